"""Archives as file objects."""

from __future__ import annotations

import builtins
import io
import os
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._bytes import read_rest
from ._recovery import protect_written
from ._settings import Settings, reading_engine, refuse_redundancy, writing_engine
from ._types import PATH_TYPES, AnyPath, as_bytes

if TYPE_CHECKING:
    from typing_extensions import Buffer, Unpack

_BUFFER_SIZE = 64 * 1024


class _Positioned:
    """A file with a position of its own. A forked child shares the system's position with its parent."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0

    def seekable(self) -> bool:
        return True

    def read(self, size: int) -> bytes:
        data = os.pread(self._file.fileno(), size, self._position)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int) -> None:
        start = self._position if whence == io.SEEK_CUR else 0
        self._position = offset + (self._file.seek(0, whence) if whence == io.SEEK_END else start)

    def tell(self) -> int:
        return self._position


class _Original(io.RawIOBase):
    """The restored bytes of an archive, unbuffered."""

    def __init__(self, file: IO[bytes], engine: _native.Engine) -> None:
        self._seekable = hasattr(file, "seekable") and file.seekable()
        self._reader = _native.Reader.of_file(engine, file, file.tell() if self._seekable else 0)
        self._position, self._process = 0, os.getpid()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._seekable

    def readinto(self, buffer: Buffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as room:
            data = self._read(len(room))
            room[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return read_rest(self._read)

    def _read(self, size: int) -> bytes:
        if self._process != os.getpid() and self._seekable:
            # The threads that were decoding ahead have stayed with the parent.
            self._reader.seek(self._position, False)
            self._process = os.getpid()
        data = self._reader.read(size)
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"Invalid value for whence: {whence}")
        if whence == io.SEEK_CUR:
            offset += self._position
        if whence == io.SEEK_END or offset != self._position:
            self._position = self._reader.seek(offset, whence == io.SEEK_END)
        return self._position


class FilterchainFile(io.BufferedIOBase):
    """A binary file that compresses what is written to it, or restores what is read, like bz2.BZ2File.

    `filename` is a path or a binary file object, which is then left open. `mode` is "r", "w", "x" or "a",
    with or without "b". Seeking decodes only the block that is then read.
    """

    _file: IO[bytes] | None = None
    _reader: io.BufferedReader[_Original] | None = None
    _writer: _native.Writer | None = None
    _protect: Callable[[], None] | None = None

    def __init__(
        self,
        filename: AnyPath | IO[bytes] | io.IOBase,
        mode: str = "r",
        *,
        chain: str | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        self._lock = threading.RLock()
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"Invalid mode: {mode!r}")
        self._reading, self._written = mode[0] == "r", 0
        self._owns_file = isinstance(filename, PATH_TYPES)
        if not self._owns_file and not hasattr(filename, "read" if self._reading else "write"):
            raise TypeError("filename must be a str, bytes, file or PathLike object")

        # The settings are checked first, so that a mistyped chain does not empty an existing file.
        if not self._reading:
            engine = writing_engine(settings)
            self._writer = _native.Writer(engine, "auto" if chain is None else chain)
            if isinstance(filename, PATH_TYPES) and (
                os.path.isfile(filename) or not os.path.exists(filename)
            ):
                self._protect = partial(protect_written, engine, os.path.abspath(os.fsdecode(filename)))
            else:
                refuse_redundancy(settings)
        elif chain is None:
            path = filename if self._owns_file else getattr(filename, "name", None)
            engine = reading_engine(settings, os.fsdecode(path) if isinstance(path, PATH_TYPES) else None)
        else:
            raise ValueError("An archive names its own chain; give none for reading")
        file: Any = filename
        if self._owns_file:
            _native.refuse_url(os.fsdecode(file))
        self._file = file = builtins.open(file, mode[0] + "b") if self._owns_file else file  # noqa: SIM115
        if self._reading:
            if self._owns_file and file.seekable() and hasattr(os, "pread"):
                file = _Positioned(file)
            self._reader = io.BufferedReader(_Original(file, engine), _BUFFER_SIZE)

    def close(self) -> None:
        """Completes the archive and its recovery file, if writing. Closing again does nothing."""
        with self._lock:
            if self._file is None:
                return
            try:
                if self._writer is not None:
                    self._put(self._writer.finish())
            finally:
                file, self._file, self._reader, self._writer = self._file, None, None, None
                if self._owns_file:
                    file.close()
            if self._protect is not None:
                self._protect()

    @property
    def closed(self) -> bool:
        return self._file is None

    @property
    def name(self) -> Any:
        return self._open_file().name

    @property
    def mode(self) -> str:
        return "rb" if self._reading else "wb"

    def fileno(self) -> int:
        return self._open_file().fileno()

    def readable(self) -> bool:
        self._open_file()
        return self._reading

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._for_reading().seekable()

    def peek(self, size: int = 0) -> bytes:
        """Some of the next bytes, without moving on; at least one, unless at the end."""
        return self._for_reading().peek(size)

    def read(self, size: int | None = -1) -> bytes:
        return self._for_reading().read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._for_reading().read1(size)

    def readinto(self, buffer: Buffer) -> int:
        return self._for_reading().readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._for_reading().readline(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Moves in the restored bytes, no further than their start or end. Only for reading."""
        return self._for_reading().seek(offset, whence)

    def tell(self) -> int:
        return self._for_reading().tell() if self.readable() else self._written

    def write(self, data: Buffer) -> int:
        with self._lock:
            writer, data = self._for_writing(), as_bytes(data)
            self._put(writer.write(data))
            self._written += len(data)
            return len(data)

    def flush(self) -> None:
        """Writes out the complete blocks. The last stays open, so flushing does not change the archive."""
        with self._lock:
            if self.writable():
                self._put(self._for_writing().flush())
                if hasattr(self._file, "flush"):
                    self._open_file().flush()

    def _put(self, pieces: Iterable[bytes]) -> None:
        file = self._open_file()
        for piece in pieces:
            # An unbuffered file may take only a part.
            while isinstance(taken := file.write(piece), int) and 0 < taken < len(piece):
                piece = piece[taken:]

    def _open_file(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _for_reading(self) -> io.BufferedReader[_Original]:
        if self._reader is None:
            self._open_file()
            raise io.UnsupportedOperation("File not open for reading")
        return self._reader

    def _for_writing(self) -> _native.Writer:
        if self._writer is None:
            self._open_file()
            raise io.UnsupportedOperation("File not open for writing")
        return self._writer


@overload
def open(
    filename: AnyPath | IO[bytes] | io.IOBase,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    *,
    chain: str | None = None,
    **settings: Unpack[Settings],
) -> FilterchainFile: ...
@overload
def open(
    filename: AnyPath | IO[bytes] | io.IOBase,
    mode: Literal["rt", "wt", "xt", "at"],
    *,
    chain: str | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **settings: Unpack[Settings],
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: AnyPath | IO[bytes] | io.IOBase,
    mode: str,
    *,
    chain: str | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **settings: Unpack[Settings],
) -> FilterchainFile | io.TextIOWrapper: ...
def open(
    filename: AnyPath | IO[bytes] | io.IOBase,
    mode: str = "rb",
    *,
    chain: str | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **settings: Unpack[Settings],
) -> FilterchainFile | io.TextIOWrapper:
    """Opens an archive in binary or text mode, like bz2.open. `chain` is "auto" unless given."""
    if "t" not in mode:
        for name, value in [("encoding", encoding), ("errors", errors), ("newline", newline)]:
            if value is not None:
                raise ValueError(f"Argument {name!r} not supported in binary mode")
        return FilterchainFile(filename, mode, chain=chain, **settings)
    if "b" in mode:
        raise ValueError(f"Invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # A trial, so that a mistyped encoding does not empty an existing file.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary = FilterchainFile(filename, mode.replace("t", "", 1), chain=chain, **settings)
    return io.TextIOWrapper(binary, encoding, errors, newline)
