"""RFC 1951: bits, Huffman codes, and the symbols of lengths and distances."""

from ..common import require

Spelling = tuple[int, int, int]
"""A symbol, its extra bits, and their width."""


class Bits:
    def __init__(self) -> None:
        self.out, self.pending, self.width = bytearray(), 0, 0

    def put(self, value: int, width: int) -> None:
        self.pending, self.width = self.pending | value << self.width, self.width + width
        while self.width >= 8:
            self.out.append(self.pending & 255)
            self.pending, self.width = self.pending >> 8, self.width - 8

    def pad(self, value: int) -> None:
        require(value < 1 << -self.width % 8, "padding does not fit its byte")
        self.put(value, -self.width % 8)


class Code:
    def __init__(self, lengths: list[int]) -> None:
        self.codes: dict[int, tuple[int, int]] = {}
        used = 0
        for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths) if length):
            self.codes[symbol] = int(f"{used >> 15 - length:0{length}b}"[::-1], 2), length
            used += 1 << 15 - length
        require(used <= 1 << 15, "a deflate code is overfull")

    def put(self, bits: Bits, symbol: int, extra: int = 0, width: int = 0) -> None:
        require(symbol in self.codes, "a deflate symbol has no code")
        bits.put(*self.codes[symbol])
        bits.put(extra, width)


FIXED = Code([8] * 144 + [9] * 112 + [7] * 24 + [8] * 8), Code([5] * 32)


def spell(value: int, precision: int, first_symbol: int) -> Spelling:
    width = max(value.bit_length() - 1 - precision, 0)
    return first_symbol + (width << precision) + (value >> width), value % (1 << width), width


def spell_length(length: int, long_258: int) -> Spelling:
    return (285, 0, 0) if length == 258 and not long_258 else spell(length - 3, 2, 257)


def spell_distance(distance: int) -> Spelling:
    return spell(distance - 1, 1, 0)
