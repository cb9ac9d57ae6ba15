"""Packs (.fcp): a folder of many files in one."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _native
from ._reports import PackReport, UnpackReport
from ._settings import Settings, reading_engine, size, writing_engine
from ._types import AnyPath, Globs, Progress, path_list, text_list

if TYPE_CHECKING:
    from typing_extensions import Unpack


def pack(
    folder: AnyPath,
    target: AnyPath,
    chain: str | None = None,
    *,
    group_size: int | str | None = None,
    include: Globs = (),
    exclude: Globs = (),
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> PackReport:
    """Packs what a folder, a zip or a tar holds. Without a chain, the config's rules choose, then "auto"."""
    globs = _native.Filter(text_list(include), text_list(exclude))
    packing = _native.Packing(
        writing_engine(settings), chain, size("group_size", group_size), overwrite, globs
    )
    return packing.pack(os.fsdecode(folder), os.fsdecode(target), progress)


def unpack(
    pack: AnyPath,
    folder: AnyPath,
    *,
    members: AnyPath | Iterable[AnyPath] | None = None,
    overwrite: bool = False,
    salvage: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> UnpackReport:
    """Writes the members into `folder`, and never outside it. `salvage` reports damage and goes on.

    `members` names some of them, by paths or globs.
    """
    engine, names = reading_engine(settings), [] if members is None else path_list(members)
    if members is not None and not names:
        return UnpackReport(0, 0, [], [])
    return _native.unpack(engine, os.fsdecode(pack), os.fsdecode(folder), names, overwrite, salvage, progress)
