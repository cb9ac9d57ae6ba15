"""ehcdc.md: short codes for groups of common characters."""

from .bits import BitStream, read_ranking
from .common import Context, NeedsNewer, Reader, require


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    last_group = reader.byte()  # m
    if last_group > 15:
        raise NeedsNewer(f"ehcdc with m = {last_group}")
    length = context.allow(reader.varint())
    marks = {part * (length // 4): reader.unsigned(8) for part in (1, 2, 3) if length >= 65536}
    stream = BitStream(Reader(reader.rest()))
    ranking = read_ranking(stream)
    last_width = 0 if last_group else 1  # b
    while 1 << last_width < len(ranking) - 16 * last_group:
        last_width += 1

    out = bytearray()
    for index in range(length):
        require(marks.get(index, stream.position) == stream.position, "an ehcdc mark is wrong")
        group = place = 0
        while group < last_group and stream.field(1):
            group += 1
        for _ in range(4 if group < last_group else last_width):
            place = 2 * place + stream.field(1)
        out.append(ranking[16 * group + place])
    stream.finish()
    return bytes(out)
