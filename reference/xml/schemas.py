"""xml-2.md, "Schemas"."""

from pathlib import Path

from ..common import NeedsNewer

LISTING_PATH = Path(__file__).resolve().parents[2] / "filters" / "data" / "schemas.txt"
SIGNS = bytes.maketrans(b"\n%~^$`\\*|", b"\0\1\2\3\4\5\6\x08\n")


def primer(schemas: int) -> list[bytes]:
    if schemas >= 1 << 20:
        raise NeedsNewer("a schema that xml does not know")
    pieces, bit = [], -1
    for line in LISTING_PATH.read_bytes().splitlines(keepends=True)[1:] if schemas else []:
        if line.startswith(b"= "):
            bit += 1
        elif schemas >> bit & 1:
            pieces.append(line.translate(SIGNS))
    return pieces
