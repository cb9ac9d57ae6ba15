"""This version beside earlier releases, which are built from the repository's history."""

import random
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .bench import ROOT, Bench, Job, best_seconds, files_under, run, shell
from .report import Report, Row, against_targets, at_least, at_most

FIRST, LAST = "80d1139", "6e4eca1"
# Two runs of one program differ by about this much.
NOISE = 0.03


def release(commit: str) -> Path:
    folder = ROOT / "target" / "releases" / commit
    binary = folder / "filterchain"
    if not binary.exists():
        source = folder / "source"
        source.mkdir(parents=True, exist_ok=True)
        run(shell('git archive "$1" | tar -x -C "$2"', commit, source), cwd=ROOT)
        run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=source)
        shutil.copy(source / "target" / "release" / "filterchain", binary)
        shutil.rmtree(source)
    return binary


def total_size(binary: Path, files: list[Path]) -> int:
    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(lambda file: len(run([binary, "run", "auto", "-j1", "-c", file])), files))


def sizes(bench: Bench) -> Iterator[Row]:
    """A set is a folder that holds files."""
    sets: dict[Path, list[Path]] = {}
    for file in [*files_under(bench.corpus / "test"), *files_under(bench.corpus / "field")]:
        sets.setdefault(file.parent, []).append(file)
    shares = {
        folder: total_size(bench.binary, files) / total_size(release(LAST), files)
        for folder, files in sets.items()
    }
    worst = max(shares, key=lambda folder: shares[folder])
    what = f"`auto`, the worst of {len(sets)} sets ({worst.relative_to(bench.corpus)})"
    yield at_most(what, shares[worst], 1.002, f"of {LAST}")


def race(bench: Bench, peer: Path, chain: str, files: list[Path], rounds: int) -> tuple[float, float]:
    """How many times as fast as `peer` we compress and restore, on one thread."""
    totals = [0.0] * 4
    for file in files:
        jobs = []
        for binary, name in [(bench.binary, "ours"), (peer, "theirs")]:
            archive = bench.scratch / name
            jobs.append(Job([binary, "run", chain, "-j1", "-c", file], archive))
            jobs.append(Job([binary, "restore", "-j1", "-c", archive]))
        totals = [total + seconds for total, seconds in zip(totals, best_seconds(jobs, rounds), strict=True)]
    return totals[2] / totals[0], totals[3] / totals[1]


def speeds(bench: Bench) -> Iterator[Row]:
    field, noise, page = bench.corpus / "field", bench.scratch / "noise", bench.scratch / "page"
    noise.write_bytes(random.Random(1).randbytes(16_000_000))
    books = files_under(bench.test("books"))
    for chain, name, files, rounds in [
        ("fast", "the big text", [bench.big_text], 7),
        ("balanced", "books", books, 5),
        ("auto", "books", books, 3),
        ("auto", "alto", files_under(bench.test("alto")), 3),
        ("auto", "field/json", files_under(field / "json"), 3),
        ("auto", "field/tables", files_under(field / "tables"), 2),
        ("auto", "canterbury", files_under(bench.test("canterbury")), 2),
        ("auto", "wrapped/hathitrust-zip", files_under(field / "wrapped" / "hathitrust-zip"), 3),
        ("auto", "wrapped/pdf-digital-nara", files_under(field / "wrapped" / "pdf-digital-nara"), 3),
        ("auto", "images/jp2", files_under(field / "images" / "jp2"), 9),
        ("auto", "16 MB of random bytes", [noise], 15),
    ]:
        compress, restore = race(bench, release(LAST), chain, files, rounds)
        yield at_least(f"`{chain}`, {name}", compress, 1 - NOISE, f"× {LAST}")
        yield at_least("its restore", restore, 1 - NOISE, f"× {LAST}")
    page.write_bytes(bench.test("books/the-warden.txt").read_bytes()[50_000:52_048])
    compress, restore = race(bench, release(FIRST), "auto", [page], 200)
    yield at_least("`auto`, a 2 KB page", compress, 1, f"× {FIRST}")
    yield at_least("its restore", restore, 1, f"× {FIRST}")


def measure_sizes(bench: Bench) -> Report:
    return against_targets(sizes(bench))


def measure_speed(bench: Bench) -> Report:
    return against_targets(speeds(bench))
