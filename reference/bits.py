"""bits.md: bit streams, Huffman tables and rankings."""

from .common import Damaged, Reader, require


class BitStream:
    """Takes bits from a reader's bytes, the lowest first."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self.held, self.held_count = reader, 0, 0

    @property
    def position(self) -> int:
        """In bits, from the start of the reader's data."""
        return 8 * self.reader.at - self.held_count

    def field(self, width: int) -> int:
        while self.held_count < width:
            self.held |= self.reader.byte() << self.held_count
            self.held_count += 8
        value = self.held & (1 << width) - 1
        self.held >>= width
        self.held_count -= width
        return value

    def gamma(self) -> int:
        for zeros in range(32):
            if self.field(1):
                return (1 << zeros) + self.field(zeros)
        raise Damaged("a gamma is too long")

    def below(self, bound: int) -> int:
        width = bound.bit_length() - 1
        short = (2 << width) - bound
        value = self.field(width)
        if value >= short and self.field(1):
            value += (1 << width) - short
        return value

    def number(self, of_class: int) -> int:
        if of_class < 8:
            return of_class
        extra = of_class // 4 - 1
        return (4 + of_class % 4 << extra) + self.field(extra)

    def pad(self) -> None:
        """Ends the stream. The reader then stands at the next byte."""
        require(self.held == 0, "padding is not zero")

    def finish(self) -> None:
        """Ends a stream that is its stage's last field."""
        self.pad()
        self.reader.finish()


# Canonical codes


class Code:
    def __init__(self, lengths: list[int]) -> None:
        used = sorted((length, symbol) for symbol, length in enumerate(lengths) if length)
        if len(used) == 1 and used[0][0] == 1:
            used *= 2
        require(sum(1 << 24 - length for length, _ in used) == 1 << 24, "a Huffman code is not complete")
        self.symbols: dict[tuple[int, int], int] = {}
        code = previous_length = 0
        for length, symbol in used:
            code <<= length - previous_length
            self.symbols[length, code] = symbol
            code, previous_length = code + 1, length

    def read(self, stream: BitStream) -> int:
        length = code = 0
        while (length, code) not in self.symbols:
            length, code = length + 1, 2 * code + stream.field(1)
        return self.symbols[length, code]


# Tables


def read_table(stream: BitStream, alphabet_size: int) -> Code:
    longest = stream.field(5)
    require(longest <= 24, "a Huffman code is too long")
    items = Code([stream.field(3) for _ in range(longest + 1)])
    lengths: list[int] = []
    while len(lengths) < alphabet_size:
        item = items.read(stream)
        count = 1 if item else stream.gamma()
        require(len(lengths) + count <= alphabet_size, "a run passes the end of the alphabet")
        lengths += [item] * count
    return Code(lengths)


# Rankings


def read_ranking(stream: BitStream) -> list[int]:
    count, width = stream.field(8) + 1, 7 + stream.field(1)
    values = [stream.field(width) for _ in range(count)]
    require(len(set(values)) == count, "a value is ranked twice")
    return values
