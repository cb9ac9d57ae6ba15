"""pairhuff.md: Huffman coding over pairs of bytes."""

from itertools import accumulate

from .bits import BitStream, read_table
from .common import Context, NeedsNewer, Reader, require

STORED, BYTES, PAIRS = range(3)


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    text = read_block(reader, context)
    reader.finish()
    return text


def read_block(reader: Reader, context: Context) -> bytes:
    mode = reader.byte()
    if mode > PAIRS:
        raise NeedsNewer(f"pairhuff mode {mode}")
    length = context.allow(reader.varint())
    if mode == STORED:
        return reader.take(length)

    stream = BitStream(reader)
    if mode == BYTES:
        units = [bytes([value]) for value in range(256)]
    else:
        gammas = [stream.gamma() for _ in range(stream.field(8) + 1)]
        alphabet = [total - 1 for total in accumulate(gammas)]
        require(alphabet[-1] < 256, "pairhuff's alphabet is out of range")
        units = [bytes([first, second]) for first in alphabet for second in alphabet]
    code, out = read_table(stream, len(units)), bytearray()
    while len(out) < length:
        out += units[code.read(stream)]
    stream.pad()
    return bytes(out[:length])
