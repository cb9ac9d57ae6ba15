"""lz78.md: a known phrase and one byte."""

from .bits import BitStream
from .common import Context, NeedsNewer, Reader, require


def read_header(data: bytes, context: Context) -> tuple[int, bool, int, BitStream]:
    """The size of a full table, whether it then freezes, the length to make, and the codes."""
    reader = Reader(data)
    freeze, bits = divmod(reader.byte(), 128)
    if not 9 <= bits <= 22:
        raise NeedsNewer(f"a table of {bits} bits")
    return 1 << bits, bool(freeze), context.allow(reader.varint()), BitStream(reader)


def decode(data: bytes, context: Context) -> bytes:
    capacity, freeze, length, stream = read_header(data, context)
    table, text = [b""], bytearray()
    while len(text) < length:
        phrase = table[stream.below(len(table))]
        text += phrase
        if len(text) >= length:
            break
        text.append(stream.field(8))
        if len(table) < capacity:
            table.append(phrase + text[-1:])
        elif not freeze:
            table = [b""]
    require(len(text) == length, "an lz78 phrase passes the end")
    stream.finish()
    return bytes(text)
