"""Whole trees: mirroring them as archives, restoring them and verifying them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._errors import BatchError
from ._reports import BatchReport, Verification
from ._settings import Settings, reading_engine, size, writing_engine
from ._types import AnyPath, Globs, Progress, count, path_list, text_list

if TYPE_CHECKING:
    from typing_extensions import Unpack


def batch(
    source: AnyPath,
    target: AnyPath,
    chain: str | None = None,
    *,
    pack_depth: int | None = None,
    group_size: int | str | None = None,
    checksums: str | Iterable[str] = (),
    include: Globs = (),
    exclude: Globs = (),
    prune: bool = False,
    rehash: bool = False,
    shard: str | None = None,
    paths: AnyPath | Iterable[AnyPath] | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> BatchReport:
    """Mirrors a tree as archives, with a manifest. A rerun does only what is left.

    Without a chain, the config's rules choose, then "auto". `shard` (such as "3/8") and `paths` select a
    part. `prune` deletes from the target all that has left the source. `rehash` trusts no times. If items
    fail, the rest are done, and then BatchError is raised.
    """
    globs = text_list(include), text_list(exclude)
    layout = Layout(chain, pack_depth, group_size, checksum_list(checksums), globs, prune, rehash, overwrite)
    prepared = layout.prepare(writing_engine(settings), source, target, select(shard, paths))
    return succeeded(prepared.plan() if dry_run else prepared.run(progress))


def restore_batch(
    source: AnyPath,
    target: AnyPath,
    *,
    shard: str | None = None,
    paths: AnyPath | Iterable[AnyPath] | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> BatchReport:
    """The reverse of `batch`: checks each file against the manifest, and leaves alone those already right."""
    engine, source, target = reading_engine(settings), os.fsdecode(source), os.fsdecode(target)
    return succeeded(
        _native.restore_batch(engine, source, target, select(shard, paths), overwrite, dry_run, progress)
    )


def verify(
    path: AnyPath, *, quick: bool = False, progress: Progress | None = None, **settings: Unpack[Settings]
) -> Verification:
    """Checks an archive, a pack or a tree. Damage is not raised: it makes the result false.

    `quick` checks the stored bytes without decoding them.
    """
    return _native.verify(reading_engine(settings), os.fsdecode(path), quick, progress)


@dataclass(frozen=True)
class Layout:
    """What a batch writes, apart from the shared settings."""

    chain: str | None
    pack_depth: int | None
    group_size: int | str | None
    checksums: list[str]
    globs: tuple[list[str], list[str]]
    prune: bool
    rehash: bool
    overwrite: bool

    def prepare(
        self, engine: _native.Engine, source: AnyPath, target: AnyPath, selection: _native.Selection
    ) -> _native.Batch:
        packing = _native.Packing(
            engine,
            self.chain,
            size("group_size", self.group_size),
            self.overwrite,
            _native.Filter(*self.globs),
        )
        depth = count("pack_depth", self.pack_depth)
        return _native.Batch(
            packing,
            os.fsdecode(source),
            os.fsdecode(target),
            depth,
            self.checksums,
            self.prune,
            self.rehash,
            selection,
        )


def checksum_list(checksums: str | Iterable[str]) -> list[str]:
    return checksums.split(",") if isinstance(checksums, str) else list(checksums)


def select(shard: str | None, paths: AnyPath | Iterable[AnyPath] | None) -> _native.Selection:
    return _native.Selection(shard, None if paths is None else path_list(paths))


def succeeded(report: BatchReport) -> BatchReport:
    if report.failures:
        raise BatchError(report)
    return report
