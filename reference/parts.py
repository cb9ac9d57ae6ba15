"""parts.md: the table that a splitter writes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .common import Damaged, NeedsNewer, Reader, require
from .entries import Chain, Entry, read_chain

KINDS, PIXELS = 10, 9
MAX_DEPTH = 8


@dataclass
class Part:
    kind: int
    width: int = 0
    channels: int = 0
    bits: int = 0
    chain: Chain = field(default_factory=Chain)
    length: int = 0
    stored_length: int = 0
    data: bytes = b""
    """The stored bytes as the table has them, and the content once they are decoded."""

    @property
    def row_length(self) -> int:
        return (self.width * self.channels * self.bits + 7) // 8


def room_of(limit: int) -> int:
    return min(256 * limit + (1 << 20), 1 << 30)


def read_table(data: bytes, limit: int, listed: Sequence[Entry] = ()) -> tuple[list[Part], bytes]:
    """The parts and the recipe. `listed` are the frame's later entries that did not decline."""
    reader = Reader(data)
    mode = reader.byte()
    if mode > 1:
        raise NeedsNewer(f"mode {mode} of a table of parts")
    for _ in range(3):
        reader.varint()
    parts = read_entries(reader) if mode == 1 else read_seven_entries(reader, listed)
    require(sum(part.length for part in parts) <= room_of(limit), "the parts are too long")
    for part in parts:
        least = 0 if part.chain.entries else part.length
        require(least <= part.stored_length <= part.length, "a part's stored length is not valid")
        part.data = reader.take(part.stored_length)
    return parts, reader.rest()


def read_entries(reader: Reader) -> list[Part]:
    count = reader.varint()
    require(count <= 65535, "there are too many parts")
    return [read_entry(reader) for _ in range(count)]


def read_entry(reader: Reader) -> Part:
    part = Part(reader.byte())
    if part.kind >= KINDS:
        raise NeedsNewer(f"a part of kind {part.kind}")
    if part.kind == PIXELS:
        part.width, part.channels, part.bits = reader.varint(), reader.byte(), reader.byte()
        most_channels = {1: 1, 8: 8, 16: 8}.get(part.bits, 0)
        require(1 <= part.width <= 1 << 20 and 1 <= part.channels <= most_channels, "a layout is not valid")
    flags = reader.byte()
    part.chain = read_chain(reader, flags)
    require(flags < 64 and len(part.chain.ran) == len(part.chain.entries), "a part's chain is not valid")
    part.length, part.stored_length = reader.varint(), reader.varint()
    require(part.kind != PIXELS or part.length % part.row_length == 0, "pixels are not whole rows")
    return part


def read_seven_entries(reader: Reader, listed: Sequence[Entry]) -> list[Part]:
    present = reader.byte()
    require(present < 128, "a part is of no known kind")
    parts = [Part(kind) for kind in range(7)]
    for part in parts:
        if present >> part.kind & 1:
            part.length, places, part.stored_length = (
                reader.varint(),
                reader.take(reader.byte()),
                reader.varint(),
            )
            if len(places) > 15 or any(place >= len(listed) for place in places):
                raise Damaged("a part names a stage that is not there")
            part.chain = Chain([listed[place] for place in places])
    return parts
