"""bwt.md: the Burrows-Wheeler transform."""

from .common import Context, NeedsNewer, Reader, require


def decode(data: bytes, context: Context) -> bytes:
    if not data:
        return b""
    reader = Reader(data)
    if data[0] != 0:
        return record(reader, len(data))
    reader.byte()
    piece = reader.varint()
    require(1 <= piece <= 1 << 30, "bwt's piece size is out of range")
    out = bytearray(record(reader, piece))
    while reader.left:
        out += record(reader, piece)
    return bytes(out)


def record(reader: Reader, piece: int) -> bytes:
    lanes = reader.byte()
    if lanes > 16:
        raise NeedsNewer(f"bwt with {lanes} lanes")
    rows = [reader.varint() for _ in range(lanes)]
    last = reader.take(min(piece, reader.left))
    require(lanes and all(1 <= row <= len(last) for row in rows), "a bwt row is out of range")
    stride = 1
    while stride * lanes < len(last):
        stride *= 2
    require(lanes == -(-len(last) // stride), "bwt has the wrong number of lanes")

    order = sorted(range(len(last)), key=last.__getitem__)
    text, row = bytearray(), rows[0]
    for done in range(len(last)):
        require(row != 0 and (done % stride or row == rows[done // stride]), "bwt's rows do not join up")
        place = order[row - 1]
        text.append(last[place])
        row = place if place < rows[0] else place + 1
    require(row == 0, "bwt's rows do not join up")
    return bytes(text)
