"""unwrap.md, "The codes of the recipe". A name and its contexts make the key of each model."""

from collections.abc import Hashable

from ..common import require
from ..xml.mixer import Decoder


class Recipe:
    def __init__(self, data: bytes) -> None:
        self.decoder, self.length = Decoder(data), len(data)
        self.flags: dict[Hashable, tuple[int, int]] = {}
        self.last: dict[Hashable, int] = {}

    def flag(self, *key: Hashable) -> int:
        state, divisor = self.flags.get(key, (1 << 23, 2))
        bit = self.decoder.bit(max(state >> 8, 1))
        state += ((1 << 24) - state) // divisor if bit else -(state // divisor)
        self.flags[key] = state, min(divisor + 1, 256)
        return bit

    def number(self, *key: Hashable, most: int = 1 << 32) -> int:
        width = 0
        while width < 31 and self.flag(key, "wider", width):
            width += 1
        value = 1
        for _ in range(width):
            value = 2 * value + (self.flag(key, width, value) if value < 8 else self.decoder.bit(32768))
        require(value - 1 <= most, "a number of the recipe is out of range")
        return value - 1

    def repeated(self, *key: Hashable) -> int:
        if not self.flag(key, "same"):
            self.last[key] = self.number(key)
        return self.last.get(key, 0)

    def near(self, *key: Hashable, guess: int, least: int, most: int) -> int:
        value = guess
        if not self.flag(key, "equal"):
            above = self.flag(key, "above")
            gap = self.number(key, above) + 1
            value += gap if above else -gap
        require(least <= value <= most, "a number of the recipe is out of range")
        return value

    def finish(self) -> None:
        require(self.decoder.taken == self.length + 3, "the recipe has the wrong length")
