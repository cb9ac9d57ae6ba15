"""dedupe.md: references to long repeats."""

from .common import Context, Reader, repeat_earlier


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    references = [(reader.varint(), reader.varint(), reader.varint()) for _ in range(reader.varint())]
    out, last_distance = bytearray(), 0
    for gap, length, distance in references:
        out += reader.take(gap)
        last_distance = distance or last_distance
        context.allow(len(out) + length)
        repeat_earlier(out, last_distance, length)
    return bytes(out) + reader.rest()
