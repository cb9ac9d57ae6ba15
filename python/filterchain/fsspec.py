"""Packs as a file system of fsspec: fcp://0001.xml::volume.fcp. Needs the extra `filterchain[fsspec]`."""

from __future__ import annotations

import errno
import io
import posixpath
from typing import Any

import fsspec
from fsspec.archive import AbstractArchiveFileSystem

from ._pack_reader import Pack
from ._reports import Member
from ._settings import Settings
from ._types import PATH_TYPES

__all__ = ["PackFileSystem"]

_TYPES = {"file": "file", "folder": "directory", "link": "link"}
_MAX_LINKS = 40


class PackFileSystem(AbstractArchiveFileSystem):  # type: ignore[misc]
    """The members of one pack, for reading.

    `fo` is the pack's URL, or a file object. It also takes the package's settings, such as `dictionary`.
    A link stands for what it leads to. One that leads to nothing in the pack is listed, but no glob finds it.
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
            # An archive's file system closes its members when it is collected.
            self._outer = fo.fs
            fo = _open_without_reading_ahead(fo.fs, fo.path)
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
            self.dir_cache = {member.path: self._details(member) for member in self.pack.members()}

    def find(
        self,
        path: str,
        maxdepth: int | None = None,
        withdirs: bool = False,
        detail: bool = False,
        **options: Any,
    ) -> Any:
        found = super().find(path, maxdepth, withdirs, True, **options)
        readable = {name: details for name, details in found.items() if details.get("type") != "link"}
        return readable if detail else list(readable)

    def _open(self, path: str, mode: str = "rb", **_: Any) -> io.BufferedIOBase:
        if mode != "rb":
            raise OSError(errno.EROFS, "a pack cannot be changed; make one with filterchain.pack", path)
        name = self._strip_protocol(path)
        member = self._follow(name)
        file: Any = self.pack.open(member or name)
        file.size = member.size if member else 0
        return file  # type: ignore[no-any-return]

    def _follow(self, path: str) -> Member | None:
        """The file or folder that `path` leads to, through links that stay in the pack."""
        ahead = path.split("/")
        place = ""
        links = 0
        while ahead:
            name = ahead.pop(0)
            if name == "..":
                if not place:
                    return None
                place = posixpath.dirname(place)
            elif name not in ("", "."):
                member = self.pack.member(posixpath.join(place, name))
                if member is None:
                    return None
                if member.target is None:
                    place = member.path
                    continue
                links += 1
                if links > _MAX_LINKS or member.target.startswith("/"):
                    return None
                ahead[:0] = member.target.split("/")
        return self.pack.member(place)

    def _details(self, member: Member) -> dict[str, Any]:
        shown = member if member.target is None else self._follow(member.path) or member
        details = {
            "name": member.path,
            "type": _TYPES[shown.type],
            "size": shown.size,
            "mode": shown.mode,
            "mtime": shown.mtime_ns / 1e9,
        }
        return details if member.target is None else {**details, "islink": True, "destination": member.target}


def _open_without_reading_ahead(files: Any, path: str) -> Any:
    """The pack's reader knows just what it needs."""
    try:
        return files.open(path, "rb", cache_type="none")
    except TypeError:
        # Some caches and archives offer no such choice.
        return files.open(path, "rb")
