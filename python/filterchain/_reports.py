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
    """One thing that is wrong with the file at `path`, with the blocks and members known to be lost.

    Where there are recovery files, it is `repairable` or not, and its set has `margin` bytes to spare.
    A repair keeps the file that it replaces at `kept_as`. With a `conflict`, the file may be a later version.
    """

    problem: Literal["damaged", "missing", "extra", "unchecked", "unfinished", "unwritten", "unprotected"]
    path: str
    message: str
    blocks: range
    members: list[MemberLoss]
    repairable: bool | None = None
    margin: int | None = None
    kept_as: str | None = None
    conflict: bool = False


@dataclass(frozen=True, slots=True)
class Protection:
    """The recovery files that were checked, with the least `margin` that any has, in bytes."""

    files: int
    size: int
    margin: int | None


@dataclass(frozen=True, slots=True)
class Verification:
    """The outcome of `verify`. It is true only if there are no findings."""

    archives: int
    stored_bytes: int
    has_manifest: bool
    findings: list[Finding]
    recovery: Protection | None = None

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
    protected: int = 0
    recovery_bytes: int = 0


@dataclass(frozen=True, slots=True)
class ProtectReport:
    """The files that `protect` covered anew or found `unchanged`, and the recovery files concerned."""

    protected: int
    unchanged: int
    protected_bytes: int
    recovery_bytes: int
    written: list[str]
    removed: list[str]
    failures: list[Failure]


@dataclass(frozen=True, slots=True)
class RepairReport:
    """What `repair` put right, or in a dry run would. It is true only if no `findings` are left."""

    repaired: list[Finding]
    findings: list[Finding]
    recovery: Protection | None

    def __bool__(self) -> bool:
        return not self.findings


@dataclass(frozen=True, slots=True)
class Line:
    """A line of the file `path` in `archive`, without its line feed. `matches` are spans of `data`."""

    path: str
    archive: str
    number: int
    data: bytes
    matches: list[tuple[int, int]]
    is_context: bool

    @property
    def text(self) -> str:
        """The line as UTF-8, with U+FFFD for any other byte."""
        return self.data.decode(errors="replace")
