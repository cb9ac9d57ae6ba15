"""twokey.md: run-length coding with two keys."""

from .common import Context, Reader, require


def decode(data: bytes, context: Context) -> bytes:
    reader, out = Reader(data), bytearray()
    key1, key2 = reader.take(2)
    require(key1 != key2, "twokey's keys are equal")
    while reader.left:
        byte = reader.byte()
        if byte == key2:
            out += reader.take(1) * 3
        elif byte == key1:
            repeated, count = reader.take(1), reader.byte() - 96
            require(count >= 0, "a twokey count is below 96")
            count = count or 160 + reader.varint()
            context.allow(len(out) + count)
            out += repeated * count
        else:
            out.append(byte)
    return bytes(out)
