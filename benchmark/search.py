"""The cost of `grep`, beside `verify` on the same store."""

from collections.abc import Iterator

from .bench import Bench, Job, best_seconds, run
from .report import Report, Row, against_targets, at_most

PATTERNS = {"a word": ["the"], "words in any case": ["-iw", "-e", "water", "-e", "[a-z]+ation"]}


def rows(bench: Bench) -> Iterator[Row]:
    sources = {"books": bench.test("books"), "ALTO and other markup": bench.corpus / "field" / "markup"}
    for number, (what, source) in enumerate(sources.items()):
        for chain in ("auto", "fast"):
            store = bench.scratch / f"searched-{number}-{chain}"
            run(bench.command(f"batch --pack-depth 1 --chain {chain}", source, store))
            searches = [Job([bench.binary, "grep", "-c", *words, store]) for words in PATTERNS.values()]
            verify, *times = best_seconds([Job(bench.command("verify", store)), *searches], 3)
            for pattern, seconds in zip(PATTERNS, times, strict=True):
                yield at_most(
                    f"`grep` for {pattern}: {what}, `{chain}`",
                    seconds / verify,
                    1.1,
                    "× the time of `verify`",
                )


def measure(bench: Bench) -> Report:
    return against_targets(rows(bench))
