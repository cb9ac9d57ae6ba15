"""xml.md, "Bits" and "Settings"."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from ..common import clamp, require

# The arithmetic decoder


class Decoder:
    def __init__(self, data: bytes) -> None:
        require(data, "xml's coded part is empty")
        self.data, self.taken = data + bytes(3), 4
        self.low, self.high, self.point = 0, 0xFFFFFFFF, int.from_bytes(self.data[:4], "big")

    def bit(self, chance: int) -> int:
        middle = self.low + ((self.high - self.low) * chance >> 16)
        bit = int(self.point <= middle)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low = self.low << 8 & 0xFFFFFFFF
            self.high = self.high << 8 & 0xFFFFFFFF | 0xFF
            self.point = self.point << 8 & 0xFFFFFFFF | self.data[self.taken]
            self.taken += 1
        return bit


# Hashes and logits


def H(seed: int, *values: int) -> int:
    for value in values:
        product = (seed * 0x2C1B3C6D + value + 1) * 0x9E3779B1 & 0xFFFFFFFF
        seed = product ^ product >> 15
    return seed


def make_tables() -> tuple[list[int], list[int]]:
    squashed, odds = [], 1 << 32
    for _ in range(3072):
        squashed.append((1 << 48) // ((1 << 32) + odds))
        odds = odds * 16711808 >> 24
    stretched, logit = [0] * 4096, 0
    for chance in range(2048, 4096):
        while squashed[logit] < 16 * chance:
            logit += 1
        stretched[chance], stretched[4095 - chance] = logit, -logit
    return squashed, stretched


SQUASH, STRETCH = make_tables()


def squash(logit: int) -> int:
    chance = SQUASH[min(abs(logit), 3071)]
    return 65536 - chance if logit < 0 else chance


# The mixer


@dataclass
class WeightSet:
    lanes: list[list[int]]
    hint: int = 4096
    updates: int = 0


class Mixer:
    def __init__(self, data: bytes) -> None:
        self.decoder = Decoder(data)
        self.sets: dict[int, WeightSet] = {}

    def start_section(self, byte_count: int) -> None:
        self.start_tables((clamp(byte_count, 1 << 16, 1 << 20) - 1).bit_length())

    def start_tables(self, counter_bits: int) -> None:
        self.size = 1 << counter_bits
        self.tables: list[dict[int, tuple[int, int, int]]] = [{} for _ in range(8)]

    def find(self, lane: int, context: int) -> tuple[int, int]:
        """A counter's chance and count."""
        check, chance, count = self.tables[lane].get(context % self.size, (-1, 0, 0))
        return (chance, count) if check == context >> 24 else (32768, 0)

    def store(self, lane: int, context: int, chance: int, count: int, bit: int) -> None:
        doubt = 65535 - chance if bit else chance
        doubt = max(0, doubt - (doubt * (131072 // (2 * count + 3)) >> 16) - 1)
        counter = context >> 24, 65535 - doubt if bit else doubt, min(count + 1, 255)
        self.tables[lane][context % self.size] = counter

    def bit(self, number: int, contexts: Sequence[int], hint: int = 0) -> int:
        chance, count = self.find(0, contexts[0])
        if chance < 96 or chance >= 65536 - 96:
            bit = self.decoder.bit(max(chance, 1))
            self.store(0, contexts[0], chance, count, bit)
            return bit

        if number not in self.sets:
            self.sets[number] = WeightSet([[12288 // (len(contexts) + 1)] * 4 for _ in contexts])
        weights = self.sets[number]
        inputs, total = [], hint * weights.hint
        for lane, context in enumerate(contexts):
            chance, count = self.find(lane, context)
            logit, grade = STRETCH[chance >> 4], (count > 1) + (count > 3) + (count > 15)
            total += logit * weights.lanes[lane][grade]
            inputs.append((chance, count, logit, grade))
        mixed = squash(total >> 13)
        bit = self.decoder.bit(mixed)

        step = ((bit << 16) - mixed) * (12 + 65536 // (weights.updates + 512)) >> 9
        weights.updates = min(weights.updates + 1, 16384)
        weights.hint = clamp(weights.hint + (hint * step + 8192 >> 14), -32768, 32767)
        for lane, (chance, count, logit, grade) in enumerate(inputs):
            row = weights.lanes[lane]
            row[grade] = clamp(row[grade] + (logit * step + 8192 >> 14), -32768, 32767)
            self.store(lane, contexts[lane], chance, count, bit)
        return bit

    # Settings

    def setting(self, kind: "Setting", least: int = 0, most: int = 1 << 32) -> int:
        digits, known = 0, 1
        while digits < 31 and self.bit(0, [H(1, kind, 2 * digits)]):
            digits += 1
        for _ in range(digits):
            known = 2 * known + self.bit(0, [H(1, kind, 64 * known + 2 * digits + 1)])
        require(least + known - 1 <= most, f"xml's {kind.name} is out of range")
        return least + known - 1

    def signed_setting(self, kind: "Setting") -> int:
        folded = self.setting(kind)
        return -1 - folded // 2 if folded % 2 else folded // 2


class Setting(IntEnum):
    FIELD_COUNT = 0
    WIDTH = 1
    SCALE = 2
    DECIMALS = 3
    GUESS_COUNT = 4
    PIVOT = 5
    SIZED = 6
    TERM_COUNT = 7
    TERM_FIELD = 8
    TERM_KIND = 9
    SLOT_FIELD = 10
    BASE = 11
    ECHO_OFFSET = 12
    FLOAT = 13
    ESCAPE_STYLE = 14
    IDENTIFIER_KIND = 15
    REPEAT_OFFSET = 16
