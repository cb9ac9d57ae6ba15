"""Reading a pack, in the manner of zipfile.ZipFile."""

from __future__ import annotations

import io
import os
import threading
from collections.abc import Iterator
from functools import partial
from typing import IO, TYPE_CHECKING, Any

from . import _native
from ._reports import Member
from ._settings import Settings, reading_engine
from ._types import PATH_TYPES, AnyPath

if TYPE_CHECKING:
    from typing_extensions import Buffer, Self, Unpack

_BUFFER_SIZE = 64 * 1024


class Pack:
    """A pack, open for reading. Threads may share it, and then take turns.

    `path` may also be a seekable binary file object, which is left open. Iterating gives the names.
    """

    def __init__(self, path: AnyPath | IO[bytes] | io.IOBase, **settings: Unpack[Settings]) -> None:
        self._lock, self._settings = threading.RLock(), settings
        self._source: Any = path
        self._inner: _native.Pack | None
        if isinstance(path, PATH_TYPES):
            self._inner = _native.Pack.of_path(reading_engine(settings), os.fsdecode(path))
            self._source = os.path.join(os.getcwd(), os.fsdecode(path))
        elif not all(hasattr(path, method) for method in ("read", "seek", "tell")):
            raise TypeError("a pack is a path or a seekable binary file object")
        else:
            name = getattr(path, "name", None)
            engine = reading_engine(settings, os.fsdecode(name) if isinstance(name, PATH_TYPES) else None)
            self._inner = _native.Pack.of_file(engine, path)

    def members(self) -> list[Member]:
        """Every file, folder and link, each folder before its contents."""
        with self._lock:
            return self._opened().members()

    infolist = members

    def member(self, path: AnyPath) -> Member | None:
        """The member at `path` from the top of the pack, if there is one."""
        with self._lock:
            return self._opened().member(os.fsdecode(path))

    def namelist(self) -> list[str]:
        """The paths of the members. As in a zip, a folder's ends in a slash."""
        return [member.path + "/" * (member.type == "folder") for member in self.members()]

    def read(self, path: AnyPath | Member) -> bytes:
        """The bytes of one file, for which only its group is decoded. Raises FileNotFoundError."""
        return self._read(_name(path), 0, None)

    def open(self, path: AnyPath | Member, mode: str = "r") -> io.BufferedReader[_MemberFile]:
        """One file as a seekable binary file object. Only what is read is decoded."""
        if mode not in ("r", "rb"):
            raise ValueError(f"a pack's members open only for reading, not with mode {mode!r}")
        name = _name(path)
        self._read(name, 0, 0)
        member = self.member(name)
        return io.BufferedReader(_MemberFile(self, name, member.size if member else 0), _BUFFER_SIZE)

    def close(self) -> None:
        """Closes the pack. Closing again does nothing."""
        with self._lock:
            self._inner = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[str]:
        return iter(self.namelist())

    def __contains__(self, path: object) -> bool:
        return isinstance(path, (*PATH_TYPES, Member)) and self.member(_name(path)) is not None

    def __reduce__(self) -> tuple[partial[Pack], tuple[object]]:
        """The copy opens the path again. A file object must be one that can be pickled, as fsspec's can."""
        self._opened()
        return partial(Pack, **self._settings), (self._source,)

    def _read(self, name: str, start: int, end: int | None) -> bytes:
        with self._lock:
            return b"".join(self._opened().read(name, start, end))

    def _opened(self) -> _native.Pack:
        if self._inner is None:
            raise ValueError("I/O operation on closed pack")
        return self._inner


class _MemberFile(io.RawIOBase):
    mode = "rb"

    def __init__(self, pack: Pack, name: str, size: int) -> None:
        self._pack, self.name, self._size, self._position = pack, name, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Buffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as room:
            data = self._read_to(self._position + len(room))
            room[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return self._read_to(self._size)

    def _read_to(self, end: int) -> bytes:
        data = self._pack._read(self.name, self._position, max(end, self._position))
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        starts = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}
        if whence not in starts:
            raise ValueError(f"Invalid value for whence: {whence}")
        self._position = min(max(starts[whence] + offset, 0), self._size)
        return self._position


def _name(path: AnyPath | Member) -> str:
    return path.path if isinstance(path, Member) else os.fsdecode(path)
