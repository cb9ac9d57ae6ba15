"""Packs as a file system of fsspec: fcp://0001.xml::volume.fcp. Needs the extra `filterchain[fsspec]`."""

from __future__ import annotations

import errno
import io
from typing import Any

import fsspec
from fsspec.archive import AbstractArchiveFileSystem

from ._pack_reader import Pack
from ._reports import Member
from ._settings import Settings
from ._types import PATH_TYPES

__all__ = ["PackFileSystem"]

_TYPES = {"file": "file", "folder": "directory", "link": "link"}


class PackFileSystem(AbstractArchiveFileSystem):  # type: ignore[misc]
    """The members of one pack, for reading.

    `fo` is the pack's URL, or a file object. It also takes the package's settings, such as `dictionary`.
    """

    protocol = "fcp"
    root_marker = ""
    cachable = False

    def __init__(
        self,
        fo: Any = "",
        target_protocol: str | None = None,
        target_options: dict[str, Any] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        if isinstance(fo, PATH_TYPES):
            fo = fsspec.open(fo, "rb", protocol=target_protocol, **(target_options or {}))
        if isinstance(fo, fsspec.core.OpenFile):
            # Reading ahead would fetch megabytes with each block's header.
            fo = fo.fs.open(fo.path, "rb", cache_type="none")
        settings: Any = {name: it for name, it in options.items() if name in Settings.__optional_keys__}
        self.fo, self.pack = fo, Pack(fo, **settings)
        self.dir_cache: dict[str, dict[str, Any]] | None = None

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        if isinstance(path, list):
            return [cls._strip_protocol(each) for each in path]
        return super()._strip_protocol(path).lstrip("/")

    def _get_dirs(self) -> None:
        if self.dir_cache is None:
            self.dir_cache = {member.path: _details(member) for member in self.pack.members()}

    def _open(self, path: str, mode: str = "rb", **_: Any) -> io.BufferedIOBase:
        if mode != "rb":
            raise OSError(errno.EROFS, "a pack cannot be changed; make one with filterchain.pack", path)
        return self.pack.open(self._strip_protocol(path))


def _details(member: Member) -> dict[str, Any]:
    mtime = member.mtime_ns / 1e9
    return {
        "name": member.path,
        "type": _TYPES[member.type],
        "size": member.size,
        "mode": member.mode,
        "mtime": mtime,
    }
