"""backends.md: the stages that wrap other people's formats."""

import bz2
import lzma
import shutil
import struct
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from .common import Context, Damaged, Reader, Refusal, clamp, require


class Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...

    @property
    def unused_data(self) -> bytes: ...

    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


def joined_streams(data: bytes, context: Context, start: Callable[[], Decompressor], padding: bytes) -> bytes:
    out = bytearray()
    while True:
        stream = start()
        try:
            out += stream.decompress(data, context.limit + 1 - len(out))
        except (OSError, lzma.LZMAError, zlib.error) as error:
            raise Damaged(str(error)) from None
        context.allow(len(out))
        require(stream.eof, "a stream is cut short")
        data = stream.unused_data
        while padding and data.startswith(padding):
            data = data[len(padding) :]
        if not data:
            return bytes(out)


def store(data: bytes, context: Context) -> bytes:
    return data


def bzip2(data: bytes, context: Context) -> bytes:
    return joined_streams(data, context, bz2.BZ2Decompressor, b"")


def xz(data: bytes, context: Context) -> bytes:
    return joined_streams(data, context, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), bytes(4))


def gzip(data: bytes, context: Context) -> bytes:
    return joined_streams(data, context, lambda: zlib.decompressobj(16 + zlib.MAX_WBITS), b"")


# Python's library lacks the rest, so their stock tools decode them.


class MissingTool(Refusal):
    def __init__(self, names: list[str]) -> None:
        super().__init__(f"needs the {' or '.join(names)} command, which is not installed")


def stock_tool(names: list[str], arguments: list[str], data: bytes) -> bytes:
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        raise MissingTool(names)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "block")
        file.write_bytes(data)
        result = subprocess.run([program, *arguments, file], capture_output=True, check=False)
    require(result.returncode == 0, result.stderr.decode(errors="replace").strip())
    return result.stdout


def zstd(data: bytes, context: Context) -> bytes:
    return stock_tool(["zstd"], ["--decompress", "--stdout", "--long=30"], data)


def brotli(data: bytes, context: Context) -> bytes:
    return stock_tool(["brotli"], ["--decompress", "--stdout"], data)


def ppmd(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    order, memory = reader.take(2)
    length = context.allow(reader.varint())
    most_memory = clamp(max(length - 1, 0).bit_length() + 5, 16, 30)
    require(2 <= order <= 64 and 16 <= memory <= most_memory, "ppmd's order or memory is out of range")
    return stock_tool(["7zz", "7z", "7za"], ["e", "-so"], as_7z(order, memory, length, reader.rest()))


def as_7z(order: int, memory: int, length: int, payload: bytes) -> bytes:
    """A `.7z` archive whose one file is this PPMd stream. In its header, FF and a u64 are a number."""
    header = b"".join(
        [
            bytes.fromhex("01 04"),  # the header, its streams
            bytes.fromhex("06 00 01 09 ff") + struct.pack("<Q", len(payload)) + b"\0",  # one packed stream
            bytes.fromhex("07 0b 01 00 01 23 030401 05") + struct.pack("<BI", order, 1 << memory),  # PPMD
            bytes.fromhex("0c ff") + struct.pack("<Q", length) + b"\0",  # its unpacked size
            bytes.fromhex("08 00 00 05 01 00 00"),  # one file, with no name
        ]
    )
    place = struct.pack("<QQI", len(payload), len(header), zlib.crc32(header))
    return b"7z\xbc\xaf\x27\x1c\0\4" + struct.pack("<I", zlib.crc32(place)) + place + payload + header
