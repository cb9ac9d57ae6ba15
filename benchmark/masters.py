"""Masters of 60 MB and 2 GB, tiled from a small one: their size, their use of two cores and their memory."""

import shutil
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .bench import Bench, files_under, require_same
from .images import stored
from .pictures import Pixels, decoded_master, pages_of, read_pnm
from .report import Report, Row, against_targets, at_least, at_most

# The tiles across and down.
MASTERS = {"60 MB": (4, 2), "2 GB": (16, 17)}
# The master, the preset, the way, and whether it is also stored on one thread, which takes long.
TRIPS = [
    ("60 MB", "auto", "alone", True),
    ("60 MB", "auto", "in a pack", True),
    ("60 MB", "auto", "in a batch", True),
    ("60 MB", "max", "alone", True),
    ("2 GB", "auto", "alone", True),
    ("2 GB", "auto", "in a batch, in a pack", False),
]
# Each way to store a folder that holds the master, and to get it back.
WAYS = {
    "alone": ("run", "restore"),
    "in a pack": ("pack --chain", "unpack"),
    "in a batch": ("batch --chain", "batch --restore"),
    "in a batch, in a pack": ("batch --pack-depth 1 --chain", "batch --restore"),
}
STRIP_ROWS = 16
SHORT = 3
LONG = 4


def directory(fields: dict[int, tuple[int, list[int]]], start: int) -> bytes:
    """A TIFF directory that lies at `start`, and after it the values that do not fit in it."""
    entries = struct.pack("<H", len(fields))
    values = b""
    for tag, (kind, numbers) in sorted(fields.items()):
        value = struct.pack(f"<{len(numbers)}{'H' if kind == SHORT else 'I'}", *numbers)
        entries += struct.pack("<HHI", tag, kind, len(numbers))
        if len(value) <= 4:
            entries += value.ljust(4, b"\0")
        else:
            entries += struct.pack("<I", start + 6 + 12 * len(fields) + len(values))
            values += value
    return entries + bytes(4) + values


def write_tiled(tile: Pixels, across: int, down: int, path: Path) -> None:
    """An uncompressed RGB TIFF, with its directory at the end."""
    tile_row_len = 3 * tile.width
    length = len(tile.rows) * across * down
    strip_len = STRIP_ROWS * tile_row_len * across
    starts = range(0, length, strip_len)
    fields = {
        256: (LONG, [tile.width * across]),
        257: (LONG, [tile.height * down]),
        258: (SHORT, [8, 8, 8]),
        259: (SHORT, [1]),
        262: (SHORT, [2]),
        273: (LONG, [8 + start for start in starts]),
        277: (SHORT, [3]),
        278: (LONG, [STRIP_ROWS]),
        279: (LONG, [min(strip_len, length - start) for start in starts]),
    }
    with path.open("wb") as file:
        file.write(b"II*\0" + struct.pack("<I", 8 + length))
        for y in range(tile.height * down):
            # Each column of tiles starts further down, so that no band holds copies for `dedupe` to find.
            for column in range(across):
                start = (y + column * tile.height // across) % tile.height * tile_row_len
                file.write(tile.rows[start : start + tile_row_len])
        file.write(directory(fields, 8 + length))


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@dataclass(frozen=True)
class Trip:
    size: int
    # Of storing with `-j1`, over that with `-j2`.
    gain: float | None
    # The most that any step took for each thread.
    peak_bytes: float


def trip(bench: Bench, master: Path, way: str, preset: str, is_raced: bool) -> Trip:
    store, restore = WAYS[way]
    source = master if way == "alone" else master.parent.parent
    archive = bench.scratch / "master-stored"
    restored = bench.scratch / "master-restored"
    flag = [] if store.startswith("batch") else ["-o"]
    seconds = {}
    peaks = []
    for threads in (1, 2) if is_raced else (2,):
        remove(archive)
        seconds[threads], peak = bench.cost(
            bench.command(f"{store} {preset} -j{threads}", source, *flag, archive)
        )
        peaks.append(peak / threads)
    peaks.append(bench.cost(bench.command(f"{restore} -j2", archive, *flag, restored))[1] / 2)
    require_same(master, restored if way == "alone" else restored / master.relative_to(source))
    size = sum(file.stat().st_size for file in files_under(archive))
    remove(archive)
    remove(restored)
    return Trip(size, seconds[1] / seconds[2] if is_raced else None, max(peaks))


def rows(bench: Bench) -> Iterator[Row]:
    small = decoded_master(bench)
    tile = read_pnm(pages_of(bench, small)[0])
    master = bench.scratch / "masters" / "volume" / "master.tif"
    master.parent.mkdir(parents=True, exist_ok=True)
    for name, preset, way, is_raced in TRIPS:
        across, down = MASTERS[name]
        write_tiled(tile, across, down, master)
        result = trip(bench, master, way, preset, is_raced)
        share = result.size / (across * down * stored(bench, preset, small))
        yield at_most(f"`{preset}`, {name}, {way}", share, 1.02, "of its tiles, each alone")
        if result.gain is not None:
            yield at_least("with `-j2`", result.gain, 1.7, "× `-j1`")
        yield at_most("its memory, either way", result.peak_bytes / 1e6, 300, "MB a thread")
    master.unlink()


def measure(bench: Bench) -> Report:
    return against_targets(rows(bench))
