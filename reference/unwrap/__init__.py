"""unwrap.md: deflate streams rebuilt from their content. This file has "The parts"."""

from collections.abc import Callable, Sequence

from ..common import Context, NeedsNewer, Reader, require
from .sequences import KINDS, Joiner

Decoder = Callable[[bytes, Context], bytes]


def decode(data: bytes, context: Context, stages: Sequence[Decoder] = ()) -> bytes:
    """`stages` are those that follow in the frame, if `unwrap` is its first."""
    reader = Reader(data)
    mode = reader.byte()
    if mode > 0:
        raise NeedsNewer(f"unwrap mode {mode}")
    for _ in range(3):
        reader.varint()
    present = reader.byte()
    require(present < 1 << KINDS, "a part is of no known kind")
    entries = {
        kind: (reader.varint(), reader.take(reader.byte()), reader.varint())
        for kind in range(KINDS)
        if present >> kind & 1
    }
    room = min(256 * context.limit + (1 << 20), 1 << 30)
    require(sum(length for length, _, _ in entries.values()) <= room, "the parts are too long")

    parts = [b""] * KINDS
    for kind, (length, chain, stored_length) in entries.items():
        require(len(chain) <= 15 and stored_length <= length, "the table of parts is not valid")
        part = reader.take(stored_length)
        for place in reversed(chain):
            part = stages[place](part, Context(2 * length + 65536, context.named_dictionary))
        require(len(part) == length, "a part has the wrong length")
        parts[kind] = part
    return Joiner(reader.rest(), parts, room).block(context.limit)
