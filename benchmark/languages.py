"""The built-in languages, on the books of field/books. No flag says what a book is."""

from collections.abc import Iterator
from pathlib import Path

from .bench import Bench, Job, best_seconds, files_under
from .report import Report, Row, against_targets, at_least, at_most
from .sizes import peer_sizes, stored
from .speed import race

BZIP2, OF_BZIP2 = "bzip2 -9", "of `bzip2 -9`"
PAGE_BYTES, PAGES_OF_A_BOOK = 2048, 8
WESTERN, CENTRAL = ["windows-1252", "iso-8859-1", "iso-8859-15"], ["windows-1250", "iso-8859-2"]
# For each language, what `auto` gives with a dictionary from the first recipe, and its usual 8-bit encodings.
LANGUAGES = {
    "cs": (0.743, CENTRAL),
    "de": (0.736, WESTERN),
    "es": (0.688, WESTERN),
    "fi": (0.770, WESTERN),
    "fr": (0.663, WESTERN),
    "hu": (0.773, CENTRAL),
    "it": (0.717, WESTERN),
    "la": (0.799, WESTERN),
    "nl": (0.733, WESTERN),
    "pl": (0.749, CENTRAL),
    "pt": (0.711, WESTERN),
    "ru": (0.748, ["windows-1251", "koi8-r", "iso-8859-5"]),
    "sv": (0.733, WESTERN),
}


def books(bench: Bench, code: str = "") -> list[Path]:
    return files_under(bench.corpus / "field" / "books" / code)


def written(bench: Bench, name: str, data: bytes) -> Path:
    path = bench.scratch / name
    path.write_bytes(data)
    return path


def pages(bench: Bench, sources: list[Path], count: int = PAGES_OF_A_BOOK) -> list[Path]:
    """`count` pages from each book, evenly spread and cut at any byte."""
    found = []
    for book in sources:
        text = book.read_bytes()
        for number in range(count):
            start = len(text) * (2 * number + 1) // (2 * count)
            found.append(written(bench, f"{book.stem}.page-{number}", text[start : start + PAGE_BYTES]))
    return found


def share(bench: Bench, chain: str, files: list[Path]) -> float:
    return sum(stored(bench, chain, files)) / sum(peer_sizes(BZIP2, files))


def whole_books(bench: Bench) -> Iterator[Row]:
    totals = {
        code: (sum(stored(bench, "auto", books(bench, code))), sum(peer_sizes(BZIP2, books(bench, code))))
        for code in LANGUAGES
    }
    ours, theirs = map(sum, zip(*totals.values(), strict=True))
    yield at_most("`auto`, all 13 languages", ours / theirs, 0.725, OF_BZIP2)
    for code, (ours, theirs) in totals.items():
        yield at_most(f"`auto`, `{code}`", ours / theirs, LANGUAGES[code][0], OF_BZIP2)
    yield at_most(
        "`textfilter,bzip2`, all 13", share(bench, "textfilter,bzip2", books(bench)), 0.885, OF_BZIP2
    )
    yield at_most(
        "`auto`, 2 KB pages of all 13", share(bench, "auto", pages(bench, books(bench))), 0.48, OF_BZIP2
    )


def eight_bit(bench: Bench) -> Iterator[Row]:
    """A character that an encoding lacks becomes `?`, in the UTF-8 twin too."""
    shares = []
    for code, (_, encodings) in LANGUAGES.items():
        for book in books(bench, code):
            for encoding in encodings:
                saved = book.read_bytes().decode().encode(encoding, "replace")
                twins = [
                    written(bench, "8-bit", saved),
                    written(bench, "utf-8", saved.decode(encoding).encode()),
                ]
                narrow, wide = stored(bench, "auto", twins)
                shares.append((narrow / wide, f"`{code}`, {encoding}"))
    worst, what = max(shares)
    yield at_most(
        f"`auto`, the worst book in an 8-bit encoding ({what})", worst, 1.01, "of its UTF-8 archive"
    )


def english(bench: Bench) -> Iterator[Row]:
    whole = files_under(bench.test("books"))
    sets = [("books", whole), ("pages", pages(bench, whole) + files_under(bench.test("ocr-pages")))]
    for name, files in sets:
        figure = sum(stored(bench, "auto", files)) / sum(stored(bench, "auto", files, "--language", "en"))
        yield at_most(f"`auto`, English {name}", figure, 1, "of the size with `--language en`")


def measure_sizes(bench: Bench) -> Report:
    program = at_most("the program", bench.binary.stat().st_size / 1e6, 70, "MB")
    return against_targets([*whole_books(bench), *eight_bit(bench), *english(bench), program])


def speeds(bench: Bench) -> Iterator[Row]:
    compress, restore, _ = race(bench, "auto", books(bench), BZIP2)
    yield at_least("`auto`, all 13 languages", compress, 0.6, "× `bzip2 -9`")
    yield at_least("its restore", restore, 0.5, "× `bzip2 -9` compressing")
    archive, slowest = bench.scratch / "page.fc", 0.0
    for page in pages(bench, books(bench), 1):
        jobs = [Job(bench.command("run auto -c", page), archive), Job(bench.command("restore -c", archive))]
        slowest = max(slowest, *best_seconds(jobs, 5))
    yield at_most("`auto`, the slowest 2 KB page, either way", 1000 * slowest, 10, "ms")
    whole = files_under(bench.test("books"))
    for name, files, rounds in [("books", whole, 7), ("pages", pages(bench, whole, 2), 30)]:
        times = [
            best_seconds(
                [Job(bench.command(f"run auto -j1 -c {flag}", file)) for flag in ("", "--language en")],
                rounds,
            )
            for file in files
        ]
        chosen, forced = map(sum, zip(*times, strict=True))
        yield at_most(f"`auto`, English {name}", chosen / forced, 1.03, "× the time with `--language en`")


def measure_speed(bench: Bench) -> Report:
    return against_targets(speeds(bench))
