"""What the Python package, Dask and plugins cost over the Rust library alone."""

import json
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from .bench import ROOT, Bench, BenchError, files_under, run
from .report import Report, Row, against_targets, at_least, at_most

CALL_BYTES = 1_000_000
TREE_BYTES = 100_000_000
CALL_CHAINS = ["auto", "fast"]
# Two processes that do the same work differ by more than the target allows, so one pair is no measure.
PROCESS_PAIRS = 5


def install(bench: Bench) -> Path:
    """A Python that has the package, built as `pip install` builds it."""
    environment = bench.binary.parent.parent / "benchmark-venv"
    run([sys.executable, "-m", "venv", environment])
    run([environment / "bin" / "pip", "install", "-q", f"{ROOT / 'python'}[dask]"])
    return environment / "bin" / "python"


def example(bench: Bench, name: str) -> Path:
    """Always with both packages, so that the examples share one build of the library."""
    packages = ["-p", "filterchain", "-p", "filterchain-python"]
    run(["cargo", "build", "--release", "--locked", "--example", name, *packages], cwd=ROOT)
    return bench.binary.parent / "examples" / name


def probe(python: Path, *arguments: str | Path) -> dict[str, float]:
    figures: dict[str, float] = json.loads(run([python, "-m", "benchmark.probes", *arguments], cwd=ROOT))
    return figures


def megabyte(bench: Bench) -> Path:
    text = b"".join(book.read_bytes() for book in files_under(bench.test("books")))[:CALL_BYTES]
    if len(text) < CALL_BYTES:
        raise BenchError("test/books holds under 1 MB")
    path = bench.scratch / "megabyte.txt"
    path.write_bytes(text)
    return path


def big_tree(bench: Bench) -> Path:
    """Copies of the test books, since a batch compresses each file alone."""
    tree, books = bench.scratch / "shelves", files_under(bench.test("books"))
    for copy in range(-(-TREE_BYTES // sum(book.stat().st_size for book in books))):
        (tree / str(copy)).mkdir(parents=True)
        for book in books:
            (tree / str(copy) / book.name).write_bytes(book.read_bytes())
    return tree


def python_package(bench: Bench) -> Iterator[Row]:
    python, text = install(bench), megabyte(bench)
    library = example(bench, "library_call")
    for chain in CALL_CHAINS:
        pairs = [probe(python, "calls", library, text, chain) for _ in range(PROCESS_PAIRS)]
        for call in pairs[0]:
            ratio = statistics.median(pair[call] for pair in pairs)
            yield at_most(f"Python `{call}`, `{chain}`, 1 MB", ratio, 1.05, "× the Rust library's time")
    for call, ratio in probe(python, "threads", text).items():
        yield at_least(f"Python `{call}`, `auto`, two threads", ratio, 1.7, "× one")
    ratio = probe(python, "cluster", bench.binary, big_tree(bench), bench.scratch / "mirror")["speed"]
    yield at_least("two running Dask workers, `auto`, 100 MB of books", ratio, 0.85, "× `batch -j2`")


def plugins(bench: Bench) -> Iterator[Row]:
    ratios = json.loads(run([example(bench, "plugin_overhead"), megabyte(bench)]))
    for key, what in [("compress", "compressing"), ("restore", "restoring")]:
        yield at_most(f"`lz4` as a plugin, {what} 1 MB", ratios[key], 1.03, "× its time built in")


def measure(bench: Bench) -> Report:
    return against_targets(row for part in [python_package, plugins] for row in part(bench))
