"""Recovery files in the PAR2 standard: writing them, and repairing from them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from . import _native
from ._errors import ProtectError
from ._reports import ProtectReport, RepairReport
from ._settings import Settings, reading_engine
from ._types import AnyPath, Progress

if TYPE_CHECKING:
    from typing_extensions import Unpack


def protect(
    path: AnyPath,
    *,
    shard: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> ProtectReport:
    """Writes the recovery files that a file, a store or a folder of archives still lacks.

    Their size is `redundancy`, or else what is there already, or else 5%. If some files are not sound, the
    rest are protected, and then ProtectError is raised.
    """
    return succeeded(_native.protect(reading_engine(settings), os.fsdecode(path), shard, overwrite, progress))


def repair(
    path: AnyPath,
    *,
    shard: str | None = None,
    dry_run: bool = False,
    force: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> RepairReport:
    """Puts back damaged, cut and missing files. What is past repair makes the result false.

    A file that may be a later version is left alone, unless `force` is set. Whatever is replaced is kept.
    """
    return _native.repair(reading_engine(settings), os.fsdecode(path), shard, dry_run, force, progress)


def protect_written(engine: _native.Engine, path: str) -> None:
    """Gives a new archive its recovery file, if one is asked for or its old one is now stale."""
    if engine.has_redundancy:
        succeeded(_native.protect(engine, path, None, False, None))
    elif os.path.isfile(path + ".par2") and os.path.isfile(path):
        # It may be another program's, and is then left alone.
        _native.protect(engine, path, None, False, None)


def succeeded(report: ProtectReport) -> ProtectReport:
    if report.failures:
        raise ProtectError(report)
    return report
