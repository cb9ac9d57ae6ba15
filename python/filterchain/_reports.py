"""What packs, batches and verification give back. The compiled module fills the fields in this order."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, slots=True)
class Member:
    """A file, folder or link in a pack. `mtime_ns` is like `st_mtime_ns`, and only a link has a `target`."""

    path: str
    type: Literal["file", "folder", "link"]
    size: int
    mode: int
    mtime_ns: int
    target: str | None


@dataclass(frozen=True, slots=True)
class MemberLoss:
    """The bytes that a file of `size` bytes has lost."""

    path: str
    size: int
    lost: range


@dataclass(frozen=True, slots=True)
class Finding:
    """One thing that is wrong with the file at `path`, with the blocks and members known to be lost."""

    problem: Literal["damaged", "missing", "extra", "unchecked", "unfinished", "unwritten"]
    path: str
    message: str
    blocks: range
    members: list[MemberLoss]


@dataclass(frozen=True, slots=True)
class Verification:
    """The outcome of `verify`. It is true only if there are no findings."""

    archives: int
    stored_bytes: int
    has_manifest: bool
    findings: list[Finding]

    def __bool__(self) -> bool:
        return not self.findings


@dataclass(frozen=True, slots=True)
class PackReport:
    """What `pack` wrote. Pipes, sockets and devices are `skipped`."""

    members: int
    original_bytes: int
    stored_bytes: int
    skipped: list[str]


@dataclass(frozen=True, slots=True)
class UnpackReport:
    """What `unpack` wrote whole, and after a salvage the `partial` files and the damage."""

    members: int
    original_bytes: int
    partial: list[str]
    findings: list[Finding]


@dataclass(frozen=True, slots=True)
class Task:
    """An item of a batch that is not done yet. It `replaces` an earlier version, or is new."""

    path: str
    size: int
    replaces: bool


@dataclass(frozen=True, slots=True)
class Failure:
    """An item of a batch that could not be done."""

    path: str | None
    error: Exception


@dataclass(frozen=True, slots=True)
class BatchReport:
    """The outcome of a batch. The bytes are those of what is `done`; only a dry run lists `tasks`.

    Of those done, some `replaced` an earlier archive. `orphans` are archives whose originals are gone.
    """

    done: int = 0
    replaced: int = 0
    unchanged: int = 0
    orphans: int = 0
    original_bytes: int = 0
    stored_bytes: int = 0
    pruned: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
