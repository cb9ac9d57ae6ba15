"""recovery.md: a set's packets, and bringing back the slices that are not where they belong."""

import hashlib
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from math import gcd

from .common import Reader, require

ORDER = 65535
POWERS = list(accumulate(range(ORDER - 1), lambda x, _: x << 1 ^ (x >> 15) * 0x1100B, initial=1))
LOGARITHMS = {power: logarithm for logarithm, power in enumerate(POWERS)}


@dataclass(frozen=True)
class Member:
    name: bytes
    length: int
    sha256: bytes
    slice_hashes: list[bytes]


@dataclass(frozen=True)
class Set:
    slice_length: int
    members: list[Member]
    redundancy: int  # in hundredths of a percent
    recovery_count: int
    file_length: int
    recovery: dict[int, bytes]  # by exponent


def packets(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and body of each sound packet."""
    at = data.find(b"PAR2\0PKT")
    while at >= 0:
        packet = data[at : at + int.from_bytes(data[at + 8 : at + 16], "little")]
        is_sound = hashlib.md5(packet[32:]).digest() == packet[16:32]
        if is_sound:
            yield packet[48:64].rstrip(b"\0"), packet[64:]
        at = data.find(b"PAR2\0PKT", at + (len(packet) if is_sound else 1))


def read(data: bytes) -> Set:
    found = list(packets(data))

    def body(kind: bytes, start: bytes = b"") -> Reader:
        bodies = [it for its_kind, it in found if its_kind == kind and it.startswith(start)]
        require(bodies, f"every copy of a {kind[8:].decode()} packet is lost")
        return Reader(bodies[0][len(start) :])

    main, note = body(b"PAR 2.0\0Main"), body(b"filterchain\0Note", b"\1\0")
    slice_length, members = main.unsigned(8), []
    redundancy, recovery_count, file_length = note.unsigned(2), note.unsigned(4), note.unsigned(8)
    for identity in [main.take(16) for _ in range(main.unsigned(4))]:
        description = body(b"PAR 2.0\0FileDesc", identity)
        description.take(32)
        length = description.unsigned(8)
        hashes = body(b"PAR 2.0\0IFSC", identity).rest() if length else b""
        slice_hashes = [hashes[at : at + 16] for at in range(0, len(hashes), 20)]
        members.append(Member(description.rest().rstrip(b"\0"), length, note.take(32), slice_hashes))
    recovery = {
        int.from_bytes(it[:4], "little"): it[4:] for kind, it in found if kind == b"PAR 2.0\0RecvSlic"
    }
    return Set(slice_length, members, redundancy, recovery_count, file_length, recovery)


def elements(data: bytes) -> list[int]:
    return list(struct.unpack(f"<{len(data) // 2}H", data))


def times(row: list[int], logarithm: int) -> list[int]:
    return [x and POWERS[(LOGARITHMS[x] + logarithm) % ORDER] for x in row]


def plus(row: list[int], other: list[int]) -> list[int]:
    return [x ^ y for x, y in zip(row, other, strict=True)]


def repair(of: Set, files: Mapping[bytes, bytes]) -> dict[bytes, bytes]:
    """Takes what is left of the members by their names, and gives all of them."""
    size, logarithms = of.slice_length, (n for n in range(ORDER) if gcd(n, ORDER) == 1)
    numbered = [[next(logarithms) for _ in member.slice_hashes] for member in of.members]
    slices, lost = {}, []
    for member, own in zip(of.members, numbered, strict=True):
        left = files.get(member.name, b"")[: member.length]
        for number, logarithm in enumerate(own):
            piece = left[number * size : (number + 1) * size].ljust(size, b"\0")
            if hashlib.md5(piece).digest() == member.slice_hashes[number]:
                slices[logarithm] = elements(piece)
            else:
                lost.append(logarithm)
    rows = []
    for exponent, data in of.recovery.items():
        rest = elements(data)
        for logarithm, sound in slices.items():
            rest = plus(rest, times(sound, logarithm * exponent))
        rows.append([POWERS[logarithm * exponent % ORDER] for logarithm in lost] + rest)
    for column in range(len(lost)):
        usable = [number for number in range(column, len(rows)) if rows[number][column]]
        require(usable, "more slices are lost than can be repaired")
        pivot = rows.pop(usable[0])
        pivot = times(pivot, -LOGARITHMS[pivot[column]])
        rows = [plus(row, times(pivot, LOGARITHMS[row[column]])) if row[column] else row for row in rows]
        rows.insert(column, pivot)
    slices.update((logarithm, row[len(lost) :]) for logarithm, row in zip(lost, rows, strict=False))
    repaired = {}
    for member, own in zip(of.members, numbered, strict=True):
        whole = b"".join(struct.pack(f"<{size // 2}H", *slices[it]) for it in own)[: member.length]
        require(hashlib.sha256(whole).digest() == member.sha256, "a file does not have its recorded hash")
        repaired[member.name] = whole
    return repaired
