"""utf16.md: UTF-16 text kept as UTF-8."""

from .common import Context, Damaged, NeedsNewer, Reader

BIG_ENDIAN, MARK, HEAD, TAIL = 1, 2, 4, 8


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    flags = reader.byte()
    if flags >= 16:
        raise NeedsNewer(f"utf16 with flags {flags}")
    head = reader.take(1 if flags & HEAD else 0)
    tail = reader.take(1 if flags & TAIL else 0)
    try:
        text = reader.rest().decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        raise Damaged("utf16's text is not UTF-8") from None
    if flags & MARK:
        text = "\ufeff" + text
    return head + text.encode("utf-16-be" if flags & BIG_ENDIAN else "utf-16-le", "surrogatepass") + tail
