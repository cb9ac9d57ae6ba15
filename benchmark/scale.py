"""Targets for large jobs: training, 100,000 files, and a stream past 4 GiB."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from .bench import ROOT, Bench, BenchError, Job, best_seconds, require_same, run, shell
from .report import Report, Row, against_targets, at_least, at_most

PAGE_BYTES = 2048


def training(bench: Bench) -> Iterator[Row]:
    english, built = bench.corpus / "train" / "english", bench.scratch / "english.fcd"
    for flags, seconds_bound, megabytes_bound in [("", 30, 1000), (" --model", 600, 2000)]:
        seconds, peak = bench.cost(bench.command(f"dict build{flags} --recipe 1 -f -o", built, english))
        yield at_most(f"`dict build{flags}`, train/english", seconds, seconds_bound, "s")
        yield at_most("its memory", peak / 1e6, megabytes_bound, "MB")
    require_same(ROOT / "dictionaries" / "data" / "english.fcd", built)
    yield at_most("the result, which is the built-in dictionary", built.stat().st_size / 1e6, 8, "MB")


def page_tree(bench: Bench, count: int) -> Path:
    """`count` pages of the big text, 500 to a folder."""
    text, tree = bench.big_text.read_bytes(), bench.scratch / f"pages-{count}"
    for number in range(count):
        start = number * PAGE_BYTES % (len(text) - PAGE_BYTES)
        page = tree / f"volume-{number // 500:03}" / f"page-{number % 500:03}.txt"
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_bytes(text[start : start + PAGE_BYTES])
    run(["sync"])
    return tree


def collections(bench: Bench) -> Iterator[Row]:
    small, large = page_tree(bench, 10_000), page_tree(bench, 100_000)
    small_seconds, _ = bench.cost(bench.command("batch --chain fast", small, bench.scratch / "small-out"))
    batch = bench.command("batch --chain fast", large, bench.scratch / "large-out")
    seconds, peak = bench.cost(batch)
    rerun = Job(batch).seconds()

    pack, member, copy = bench.scratch / "large.fcp", "volume-123/page-321.txt", bench.scratch / "member"
    run(bench.command("pack", large, "-o", pack))
    cat = best_seconds([Job(bench.command("cat", pack, member), copy)], 3)[0]
    require_same(large / member, copy)

    peer = Job(shell('find "$1" -name "*.txt" | xargs -P2 -n1 bzip2 -k', large)).seconds()
    yield at_least("`batch --chain fast`, 100,000 pages", peer / seconds, 3, "× `xargs -P2 -n1 bzip2 -k`")
    yield at_most("its memory", peak / 1e6, 300, "MB")
    yield at_most("its time for each page", seconds / small_seconds / 10, 1.5, "× that at 10,000 pages")
    yield at_most("a rerun with nothing to do", rerun, 3, "s")
    yield at_most("`cat` of one page from their pack", cat, 0.3, "s")
    for tree in [small, large, bench.scratch / "large-out"]:
        shutil.rmtree(tree)


def long_stream(bench: Bench) -> Iterator[Row]:
    """4.3 GB through a pipe and back, then its last bytes by seeking."""
    copies, archive, size = 135, bench.scratch / "long.fc", bench.big_text.stat().st_size
    source = f'for _ in $(seq {copies}); do cat "$1"; done'
    run(shell(f'{source} | "$2" run fast -o "$3"', bench.big_text, bench.binary, archive))
    restore = [*bench.timed_by_gnu_time(), *bench.command("restore -j2 -c", archive)]
    run(shell(f'"${{@:2}}" | cmp - <({source})', bench.big_text, *restore))
    tail = run(bench.command(f"restore --range {copies * size - 1000}..", archive))
    if tail != bench.big_text.read_bytes()[-1000:]:
        raise BenchError("seeking past 4 GiB gave the wrong bytes")
    archive.unlink()
    yield at_most("`restore -j2` of a 4.3 GB stream, exact", bench.peak_bytes() / 1e6, 200, "MB")


def measure(bench: Bench) -> Report:
    return against_targets(row for part in [collections, long_stream, training] for row in part(bench))
