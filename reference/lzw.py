"""lzw.md: Lempel-Ziv-Welch with growing codes."""

from .common import Context, repeat_earlier, require
from .lz78 import read_header


def decode(data: bytes, context: Context) -> bytes:
    capacity, freeze, length, stream = read_header(data, context)
    table: list[tuple[int, int]] = []
    text = bytearray()
    while len(text) < length:
        code, start = stream.below(256 + len(table)), len(text)
        if code < 256:
            text.append(code)
        else:
            source, size = table[code - 256]
            repeat_earlier(text, start - source, size)
        if 256 + len(table) < capacity:
            table.append((start, len(text) - start + 1))
        elif not freeze:
            table = []
    require(len(text) == length, "an lzw phrase passes the end")
    stream.finish()
    return bytes(text)
