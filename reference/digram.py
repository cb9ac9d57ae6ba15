"""digram.md: one byte for each common pair."""

from .common import Context, Reader, require


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    count = reader.byte()
    pairs = dict((reader.byte(), reader.take(2)) for _ in range(count))
    require(len(pairs) == count, "a digram code occurs twice")
    return b"".join(pairs.get(byte, bytes([byte])) for byte in reader.rest())
