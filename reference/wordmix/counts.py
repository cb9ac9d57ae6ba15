"""wordmix.md, "Counts"."""

from typing import NamedTuple

LEVELS = (0, 0, 8, 13, 16, 19, 21, 22, 24, 25, 27, 28, 29, 30, 30, 31)


class Counts(NamedTuple):
    """The choices made at one node: in any context, or after one token."""

    check: int = 0
    each: tuple[int, ...] = (0,) * 16
    last: int = 0
    visits: int = 0

    def counting(self, lane: int) -> "Counts":
        each = [count // 2 for count in self.each] if self.each[lane] == 15 else list(self.each)
        each[lane] += 1
        return Counts(self.check, tuple(each), lane, min(self.visits + 1, 65))

    def variety(self) -> int:
        return 16 - self.each.count(0)

    def confidence(self) -> int:
        by_visits = sum(self.visits > step for step in (0, 1, 2, 4, 8, 16, 64))
        return 4 * by_visits + sum(self.variety() > step for step in (1, 2, 4))

    def summary(self) -> int:
        return min(self.visits, 2) + (self.variety() > 1)

    def inputs(self) -> list[list[int]]:
        return [
            [4096 * (count > 0) for count in self.each],
            [256 * LEVELS[count] for count in self.each],
            [4096 * (count > 0 and lane == self.last) for lane, count in enumerate(self.each)],
        ]
