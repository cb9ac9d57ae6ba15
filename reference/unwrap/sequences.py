"""unwrap.md, "Sequences"."""

import struct
import zlib

from ..common import Reader, require
from .codes import Recipe
from .streams import Streams

END, STREAM, BYTES = range(3)
DESCRIPTOR = b"PK\x07\x08"


class Joiner:
    def __init__(self, recipe: bytes, parts: list[bytes], room: int) -> None:
        self.recipe, self.parts, self.room = Recipe(recipe), [Reader(part) for part in parts], room
        self.streams = Streams(self.recipe)

    def block(self, limit: int) -> bytes:
        block = self.sequence(limit, 0)
        self.recipe.finish()
        for part in self.parts:
            part.finish()
        return block

    def sequence(self, limit: int, depth: int) -> bytes:
        recipe, out, piece = self.recipe, bytearray(), END
        skip = recipe.number("carried", most=1 << 18)
        while piece := recipe.number("piece", min(depth, 1), min(piece, BYTES), most=len(self.parts) + 1):
            if piece == STREAM:
                require(depth < 3, "streams are nested too deeply")
                self.stream(out, limit + skip, depth)
            else:
                out += self.parts[piece - BYTES].take(recipe.repeated("length", min(piece, 17)) + 1)
            require(len(out) <= limit + skip, "a sequence is too long")
        end = 0
        while recipe.flag("has directory"):
            header, start, offset, count = (recipe.number("directory") for _ in range(4))
            require(header >= end and count > 0, "a directory is out of order, or empty")
            end = unmask_directory(out, header, start, offset, count)
        require(skip <= len(out), "a sequence is shorter than what it skips")
        self.spend(len(out) if depth else 0)
        return bytes(out[skip:])

    def spend(self, length: int) -> None:
        self.room -= length
        require(self.room >= 0, "the streams inflate to more than a block may")

    def stream(self, out: bytearray, limit: int, depth: int) -> None:
        length = self.recipe.number("carried", most=32768)
        history = (
            self.parts[self.recipe.number("carried", most=len(self.parts) - 1)].take(length)
            if length
            else b""
        )
        self.spend(length)
        inflated = self.sequence(self.room, depth + 1)
        stream = self.streams.read(history + inflated, len(history), limit - len(out))
        crc, after = zlib.crc32(inflated), b""
        zip_fields = struct.pack("<III", crc, len(stream), len(inflated))
        match self.recipe.number("seal", most=4):
            case 1:
                after = struct.pack("<II", crc, len(inflated))
            case 2:
                after = struct.pack(">I", zlib.adler32(inflated))
            case 3:
                after = DESCRIPTOR + zip_fields
            case 4:
                distance = self.recipe.repeated("seal distance")
                require(12 <= distance <= len(out), "a seal lies outside its sequence")
                out[len(out) - distance : len(out) - distance + 12] = zip_fields
        out += stream + after


def unmask_directory(out: bytearray, first: int, start: int, offset: int, count: int) -> int:
    """Returns where the entries end."""

    def field(at: int, size: int, end: int) -> int:
        require(at + size <= end, "a directory reaches outside its sequence")
        return int.from_bytes(out[at : at + size], "little")

    def xor(at: int, mask: bytes | bytearray) -> None:
        out[at : at + len(mask)] = bytes(out[at + index] ^ byte for index, byte in enumerate(mask))

    header, entry = first, start
    for _ in range(count):
        name_length, extra_length = field(header + 26, 2, start), field(header + 28, 2, start)
        require(header + 30 + name_length <= start, "a local header reaches into its directory")
        xor(entry + 6, out[header + 4 : header + 28])
        xor(entry + 42, ((offset + header - first) % (1 << 32)).to_bytes(4, "little"))
        xor(entry + 46, out[header + 30 : header + 30 + name_length])
        header += 30 + name_length + extra_length + field(entry + 20, 4, len(out))
        if header + 16 <= start and out.startswith(DESCRIPTOR, header):
            xor(entry + 16, out[header + 4 : header + 8])
            xor(entry + 24, out[header + 12 : header + 16])
            header += 16
        entry += 46 + sum(field(entry + at, 2, len(out)) for at in (28, 30, 32))
    return entry
