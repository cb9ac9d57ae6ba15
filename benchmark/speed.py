"""Speed targets: whole processes, each as a ratio to a peer that takes turns with it."""

import random
from collections.abc import Iterator
from pathlib import Path

from .bench import Bench, Job, best_seconds, files_under, require_same, run, shell
from .jpeg import scanned_page
from .report import Report, Row, against_targets, at_least, at_most
from .sizes import GENOMES


def race(
    bench: Bench, chain: str, files: list[Path], peer: str, rounds: int = 3
) -> tuple[float, float, float]:
    """On one thread, each file alone: how many times as fast we compress as the peer compresses, restore as
    the peer compresses, and restore as the peer restores."""
    ours, theirs, restored = (bench.scratch / name for name in ["ours", "theirs", "restored"])
    totals = [0.0] * 4
    for file in files:
        raw = f"--raw {chain.split()[0]}" if "--raw" in chain else ""
        jobs = [
            Job(bench.command(f"run {chain} -j1 -c", file), ours),
            Job([*peer.split(), "-c", file], theirs),
            Job([peer.split()[0], "-dc", theirs], restored),
            Job(bench.command(f"restore {raw} -j1 -c", ours), restored),
        ]
        totals = [total + seconds for total, seconds in zip(totals, best_seconds(jobs, rounds), strict=True)]
        require_same(file, restored)
    our_in, their_in, their_out, our_out = totals
    return their_in / our_in, their_in / our_out, their_out / our_out


def text_filter(bench: Bench) -> Iterator[Row]:
    big, zstd = [bench.big_text], "zstd -3 --single-thread"
    compress, restore, _ = race(bench, "textfilter,store", big, zstd, 7)
    yield at_least("`textfilter,store`, the big text", compress, 1.5, "× `zstd -3`")
    yield at_least("its restore", restore, 2, "× `zstd -3` compressing")
    yield at_least("`fast`, the big text", race(bench, "fast", big, zstd, 5)[0], 0.55, "× `zstd -3`")
    compress = race(bench, "textfilter,bzip2", big, "bzip2 -9", 2)[0]
    yield at_least("`textfilter,bzip2`, the big text", compress, 1.5, "× `bzip2 -9`")
    one, two = best_seconds([Job(bench.command(f"run textfilter,bzip2 -c -j{n}", *big)) for n in (1, 2)], 7)
    yield at_least("the same with `-j2`", one / two, 1.7, "× `-j1`")


def presets(bench: Bench) -> Iterator[Row]:
    books = files_under(bench.test("books"))
    compress, restore, _ = race(bench, "wordmix", books, "bzip2 -9")
    yield at_least("`wordmix`, books", compress, 0.5, "× `bzip2 -9`")
    yield at_least("its restore", restore, 0.5, "× `bzip2 -9` compressing")
    compress, restore, _ = race(bench, "auto", books, "bzip2 -9", 7)
    yield at_least("`auto`, books", compress, 0.95, "× `bzip2 -9`")
    yield at_least("its restore", restore, 0.85, "× `bzip2 -9` compressing")
    compress, _, restore = race(bench, "balanced", books, "bzip2 -9", 5)
    yield at_least("`balanced`, books", compress, 1.3, "× `bzip2 -9`")
    yield at_least("its restore", restore, 0.8, "× `bzip2 -d`")
    compress = race(bench, "auto", files_under(bench.test("alto")), "bzip2 -9")[0]
    yield at_least("`auto`, alto", compress, 0.7, "× `bzip2 -9`")


def compressed_data(bench: Bench) -> Iterator[Row]:
    noise = bench.scratch / "noise"
    noise.write_bytes(random.Random(1).randbytes(4_000_000))
    for name, file in [("4 MB of random bytes", noise), ("a generated JPEG page", scanned_page(bench))]:
        yield at_least(f"`auto`, {name}", race(bench, "auto", [file], "bzip2 -9")[0], 10, "× `bzip2 -9`")
        growth = len(run(bench.command("run auto -c", file))) / file.stat().st_size - 1
        yield at_most("its growth", 100 * growth, 0.1, "%")


