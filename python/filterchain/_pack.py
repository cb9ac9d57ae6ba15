"""Packs (.fcp): a folder of many files in one."""

from __future__ import annotations

import os
import threading
from typing import TYPE_CHECKING

from . import _native
from ._reports import Member, PackReport, UnpackReport
from ._settings import Settings, reading_engine, size, writing_engine
from ._types import AnyPath, Progress

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


def pack(
    folder: AnyPath,
    target: AnyPath,
    chain: str | None = None,
    *,
    group_size: int | str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> PackReport:
    """Packs all that `folder` holds. Without a chain, the config's rules choose, then "auto"."""
    packing = _native.Packing(writing_engine(settings), chain, size("group_size", group_size), overwrite)
    return packing.pack(os.fsdecode(folder), os.fsdecode(target), progress)


def unpack(
    pack: AnyPath,
    folder: AnyPath,
    *,
    overwrite: bool = False,
    salvage: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> UnpackReport:
    """Writes the members into `folder`, and never outside it. `salvage` reports damage and goes on."""
    engine = reading_engine(settings)
    return _native.unpack(engine, os.fsdecode(pack), os.fsdecode(folder), overwrite, salvage, progress)


class Pack:
    """A pack, open for reading. Threads may share it, and then take turns."""

    def __init__(self, path: AnyPath, **settings: Unpack[Settings]) -> None:
        self._lock = threading.RLock()
        self._inner: _native.Pack | None = _native.Pack(reading_engine(settings), os.fsdecode(path))

    def members(self) -> list[Member]:
        """Every file, folder and link, each folder before its contents."""
        with self._lock:
            return self._opened().members()

    def member(self, path: AnyPath) -> Member | None:
        """The member at `path` from the top of the pack, if there is one."""
        with self._lock:
            return self._opened().member(os.fsdecode(path))

    def read(self, path: AnyPath) -> bytes:
        """The bytes of one file, for which only its group is decoded. Raises FileNotFoundError."""
        with self._lock:
            return b"".join(self._opened().read(os.fsdecode(path)))

    def close(self) -> None:
        """Closes the file. Closing again does nothing."""
        with self._lock:
            self._inner = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _opened(self) -> _native.Pack:
        if self._inner is None:
            raise ValueError("I/O operation on closed pack")
        return self._inner
