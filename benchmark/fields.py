"""Files as libraries and OCR engines write them: `auto` against its targets, and beside the peers."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from . import peers
from .bench import Bench, Job, best_seconds, files_under, require_same, run
from .report import Report, Row, against_targets, at_least, at_most, table

TSV = ["tables/unc-tesseract-derived"]
CATALOGUES = ["tables/gpo-csv", "tables/gpo-marc21", "tables/nypl-csv-ndjson"]
# The most that `auto` may store, as a share of `bzip2 -9`.
SHARES = {
    "markup": 0.46,
    "json": 0.60,
    "json/bdrc-google-vision": 0.47,
    "json/factful-azure": 0.47,
    "json/nlw-iiif": 0.57,
    "tables/unc-tesseract-derived": 0.42,
    "tables/gpo-csv": 0.862,
    "tables/gpo-marc21": 0.908,
    "tables/nypl-csv-ndjson": 0.877,
    "scans": 0.998,
}
PACK_SHARE = 0.417
# The least speed of compressing and of restoring, as multiples of `bzip2 -9` compressing.
SPEEDS = {
    "markup": (["markup"], 0.5, 0.7),
    "json": (["json"], 0.5, 0.9),
    "tables, the TSV": (TSV, 0.5, 0.7),
    "tables, the rest": (CATALOGUES, 0.4, 0.5),
    "scans": (["scans"], 0.8, 1.5),
}
PACK_SPEEDS = 0.7, 1.0
BASELINE = "bzip2 -9"
PEERS = ["xz -9", "zstd -19", "bzip3", "7-Zip PPMd"]


def files_of(bench: Bench, *names: str) -> list[Path]:
    return [file for name in names for file in files_under(bench.corpus / "field" / name)]


def baseline(*files: Path) -> Job:
    return Job([*BASELINE.split(), "-c", *files])


def baseline_size(files: list[Path]) -> int:
    return len(run(baseline(*files).command))


def auto_jobs(bench: Bench, file: Path) -> list[Job]:
    archive = bench.scratch / "field.fc"
    return [
        Job(bench.command("run auto -j1 -c", file), archive),
        Job(bench.command("restore -j1 -c", archive), bench.scratch / "field.restored"),
    ]


def stored(bench: Bench, file: Path) -> int:
    compress, restore = auto_jobs(bench, file)
    best_seconds([compress, restore], 1)
    require_same(file, restore.output)
    return compress.output.stat().st_size


def pack_trip(bench: Bench) -> tuple[int, list[float]]:
    """The size of a pack of the markup, and the seconds of bzip2, of packing and of unpacking."""
    source = bench.corpus / "field" / "markup"
    packed, unpacked = bench.scratch / "markup.fcp", bench.scratch / "markup"
    jobs = [
        baseline(*files_under(source)),
        Job(bench.command("pack -j1 -f", source, "-o", packed)),
        Job(bench.command("unpack -j1", packed, "-o", unpacked)),
    ]
    seconds = best_seconds(jobs, 1)
    for file in files_under(source):
        require_same(file, unpacked / file.relative_to(source))
    shutil.rmtree(unpacked)
    return packed.stat().st_size, seconds


def size_rows(bench: Bench) -> Iterator[Row]:
    sizes = {file: stored(bench, file) for file in set(files_of(bench, *SHARES))}
    for name, bound in SHARES.items():
        files = files_of(bench, name)
        share = sum(sizes[file] for file in files) / baseline_size(files)
        yield at_most(f"`auto`, field/{name}", share, bound, f"of `{BASELINE}`")
    share = pack_trip(bench)[0] / baseline_size(files_of(bench, "markup"))
    yield at_most("field/markup as one pack", share, PACK_SHARE, f"of `{BASELINE}`")


def both_ways(what: str, seconds: list[float], floors: tuple[float, float]) -> Iterator[Row]:
    unit = f"× `{BASELINE}` compressing"
    yield at_least(what, seconds[0] / seconds[1], floors[0], unit)
    yield at_least("its restore", seconds[0] / seconds[2], floors[1], unit)


def speed_rows(bench: Bench) -> Iterator[Row]:
    for what, (names, compress, restore) in SPEEDS.items():
        times = [best_seconds([baseline(it), *auto_jobs(bench, it)], 3) for it in files_of(bench, *names)]
        totals = [sum(column) for column in zip(*times, strict=True)]
        yield from both_ways(f"`auto`, field/{what}", totals, (compress, restore))
    times = [pack_trip(bench)[1] for _ in range(3)]
    best = [min(column) for column in zip(*times, strict=True)]
    yield from both_ways("`pack`, field/markup", best, PACK_SPEEDS)


def measure(bench: Bench) -> Report:
    return against_targets(speed_rows(bench))


def beside_peers(bench: Bench) -> Report:
    """One row for each kind of file. Sizes are shares of the baseline's, and speeds multiples of its."""
    rows = []
    for folder in sorted((bench.corpus / "field").iterdir()):
        compared = peers.compare(bench, files_under(folder), ["auto", BASELINE, *PEERS], ["auto", BASELINE])
        points = {point.name: point for point in compared}
        ours, base = points["auto"], points[BASELINE]
        shares = [
            f"{points[name].bits_per_byte / base.bits_per_byte:.3f}" if name in points else ""
            for name in ["auto", *PEERS]
        ]
        speeds = [f"{speed / base.compress_speed:.2f}" for speed in (ours.compress_speed, ours.restore_speed)]
        rows.append([folder.name, *shares, *speeds])
    header = [f"Size, of `{BASELINE}`", "**`auto`**", *PEERS, f"`auto`, × `{BASELINE}`", "Its restore"]
    return Report(table(header, rows, 1))
