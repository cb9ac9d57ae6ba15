"""unwrap.md, "The guesses"."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..common import Damaged

Token = tuple[int, int]
"""A length and a distance."""
LITERAL: Token = (1, 0)


class Settings(NamedTuple):
    key: int = 3
    bits: int = 15
    reach: int = 32506
    chain: int = 128
    good: int = 8
    nice: int = 128
    lazy: int = 16
    insert: int = 258
    tail: int = 0
    shortest: int = 3
    near: int = 4096


LEAST = Settings(3, 8, 0, 0, 0, 0, 0, 0, 0, 3, 0)
MOST = Settings(4, 16, 32768, 4096, 258, 258, 258, 258, 1, 258, 32768)


class Matcher:
    def __init__(self, content: bytes, settings: Settings) -> None:
        self.content, self.settings, self.frontier = content, settings, 0
        self.latest: dict[int, int] = {}
        self.before: dict[int, int | None] = {}
        self.restart(0)

    def restart(self, at: int) -> None:
        self.origin, self.awaited = at, (-1, LITERAL)

    def hash(self, key: bytes) -> int:
        bits = self.settings.bits
        if len(key) == 4:
            return int.from_bytes(key, "little") * 0x9E3779B1 % (1 << 32) >> 32 - bits
        shift = (bits + 2) // 3
        return (key[0] << 2 * shift ^ key[1] << shift ^ key[2]) % (1 << bits)

    def chain(self, at: int) -> Iterator[int]:
        """The distances to the places before `at` in its chain, nearest first."""
        for place in range(self.frontier, min(at, len(self.content) - self.settings.key) + 1):
            slot = self.hash(self.content[place : place + self.settings.key])
            self.before[place], self.latest[slot] = self.latest.get(slot), place
        self.frontier = max(self.frontier, at + 1)
        earlier = self.before.get(at)
        while earlier is not None and at - earlier <= 32768:
            yield at - earlier
            earlier = self.before[earlier]

    def length(self, at: int, distance: int) -> int:
        content, length, longest = self.content, 0, min(258, len(self.content) - at)
        while length < longest and content[at + length] == content[at + length - distance]:
            length += 1
        return length

    def search(self, at: int, to_beat: int) -> Token:
        settings, best = self.settings, (to_beat, 0)
        steps = settings.chain // 4 if to_beat >= settings.good else settings.chain
        for step, distance in enumerate(self.chain(at)):
            if step == steps or at - distance <= self.origin or distance > settings.reach - (step > 0):
                break
            if (length := self.length(at, distance)) > best[0]:
                best = length, distance
                if length >= settings.nice:
                    break
        length, distance = best
        is_taken = distance > 0 and length >= settings.shortest and (length > 3 or distance <= settings.near)
        return best if is_taken else LITERAL

    def guess(self, at: int) -> tuple[Token, bool]:
        """What is found at `at`, and whether it is deferred."""
        found = self.awaited[1] if self.awaited[0] == at else self.search(at, 2)
        if found == LITERAL or found[0] >= self.settings.lazy:
            return found, False
        if (following := self.search(at + 1, found[0])) != LITERAL:
            self.awaited = at + 1, following
        return found, following != LITERAL

    def locate(self, at: int, length: int, rank: int) -> int:
        matches = (it for it in islice(self.chain(at), 4096) if self.length(at, it) >= length)
        for distance in islice(matches, rank, None):
            return distance
        raise Damaged("a match is not there")

    def accept(self, at: int, length: int) -> None:
        if length > self.settings.insert:
            self.frontier = max(self.frontier, at + length - self.settings.tail)
