"""wordmix.md, "Repeats"."""

from collections import defaultdict
from typing import NamedTuple

from .arithmetic import mix_in
from .model import Token

LENGTH_LEVELS = [1, 2, 2, 3, 4, 5, 5, 6, 6, 6] + [7] * 14 + [8]


class Item(NamedTuple):
    path: int = 0
    style: int = 0


class Repeats:
    def __init__(self, bits: int) -> None:
        self.bits, self.runs = bits, [0, 0, 0]
        self.history: dict[int, Item] = defaultdict(Item)
        self.positions: dict[int, tuple[int, int]] = {}  # check, position
        self.next = self.source = self.candidate = self.length = self.misses = 0

    def expected(self) -> tuple[int | None, int]:
        """A path or None, and how far to trust it."""
        if self.source == 0:
            return None, 0
        level = LENGTH_LEVELS[self.length]
        return self.history[self.source].path, 8 + min(level, 7) if self.misses else level

    def see_token(self, token: Token) -> int:
        """Returns a context for the style."""
        self.runs = [mix_in(state, token.number) for state in (1, self.runs[0], self.runs[1])]
        if self.source and self.history[self.source].path == token.path:
            self.length = min(self.length + 1, 24)
        else:
            self.length, self.misses = 0, min(self.misses + 1, 8)
        if self.length <= 3 and self.candidate and self.history[self.candidate].path == token.path:
            self.source, self.length, self.misses = self.candidate, 4, 0
        return self.history[self.source].style + 16 * (LENGTH_LEVELS[self.length] // 2) if self.length else 0

    def advance(self, token: Token, gap_kind: int, case: int) -> None:
        ring = 2 << self.bits
        self.history[self.next] = Item(token.path, gap_kind * 4 + case)
        self.next = (self.next + 1) % ring
        self.source = (self.source + 1) % ring if self.source and self.misses < 8 else 0
        place, check = self.runs[2] >> 33 - self.bits, self.runs[2] & 1023
        old_check, position = self.positions.get(place, (0, 0))
        self.candidate = position if old_check == check else 0
        self.positions[place] = (check, self.next)
