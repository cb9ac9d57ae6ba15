"""acw.md: one byte for each word of n bits."""

from collections.abc import Callable
from itertools import accumulate

from .bits import BitStream, read_ranking, read_table
from .common import Context, NeedsNewer, Reader, require

ASCII, ADAPTIVE, HUFFMAN = range(3)


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    coding, word_bits = reader.take(2)
    if coding > HUFFMAN or not 9 <= word_bits <= 16:
        raise NeedsNewer(f"acw with coding {coding} and n = {word_bits}")
    length, subsequences = context.allow(reader.varint()), reader.varint()
    header = BitStream(reader)
    read_character = read_coding(header, coding)
    header.pad()

    words: list[int] = []
    for _ in range(subsequences):
        count, table = reader.varint(), read_values(reader, word_bits)
        words += [table[index] for index in reader.take(count)]
    reader.finish()

    digits = "".join(f"{word:0{word_bits}b}" for word in reversed(words))
    sequence = BitStream(Reader(int(digits or "0", 2).to_bytes((len(digits) + 7) // 8, "little")))
    text = bytes(read_character(sequence) for _ in range(length))
    left = len(digits) - sequence.position
    require(0 <= left < word_bits and sequence.field(left) == 0, "acw's words do not fit its characters")
    return text


def read_coding(header: BitStream, coding: int) -> Callable[[BitStream], int]:
    """Reads the coding field, and returns the way to read a character."""
    if coding == HUFFMAN:
        return read_table(header, 256).read
    values = read_ranking(header) if coding == ADAPTIVE else list(range(128 << header.field(1)))
    return lambda sequence: values[sequence.field(8 if len(values) > 128 else 7)]


def read_values(reader: Reader, word_bits: int) -> list[int]:
    """A subsequence's table."""
    if word_bits <= 11:
        bitmap = reader.unsigned((1 << word_bits) // 8)
        values = [value for value in range(1 << word_bits) if bitmap >> value & 1]
    else:
        steps = [reader.varint() + 1 for _ in range(reader.byte() + 1)]
        values = [total - 1 for total in accumulate(steps)]
    require(len(values) <= 256 and max(values, default=0) < 1 << word_bits, "an acw table is out of range")
    return values
