"""charset.md: 8-bit text kept as UTF-8."""

from .common import Context, Damaged, NeedsNewer, Reader

# A test holds Python's tables of these names to those on the page.
TABLES = (
    "iso-8859-1",
    "iso-8859-2",
    "iso-8859-5",
    "iso-8859-15",
    "windows-1250",
    "windows-1251",
    "windows-1252",
    "koi8-r",
)


def characters(name: str) -> str:
    """Of the bytes 0 to 255."""
    return "".join(bytes([byte]).decode(name, "ignore") or chr(byte) for byte in range(256))


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    number = reader.byte()
    if number >= len(TABLES):
        raise NeedsNewer(f"charset with table {number}")
    byte_of = {character: byte for byte, character in enumerate(characters(TABLES[number]))}
    try:
        return bytes(byte_of[character] for character in reader.rest().decode("utf-8"))
    except (UnicodeDecodeError, KeyError):
        raise Damaged(f"charset's text is not UTF-8 that {TABLES[number]} can hold") from None
