"""Whole archives in memory."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from . import _native
from ._errors import LimitError
from ._settings import Settings, reading_engine, refuse_redundancy, writing_engine
from ._types import as_bytes, count

if TYPE_CHECKING:
    from typing_extensions import Buffer, Unpack


def compress(data: Buffer, chain: str = "auto", **settings: Unpack[Settings]) -> bytes:
    """Compresses `data` with a chain or preset, such as "auto" or "textfilter,xz"."""
    refuse_redundancy(settings)
    writer = _native.Writer(writing_engine(settings), chain)
    return b"".join(writer.write(as_bytes(data)) + writer.finish())


def decompress(data: Buffer, *, max_size: int | None = None, **settings: Unpack[Settings]) -> bytes:
    """Restores an archive, or several joined. Raises LimitError if they hold over `max_size` bytes."""
    count("max_size", max_size)
    reader = _native.Reader.of_bytes(reading_engine(settings), as_bytes(data))
    return read_rest(reader.read, max_size)


def read_rest(read: Callable[[int], bytes], max_size: int | None = None) -> bytes:
    pieces, size = [], 0
    while piece := read(sys.maxsize):
        size += len(piece)
        if max_size is not None and size > max_size:
            raise LimitError(f"the archive holds more than max_size, {max_size} bytes")
        pieces.append(piece)
    return b"".join(pieces)
