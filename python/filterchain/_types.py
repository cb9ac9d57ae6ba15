"""The kinds of argument that several modules take."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeAlias

from ._errors import UsageError

if TYPE_CHECKING:
    from typing_extensions import Buffer

AnyPath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
PATH_TYPES = (str, bytes, os.PathLike)
Globs: TypeAlias = str | Iterable[str]
Progress: TypeAlias = Callable[[int, int], object]


def path_list(paths: AnyPath | Iterable[AnyPath]) -> list[str]:
    """One path is not taken for a list of its letters."""
    return [os.fsdecode(path) for path in ([paths] if isinstance(paths, PATH_TYPES) else paths)]


def text_list(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def as_bytes(data: Buffer) -> bytes:
    """Copies anything but bytes, which another thread could change once the GIL is released."""
    return data if isinstance(data, bytes) else memoryview(data).tobytes()


def count(name: str, value: int | None) -> int | None:
    """Checks an optional whole number that cannot be negative."""
    if value is not None and not isinstance(value, int):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if value is not None and not 0 <= value < 2**63:
        raise UsageError(f"{name} cannot be {value}")
    return value
