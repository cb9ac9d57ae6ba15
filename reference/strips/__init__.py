"""strips.md: makes the stored bytes of a strip from its unpacked bytes and its quirks."""

from ..common import NeedsNewer, require
from . import fax, lzw, packbits
from .quirks import Bits, Quirks

STYLE_BITS = [25, 25, 37, 43, 43, 43, 43]
REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def pack(scheme: int, size: int, unpacked: bytes, quirks: bytes, limit: int = 1 << 30) -> bytes:
    fields = Quirks(quirks)
    if fields.style >> STYLE_BITS[scheme]:
        raise NeedsNewer("the style of a packed strip")
    bits = Bits(limit)
    is_reversed = False
    if scheme < 2:
        lzw.write(scheme == 1, unpacked, fields, bits)
        is_reversed = bool(fields.style & 1)
    elif scheme == 2:
        packbits.write(size, unpacked, fields, bits)
    else:
        fax.write(scheme, size, unpacked, fields, bits)
    require(fields.departures.left == 0, "a strip has departures left over")

    tail = fields.tail
    if bits.position % 8:
        bits.write(f"{tail[0] if tail else 0:08b}"[bits.position % 8 :])
        tail = tail[1:]
    bits.write_bytes(tail)
    padding = fields.padding
    bits.write_zeros(-bits.position % (8 << padding) if padding < 3 else 8 * (padding - 2))
    return bits.to_bytes().translate(REVERSED) if is_reversed else bits.to_bytes()
