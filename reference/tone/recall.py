"""The tables that remember which level followed each neighbourhood."""

from typing import NamedTuple

from ..mixture import dot, wrap16
from .inputs import Situation
from .plane import HERE, A, B

TRUST = [0, 64, 160, 224, 272, 304, 336, 360, 384, 400, 416, 432, 448, 464, 480, 576]
FACTORS = [wrap16(20077**exponent) for exponent in range(1, 27)]


class Entry(NamedTuple):
    check: int = 0
    hits: int = 0  # the count
    level: int = 0


class Table:
    def __init__(self, bits: int) -> None:
        self.shift = 32 - bits
        self.entries: dict[int, Entry] = {}

    def get(self, key: int) -> Entry:
        entry = self.entries.get(key >> self.shift, Entry())
        return entry if entry.check == key & 4095 else entry._replace(hits=0)

    def learn(self, key: int, level: int) -> None:
        entry = self.get(key)
        hits = min(entry.hits + 1, 15) if entry.level == level else entry.hits // 2
        self.entries[key >> self.shift] = Entry(key & 4095, hits or 1, entry.level if hits else level)


def hashes_of(situation: Situation) -> list[int]:
    own = situation.own
    if situation.references:
        previous = situation.references[0]
        contexts = [
            [previous.sample(HERE), situation.references[-1].sample(HERE)],
            own.samples(B[0:4]) + previous.samples(A[0:2]),
            own.samples(B[4:24]) + previous.samples(A[2:8]),
        ]
    else:
        contexts = [own.samples(B[0:2]), own.samples(B[2:6]), own.samples(B[4:24])]
    hashes = []
    key = 0
    for samples in contexts:
        key = (key + dot(FACTORS, [sample - 32768 for sample in samples])) * 0x9E3779B1 % (1 << 32)
        key ^= key >> 15
        hashes.append(key)
    return hashes


class Recall:
    def __init__(self, size: int) -> None:
        self.tables = [Table(min(size, 15)), Table(min(size, 18)), Table(size)]
        # Of the samples of this step.
        self.hashes: list[list[int]] = []
        self.levels: list[int] = []

    def look_up(self, situation: Situation) -> tuple[int, list[int]]:
        """The recalled level, and an input for each context."""
        self.hashes.append(hashes_of(situation))
        entries = [table.get(key) for table, key in zip(self.tables, self.hashes[-1], strict=True)]
        level = situation.own.sample(B[0]) >> situation.fraction
        for entry in entries:
            if entry.hits:
                level = entry.level
        return level, [TRUST[entry.hits] * (1 if entry.level == level else -1) for entry in entries]

    def learn(self) -> None:
        for hashes, level in zip(self.hashes, self.levels, strict=True):
            for table, key in zip(self.tables, hashes, strict=True):
                table.learn(key, level)
        self.hashes.clear()
        self.levels.clear()
