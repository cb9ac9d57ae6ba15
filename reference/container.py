"""container.md: frames, archives and embedded dictionaries."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from .common import Damaged, NeedsNewer, Reader, Refusal, require
from .dictionary import Shelf
from .entries import Chain, read_chain
from .tree import Tree

FILE, PACK = b"\xfc\x9a", b"\xfc\x9b"
SOLO, BLOCK, PIECE, END = range(4)
PIECE_SIZE = 4096


@dataclass
class Frame:
    signature: bytes
    kind: int
    start: int
    tag: int = 0
    position: int = 0
    number: int = 0
    offset: int = 0
    chain: Chain = field(default_factory=Chain)
    original_length: int = 0
    content_crc: int = 0
    payload: bytes = b""


# A frame


def read_frame(reader: Reader) -> Frame:
    start = reader.at
    signature = reader.take(2)
    if signature not in (FILE, PACK):
        raise Refusal(f"no filterchain frame starts at byte {start}")
    version = reader.byte()
    if version > 1:
        raise NeedsNewer(f"format version {version}")
    require(version == 1, "the format version is 0")

    flags = reader.byte()
    frame = Frame(signature, flags >> 6, start)
    if frame.kind != SOLO:
        frame.tag = reader.unsigned(4)
        frame.position, frame.number, frame.offset = (reader.varint(9) for _ in range(3))
    frame.chain = read_chain(reader, flags)
    frame.original_length, payload_length = reader.varint(9), reader.varint(9)
    require(payload_length <= frame.original_length <= 1 << 30, "a frame's lengths are out of range")
    frame.content_crc = reader.unsigned(4)

    fields_crc = zlib.crc32(reader.data[start : reader.at])
    frame_crc = reader.unsigned(4)
    if frame.kind != SOLO:
        header_crc = zlib.crc32(reader.data[start : reader.at])
        require(reader.unsigned(4) == header_crc, "a header CRC is wrong")
    frame.payload = reader.take(payload_length)
    require(zlib.crc32(frame.payload, fields_crc) == frame_crc, "a frame CRC is wrong")
    return frame


# Decoding a block


def decode_block(frame: Frame, shelf: Shelf) -> bytes:
    data = Tree(frame.original_length, shelf).block(frame.chain, frame.payload)
    require(len(data) == frame.original_length, "a block has the wrong length")
    require(zlib.crc32(data) == frame.content_crc, "a content CRC is wrong")
    return data


# An archive


def decode(data: bytes, shelf: Shelf) -> Iterator[bytes]:
    """The blocks of a pack, or of the archives of one or more files, joined end to end."""
    require(data, "the file is empty")
    reader = Reader(data)
    yield from decode_archive(reader, shelf)
    before_zeros = len(data.rstrip(b"\0"))
    while reader.at < before_zeros:
        only_files = data.startswith(FILE) and data.startswith(FILE, reader.at)
        require(only_files, f"other bytes follow the archive, from byte {reader.at}")
        yield from decode_archive(reader, shelf)


def decode_archive(reader: Reader, shelf: Shelf) -> Iterator[bytes]:
    first = frame = read_frame(reader)
    if first.kind == SOLO:
        yield decode_block(first, shelf)
        return

    def check_place(number: int, offset: int) -> None:
        expected = (first.signature, first.tag, frame.start - first.start, number, offset)
        found = (frame.signature, frame.tag, frame.position, frame.number, frame.offset)
        require(found == expected, f"the frame at byte {frame.start} is out of place")

    pieces: list[bytes] = []
    while frame.kind == PIECE:
        check_place(len(pieces), first.offset)
        pieces.append(decode_block(frame, shelf))
        frame = read_frame(reader)
    if pieces:
        shelf.add(embedded_dictionary(pieces, first.offset))

    require(frame.kind == BLOCK and frame.content_crc == first.tag, "the first block is missing")
    count = length = crc = 0
    places: set[tuple[int, int]] = set()
    while frame.kind == BLOCK:
        check_place(count, length)
        places.add((frame.position, frame.offset))
        block = decode_block(frame, shelf)
        count, length, crc = count + 1, length + len(block), zlib.crc32(block, crc)
        yield block
        frame = read_frame(reader)

    if frame.kind == PIECE and frame.signature == PACK and not frame.chain.dictionary_hash:
        check_place(count, length)
        check_signposts(decode_block(frame, shelf), places)
        frame = read_frame(reader)

    if frame.kind != END or frame.original_length != 0:
        raise Damaged("the end frame is missing")
    check_place(count, length)
    require(frame.content_crc == crc, "the CRC of the whole original is wrong")


# Signposts


def check_signposts(table: bytes, places: set[tuple[int, int]]) -> None:
    reader = Reader(table)
    position = offset = 0
    while reader.left:
        position += reader.varint(9)
        offset += reader.varint(9)
        require((position, offset) in places, "a signpost leads to no block")


# An embedded dictionary


def embedded_dictionary(pieces: list[bytes], length: int) -> bytes:
    """The `.fcd` file. The last two pieces are for repairs, which this decoder does not make."""
    require(len(pieces) == 2 * -(-length // (2 * PIECE_SIZE)) + 2, "a piece of the dictionary is missing")
    require(all(len(piece) == PIECE_SIZE for piece in pieces), "a piece of the dictionary has the wrong size")
    frame = read_frame(Reader(b"".join(pieces)[:length]))
    require(
        frame.kind == SOLO and not frame.chain.dictionary_hash,
        "the embedded dictionary is not a solo archive",
    )
    return decode_block(frame, Shelf())
