"""python3 -m benchmark CORPUS [--only SECTION]... [--write]"""

import argparse
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import (
    bindings,
    earlier,
    fields,
    images,
    languages,
    masters,
    peers,
    repair,
    scale,
    search,
    sizes,
    speed,
    wrapped,
)
from .bench import ROOT, Bench, BenchError, build
from .report import Report

SECTIONS: dict[str, Callable[[Bench], Report]] = {
    "peers": peers.measure,
    "sizes": sizes.measure,
    "speed": speed.measure,
    "languages": languages.measure_sizes,
    "language-speed": languages.measure_speed,
    "repair": repair.measure,
    "search": search.measure,
    "kinds": fields.beside_peers,
    "field-speed": fields.measure,
    "wrapped": wrapped.measure,
    "image-sizes": images.measure_sizes,
    "images": images.measure,
    "masters": masters.measure,
    "earlier-sizes": earlier.measure_sizes,
    "earlier-speed": earlier.measure_speed,
    "scale": scale.measure,
    "bindings": bindings.measure,
}
PAGE = ROOT / "docs" / "benchmarks.md"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python3 -m benchmark", description=sys.modules["benchmark"].__doc__
    )
    parser.add_argument(
        "corpus",
        type=Path,
        help="a corpus laid out as in docs/benchmarks.md; any other folder is compared with the peers only",
    )
    parser.add_argument("--only", action="append", choices=SECTIONS, help="run this section; may be repeated")
    parser.add_argument("--write", action="store_true", help="put the tables and the chart into docs/")
    return parser.parse_args()


def publish(section: str, report: Report, into_docs: bool) -> None:
    print(f"\n## {section}\n\n{report.markdown}", flush=True)
    if report.chart:
        path = (PAGE.parent if into_docs else ROOT / "target") / "size-speed.svg"
        path.write_text(report.chart, encoding="utf-8")
        print(f"\nThe chart is in {path}")
    if into_docs:
        marked = re.compile(f"(<!-- {section} -->\n).*?(<!-- /{section} -->)", re.DOTALL)
        page = marked.sub(
            lambda old: f"{old[1]}{report.markdown}\n{old[2]}", PAGE.read_text(encoding="utf-8")
        )
        PAGE.write_text(page, encoding="utf-8")


def main() -> int:
    arguments = parse_arguments()
    corpus: Path = arguments.corpus.resolve()
    if not corpus.is_dir():
        raise BenchError(f"{corpus} is not a folder")
    met = missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(build(), corpus, Path(scratch))
        sections = arguments.only or (list(SECTIONS) if bench.is_standard else ["peers"])
        if not bench.is_standard and (sections != ["peers"] or arguments.write):
            raise BenchError(f"{corpus} has no test/books, so it can only be compared with the peers")
        for section in sections:
            report = SECTIONS[section](bench)
            publish(section, report, arguments.write)
            met += sum(row.met for row in report.rows)
            missed += sum(not row.met for row in report.rows)
    if met or missed:
        print(f"\ntargets: {met} passed, {missed} failed")
    return 1 if missed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchError as error:
        sys.exit(f"benchmark: {error}")
