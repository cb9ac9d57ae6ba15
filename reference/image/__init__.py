"""image.md: image files rebuilt from their pixels. This file has "The recipe", "Compression" and "Runs"."""

import struct
import zlib

from ..common import Context, Reader, require
from ..parts import PIXELS, Part
from ..strips import REVERSED, pack
from ..unwrap.codes import Recipe
from ..unwrap.streams import Streams
from .layouts import Layout, Layouts
from .rows import Rows
from .tables import unmask_tables

REMAINDER = 7
NONE, ZLIB, FIRST_SCHEME = range(3)


def join(parts: list[Part], recipe: bytes, context: Context) -> bytes:
    if parts and parts[-1].kind == REMAINDER:
        return Joiner(recipe, parts[:-1], parts[-1].data, context.limit).block()
    return Joiner(recipe, parts, b"", context.limit).block()


class Joiner:
    def __init__(self, recipe: bytes, parts: list[Part], remainder: bytes, limit: int) -> None:
        require(parts and all(part.kind == PIXELS and part.data for part in parts), "a part holds no pixels")
        self.recipe, self.remainder, self.limit = Recipe(recipe), Reader(remainder), limit
        self.layouts = Layouts(self.recipe, parts)
        self.rows = Rows(self.recipe)
        self.streams = Streams(self.recipe)
        self.out = bytearray()
        self.extents: list[tuple[int, int]] = []
        self.quirks = b""
        self.content_room = 4 * (len(remainder) + sum(len(part.data) for part in parts))
        self.quirk_room = 16 * (limit + 1)

    def block(self) -> bytes:
        layout = self.layouts.read()
        self.segment(layout)
        while self.recipe.flag("segment"):
            if self.recipe.flag("new layout"):
                layout = self.layouts.read()
            self.segment(layout)
        self.append(self.remainder.rest())
        unmask_tables(self.recipe, self.out, self.extents)
        self.recipe.finish()
        return bytes(self.out)

    def segment(self, layout: Layout) -> None:
        place = self.layouts.read_place(layout)
        head = self.remainder.take(self.recipe.repeated("head"))
        tail = self.remainder.take(self.recipe.repeated("tail"))
        content = head + self.rows.read(layout, place) + tail
        self.content_room -= len(content)
        require(self.content_room >= 0, "the segments hold more than their parts")
        compressed = self.compress(layout, content)
        require(compressed, "a segment has no bytes")
        self.deal(compressed.translate(REVERSED) if layout.reversed else compressed)

    def compress(self, layout: Layout, content: bytes) -> bytes:
        recipe = self.recipe
        if layout.compression == NONE:
            return content
        if layout.compression == ZLIB:
            return self.zlib_stream(content)
        if recipe.flag("new quirks"):
            length = recipe.number("quirk length", most=self.quirk_room)
            self.quirks = bytes(recipe.number("quirk", most=255) for _ in range(length))
        self.quirk_room -= len(self.quirks)
        require(self.quirk_room >= 0, "there are too many quirks")
        return pack(layout.compression - FIRST_SCHEME, layout.size, content, self.quirks, self.limit)

    def zlib_stream(self, content: bytes) -> bytes:
        recipe, header = self.recipe, b""
        if recipe.flag("zlib header"):
            value = recipe.repeated("zlib header bytes")
            require(value < 65536, "a zlib header has more than two bytes")
            header = struct.pack(">H", value)
        skip = recipe.number("stream start", most=1024)
        history = recipe.number("stream start", most=min(32768, len(content)))
        stream = self.streams.read(content, history, self.limit + skip)
        require(skip <= len(stream), "a stream is shorter than what it skips")
        checksum = struct.pack(">I", zlib.adler32(content)) if recipe.flag("checksum") else b""
        return header + stream[skip:] + checksum

    def deal(self, compressed: bytes) -> None:
        recipe, left = self.recipe, Reader(compressed)
        while left.left:
            self.append(self.remainder.take(recipe.repeated("gap")))
            if left.at == 0:
                self.extents.append((len(self.out), len(compressed)))
            chunk = recipe.flag("chunk")
            run = left.rest() if recipe.flag("last run") else left.take(recipe.repeated("run") + 1)
            if chunk:
                run = (
                    struct.pack(">I", len(run)) + b"IDAT" + run + struct.pack(">I", zlib.crc32(b"IDAT" + run))
                )
            self.append(run)

    def append(self, data: bytes) -> None:
        self.out += data
        require(len(self.out) <= self.limit, "the block is too long")
