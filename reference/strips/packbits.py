"""strips.md, "PackBits"."""

from ..common import Reader, require
from .quirks import Bits, Quirks

# No guess depends on more of a row than this.
REACH = 256


def write(size: int, unpacked: bytes, quirks: Quirks, bits: Bits) -> None:
    source = Reader(unpacked)
    packets = 0
    while source.left:
        header = quirks.take_departure(packets)
        if header is None:
            in_row = REACH
            if size and not quirks.style_bits(2):
                in_row = min(size - ((quirks.style >> 5) + source.at) % size, REACH)
            header = guess(unpacked[source.at : source.at + in_row], quirks)
        require(header < 256, "a packet's header is no byte")
        bits.write_bytes(bytes([header]))
        if header < 128:
            bits.write_bytes(source.take(header + 1))
        elif header > 128:
            bits.write_bytes(source.take(257 - header)[:1])
        packets += 1


def guess(row: bytes, quirks: Quirks) -> int:
    def run(at: int) -> int:
        return len(row[at:]) - len(row[at:].lstrip(row[at : at + 1]))

    pairs = quirks.style_bits(0, 2)
    count = min(run(0), 128 - quirks.style_bits(4))
    if count > 2 or (count == 2 and pairs != 2):
        return 257 - count
    most = min(len(row), 128 - quirks.style_bits(3))
    count = 1
    while count < most:
        length = run(count)
        joins = pairs in (1, 2) or (pairs == 0 and run(count + 2) == 1 and count + 2 <= most)
        if length > 2 or (length == 2 and not joins):
            break
        count += length
    return min(count, most) - 1
