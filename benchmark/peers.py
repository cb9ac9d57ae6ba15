"""Size and speed beside other compressors: whole processes, each file alone, each round trip checked."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from .bench import Bench, Command, Job, best_seconds, files_under, require_same
from .chart import Point, draw
from .report import Report, table

CHAINS = ["auto", "balanced", "fast", "textfilter,bzip2"]
FILTERS = ["bzip2 -9", "lbzip2 -9", "bzip3", "xz -9", "zstd -3", "zstd -19", "brotli -q 11"]
# Every tool gets one thread. These would take more.
ONE_THREAD = {"lbzip2": ["-n1"], "xz": ["-T1"]}


@dataclass(frozen=True)
class Tool:
    """Commands from the input to the archive, and from the archive to standard output or `extracted`."""

    name: str
    compress: Job
    restore: Job
    archive: Path
    extracted: Path


def tools(bench: Bench, source: Path, folder: Path) -> list[Tool]:
    archive, restored = folder / "archive", folder / "restored"

    def piped(name: str, compress: Command, restore: Command) -> Tool:
        return Tool(
            name, Job([*compress, source], archive), Job([*restore, archive], restored), archive, restored
        )

    listed = [
        piped(chain, bench.command(f"run {chain} -j1 -c"), bench.command("restore -j1 -c"))
        for chain in CHAINS
    ]
    for name in FILTERS:
        program, *level = name.split()
        common = [program, *ONE_THREAD.get(program, []), "-c"]
        listed.append(piped(name, [*common, *level], [*common, "-d"]))
    seven, zpaq = folder / "a.7z", folder / "a.zpaq"
    add = Job(["7zz", "a", "-m0=PPMd:o=6:mem=256m", "-mmt=1", seven, source])
    listed.append(Tool("7-Zip PPMd", add, Job(["7zz", "e", "-so", seven], restored), seven, restored))
    add = Job(["zpaq", "a", zpaq, source, "-to", "f", "-m5", "-t1"])
    listed.append(
        Tool("zpaq -m5", add, Job(["zpaq", "x", zpaq, "f", "-to", restored, "-t1"]), zpaq, restored)
    )
    return listed


def round_trip(tool: Tool, source: Path, rounds: int) -> tuple[int, float, float]:
    """The stored size, and the best seconds each way. Slow tools run once."""
    times: list[list[float]] = []
    while len(times) < rounds and sum(map(sum, times)) < 0.5:
        tool.archive.unlink(missing_ok=True)
        tool.extracted.unlink(missing_ok=True)
        times.append(best_seconds([tool.compress, tool.restore], 1))
    require_same(source, tool.extracted)
    return tool.archive.stat().st_size, min(time[0] for time in times), min(time[1] for time in times)


def compare(
    bench: Bench, files: list[Path], only: list[str] | None = None, timed: list[str] | None = None
) -> list[Point]:
    results: dict[str, list[tuple[int, float, float]]] = {}
    for source in files:
        for tool in tools(bench, source, bench.scratch):
            if only and tool.name not in only:
                continue
            # Among many files, only the tools whose speed is shown are worth a second run.
            rounds = 3 if timed is None or tool.name in timed else 1
            if shutil.which(tool.compress.command[0]):
                results.setdefault(tool.name, []).append(round_trip(tool, source, rounds))
            elif source == files[0]:
                print(f"benchmark: {tool.name} is left out: it is not installed", file=sys.stderr)
    original = sum(file.stat().st_size for file in files) or 1
    points = []
    for name, trips in results.items():
        size, compress, restore = map(sum, zip(*trips, strict=True))
        speeds = original / 1e6 / compress, original / 1e6 / restore
        points.append(Point(name, name in CHAINS, 8 * size / original, *speeds))
    return points


def measure(bench: Bench) -> Report:
    sets = {"Books": bench.test("books"), "ALTO": bench.test("alto")}
    if not bench.is_standard:
        sets = {bench.corpus.name: bench.corpus}
    panels = {title: compare(bench, files_under(folder)) for title, folder in sets.items()}
    header = [""] + [cell for title in panels for cell in [f"{title}: bits per byte", "MB/s in", "MB/s out"]]
    rows = []
    for points in zip(*panels.values(), strict=True):
        name = f"**`{points[0].name}`**" if points[0].is_ours else points[0].name
        figures = [
            (f"{it.bits_per_byte:.3f}", f"{it.compress_speed:.1f}", f"{it.restore_speed:.1f}")
            for it in points
        ]
        rows.append([name, *(cell for cells in figures for cell in cells)])
    return Report(table(header, rows, 1), chart=draw(panels))
