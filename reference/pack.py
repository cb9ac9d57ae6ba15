"""pack.md: many files in one archive."""

import os
from dataclasses import dataclass
from pathlib import Path

from .common import NeedsNewer, Reader, Refusal, require

FOLDER, FILE, LINK = range(3)


@dataclass
class Member:
    path: bytes
    kind: int
    mode: int = 0
    seconds: int = 0
    nanoseconds: int = 0
    lane: int = 0
    size: int = 0
    content: bytes = b""  # a file's bytes, or a link's target


def read(blocks: list[bytes]) -> list[Member]:
    members = read_index(blocks[0])
    require(len(blocks) >= 2 and blocks[-1] == blocks[0], "the pack does not end with its index")
    data = Reader(b"".join(blocks[1:-1]))
    for member in sorted(members, key=lambda member: member.lane):  # a stable sort
        if member.kind == FILE:
            member.content = data.take(member.size)
    data.finish()
    return members


# The index


def read_index(index: bytes) -> list[Member]:
    reader = Reader(index)
    require(reader.take(4) == b"FCPI", "the pack does not start with an index")
    version = reader.byte()
    if version > 1:
        raise NeedsNewer(f"pack version {version}")
    count = reader.varint()
    require(version == 1 and count <= 10_000_000, "the pack's version or count is out of range")

    depths = [reader.varint() for _ in range(count)]
    kinds = reader.take(count)
    members = arrange(depths, kinds, [text(reader) for _ in range(count)])
    files = [member for member in members if member.kind == FILE]
    seconds = nanoseconds = 0
    for member in members:
        member.mode = reader.varint()
    for member in members:
        member.seconds = seconds = (seconds + signed(reader) + 2**63) % 2**64 - 2**63
    for member in members:
        member.nanoseconds = nanoseconds = nanoseconds + signed(reader)
    for member in files:
        member.lane = reader.varint()
    for member in files:
        member.size = reader.varint()
    for member in members:
        if member.kind == LINK:
            member.content = text(reader)
        in_range = member.mode <= 0o7777 and 0 <= member.nanoseconds < 10**9 and member.lane < 2**32
        require(in_range and member.kind <= LINK, "a member's kind, mode, time or lane is out of range")
    reader.finish()
    return members


def text(reader: Reader) -> bytes:
    length = reader.data.find(0, reader.at) - reader.at
    require(1 <= length <= 4096, "a name or target has the wrong length")
    return reader.take(length + 1)[:-1]


def signed(reader: Reader) -> int:
    folded = reader.varint()
    return -1 - folded // 2 if folded % 2 else folded // 2


def arrange(depths: list[int], kinds: bytes, names: list[bytes]) -> list[Member]:
    """Gives each member its path."""
    members: list[Member] = []
    latest: list[Member] = []  # at each depth down to that of the last member
    for depth, kind, name in zip(depths, kinds, names, strict=True):
        require(name not in (b".", b"..") and b"/" not in name, "a member's name is not valid")
        has_folder = depth == 0 or (depth <= len(latest) and latest[depth - 1].kind == FOLDER)
        require(has_folder, "a member lies in no folder")
        path = latest[depth - 1].path + b"/" + name if depth else name
        require(len(path) <= 4096, "a path is too long")
        require(depth == len(latest) or latest[depth].path < path, "the names in a folder do not ascend")
        members.append(Member(path, kind))
        latest[depth:] = members[-1:]
    return members


# Writing the members out


def extract(members: list[Member], folder: Path) -> None:
    """`folder` must be new. Everything is created afresh, so nothing is written through a link."""
    paths = [folder / os.fsdecode(member.path) for member in members]
    if os.name == "nt" and any(set(member.path) & set(b"\\:") for member in members):
        raise Refusal("a member's name means something else on Windows")
    folder.mkdir()
    for member, path in zip(members, paths, strict=True):
        if member.kind == FOLDER:
            path.mkdir()
        elif member.kind == FILE:
            with path.open("xb") as file:
                file.write(member.content)
        else:
            path.symlink_to(os.fsdecode(member.content))
    # A folder comes after what it holds, since its mode may forbid changes.
    for member, path in reversed(list(zip(members, paths, strict=True))):
        if member.kind != LINK:
            time = member.seconds * 10**9 + member.nanoseconds
            os.utime(path, ns=(time, time))
            path.chmod(member.mode & 0o777)
