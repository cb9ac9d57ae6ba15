"""xml-2.md, "Nibbles"."""

from collections.abc import Callable

from ..common import clamp
from .mixer import squash

GRADES = [0, 0, 1, 2, 2] + [3] * 10 + [4]
EARLY_RATES = [160, 96, 68, 53, 43, 36, 32, 28, 25, 22, 20, 19, 17, 16, 15]
RATES = [[*EARLY_RATES, last] for last in (1, 1, 2, 5, 16, 9)]


def saturate(value: int) -> int:
    return clamp(value, -32768, 32767)


def times(one: int, other: int) -> int:
    product = one * other + 16384 >> 15
    return -32768 if product == 32768 else product


def counted(value: int) -> int:
    return value + (value & 15 != 15)


class Weights:
    def __init__(self) -> None:
        self.slots = [[[first] * 16 for _ in range(5)] for first in (5200, 3800, 2700, 3500, 4500, 3500)]
        self.trust, self.haste = [[1800 + 800 * strength] * 16 for strength in range(8)], 3072 << 16


class Nibbles:
    def __init__(self, slot_bits: int) -> None:
        self.size, self.sets = 1 << slot_bits, [Weights() for _ in range(8)]
        self.table: dict[int, list[int]] = {}

    def next(
        self, ask: Callable[[int, int], int], number: int, contexts: list[int], expected: int, strength: int
    ) -> int:
        """`ask(chance, shift)` gives the bit that is worth `1 << shift`."""
        weights = self.sets[number]
        weights.haste -= weights.haste >> 12
        pace, trust, slots, rows = 448 + (weights.haste >> 16), weights.trust[strength], [], []
        for context, by_grade in zip(contexts, weights.slots, strict=True):
            check, slot = context >> 16 & 0xFFF0, self.table.get(context % self.size)
            if slot is None or slot[0] & 0xFFF0 != check:
                slot = [check] + [0] * 15
            rows.append(by_grade[GRADES[slot[0] & 15]])
            slots.append([counted(slot[0]), *slot[1:]])

        node = 1
        for shift in (3, 2, 1, 0):
            vote = 0
            if strength and 16 + expected >> shift + 1 == node:
                vote = 8192 if expected >> shift & 1 else -8192
            total = times(vote, trust[node])
            for slot, row in zip(slots, rows, strict=True):
                total = saturate(total + times(slot[node], row[node]))
            chance = squash(total >> 2)
            bit = ask(chance, shift)

            miss, sign = (bit << 16) - chance >> 1, 2 * bit - 1
            error, pull = times(miss, pace), 16 * times(miss, 96)
            trust[node] = saturate(trust[node] + times(vote, error))
            for slot, row, rates in zip(slots, rows, RATES, strict=True):
                logit = slot[node]
                row[node] = saturate(row[node] + times(logit, error))
                doubt = saturate(16383 - sign * (logit >> 1))
                square = times(doubt, doubt)
                step = 16 * min(times(times(square, square), 32 * rates[logit & 15]), 2047)
                slot[node] = saturate(counted(logit) + saturate(sign * step + pull))
            node = 2 * node + bit

        for context, slot in zip(contexts, slots, strict=True):
            self.table[context % self.size] = slot
        return node - 16