def pages(bench: Bench) -> Iterator[Row]:
    page, archive = bench.scratch / "page", bench.scratch / "page.fc"
    page.write_bytes(bench.test("books/the-warden.txt").read_bytes()[50_000:52_048])
    for chain in ["textfilter,bzip2", "wordmix", "auto"]:
        jobs = [
            Job(bench.command(f"run {chain} -c", page), archive),
            Job(bench.command("restore -c", archive)),
        ]
        yield at_most(f"`{chain}`, a 2 KB page, the slower way", 1000 * max(best_seconds(jobs, 20)), 10, "ms")


def papers_codecs(bench: Bench) -> Iterator[Row]:
    bible, genomes = [bench.test("large/bible.txt")], bench.test(GENOMES)
    compress, restore, _ = race(bench, "ehcdc --raw", bible, "bzip2 -9", 12)
    yield at_least("`ehcdc`, raw, large/bible.txt", compress, 20, "× `bzip2 -9`")
    yield at_least("its restore", restore, 20, "× `bzip2 -9` compressing")
    for chain, bound in [("acw:n=11", 5), ("acw", 1), ("bwt2k", 1.3), ("lzw", 3), ("lz78", 3), ("lz77", 1)]:
        compress = race(bench, f"{chain} --raw", bible, "bzip2 -9")[0]
        yield at_least(f"`{chain}`, raw, large/bible.txt", compress, bound, "× `bzip2 -9`")
    for chain in ["ray", "comrad"]:
        compress = race(bench, f"{chain} --raw", [genomes], "bzip2 -9", 2)[0]
        yield at_least(f"`{chain}`, raw, 100 genomes", compress, 0.25, "× `bzip2 -9`")
        _, peak = bench.cost(bench.command(f"run {chain} --raw -c", genomes))
        yield at_most("its memory", peak / genomes.stat().st_size, 30, "bytes per byte")


def linear_time(bench: Bench) -> Iterator[Row]:
    """Ten times the input may take twice ten times as long, which allows for the cache."""
    size = 2_000_000
    inputs = {
        "text": bench.test("large/bible.txt").read_bytes()[:size],
        "one byte repeated": b"a" * size,
        "a short period": b"abcab" * (size // 5),
        "random bytes": random.Random(1).randbytes(size),
    }
    short, long, growths = bench.scratch / "short", bench.scratch / "long", []
    for name, data in inputs.items():
        short.write_bytes(data[: size // 10])
        long.write_bytes(data)
        for chain in ["ehcdc", "acw", "bwt2k", "digram", "lz77", "lz78", "lzw", "ray", "comrad"]:
            jobs = [Job(bench.command(f"run {chain} --raw -j1 -c", file)) for file in (short, long)]
            short_seconds, long_seconds = best_seconds(jobs, 2)
            growths.append((long_seconds / short_seconds, f"`{chain}`, {name}"))
    growth, worst = max(growths)
    yield at_most(f"the papers' codecs on 2 MB, the worst ({worst})", growth, 20, "× the time on 0.2 MB")


def memory(bench: Bench) -> Iterator[Row]:
    script = 'for _ in $(seq 32); do cat "$1"; done | "${@:2}"'
    compress = [*bench.timed_by_gnu_time(), *bench.command("run textfilter,bzip2 -j2")]
    Job(shell(script, bench.big_text, *compress)).seconds()
    yield at_most("`textfilter,bzip2 -j2`, a 1 GB pipe", bench.peak_bytes() / 1e6, 200, "MB")
    yield at_most(
        "`wordmix -j1`, the big text",
        bench.cost(bench.command("run wordmix -j1 -c", bench.big_text))[1] / 1e6,
        100,
        "MB",
    )


def measure(bench: Bench) -> Report:
    parts = [text_filter, presets, compressed_data, pages, papers_codecs, linear_time, memory]
    return against_targets(row for part in parts for row in part(bench))
