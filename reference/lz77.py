"""lz77.md: Huffman-coded triples."""

from .bits import BitStream, read_table
from .common import Context, NeedsNewer, Reader, repeat_earlier, require


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    if mode := reader.byte():
        raise NeedsNewer(f"lz77 mode {mode}")
    length = context.allow(reader.varint())
    stream, out = BitStream(reader), bytearray()
    while len(out) < length:
        section(stream, out, length)
    stream.finish()
    return bytes(out)


def section(stream: BitStream, out: bytearray, length: int) -> None:
    heads, distances, followers = (read_table(stream, size) for size in (380, 124, 256))
    for _ in range(65536):
        head = heads.read(stream)
        if head < 256:
            out.append(head)
        else:
            match_length = stream.number(head - 256)
            require(1 <= match_length <= min(65536, length - len(out) - 1), "an lz77 match is out of range")
            repeat_earlier(out, stream.number(distances.read(stream)), match_length)
            out.append(followers.read(stream))
        if len(out) == length:
            return
