"""Size targets. Every figure comes from a checked round trip, and is the same on any machine."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from . import fields, mixed, wrapped
from .bench import Bench, files_under, require_same, run, shell
from .report import Report, Row, against_targets, at_least, at_most

CALGARY = "bib book1 book2 news paper1 paper2 paper3 paper4 paper5 paper6 progc progl progp trans"
CANTERBURY = "alice29.txt asyoulik.txt cp.html fields.c grammar.lsp lcet10.txt plrabn12.txt xargs.1"
CANDIDE = "languages/fr-candide.latin1.txt"
RUSSIAN = "languages/ru-hero-of-our-time.utf8.txt"
GENOMES = "dna/sars-cov-2-100-genomes.fasta"

# The ratios that Table III of the E-HCDC paper prints for its natural texts.
EHCDC_RATIOS = {
    "calgary/bib": 1.455,
    "calgary/book1": 1.537,
    "calgary/book2": 1.509,
    "calgary/paper1": 1.484,
    "calgary/paper2": 1.531,
    "calgary/paper3": 1.525,
    "calgary/paper4": 1.520,
    "calgary/paper5": 1.486,
    "calgary/paper6": 1.477,
    "canterbury/alice29.txt": 1.529,
    "canterbury/asyoulik.txt": 1.508,
    "canterbury/lcet10.txt": 1.520,
    "canterbury/plrabn12.txt": 1.537,
    "large/bible.txt": 1.551,
    "large/world192.txt": 1.471,
}
# The subsequence counts in Table 4 of the ACW paper, for n from 9 to 16.
ACW_COUNTS = {
    ("bib", "ascii"): [176, 214, 223, 220, 211, 111, 191, 181],
    ("bib", "adaptive"): [82, 140, 174, 190, 194, 111, 185, 178],
    ("book1", "ascii"): [1056, 1352, 1447, 1448, 1412, 552, 1296, 1233],
    ("book1", "adaptive"): [237, 600, 865, 1033, 1135, 552, 1185, 1162],
    ("paper2", "ascii"): [113, 144, 155, 155, 151, 54, 138, 132],
    ("paper2", "adaptive"): [28, 68, 95, 113, 123, 54, 127, 124],
}


def stored(bench: Bench, chain: str, files: list[Path], *flags: str | Path) -> list[int]:
    """The stored size of each file alone."""
    report = json.loads(run(bench.command("bench --json --chain", chain, *flags, *files)))
    return [file["stored_bytes"] for file in report["chains"][0]["files"]]


def peer_sizes(peer: str, files: list[Path]) -> list[int]:
    with ThreadPoolExecutor() as pool:
        return list(pool.map(lambda file: len(run([*peer.split(), "-c", file])), files))


def bits_per_byte(bench: Bench, chain: str, name: str, bound: float) -> Row:
    files = files_under(bench.test(name))
    figure = 8 * sum(stored(bench, chain, files)) / sum(file.stat().st_size for file in files)
    return at_most(f"`{chain}`, {name}", figure, bound, "bits per byte")


def share(bench: Bench, chain: str, name: str, peer: str, bound: float, *flags: str | Path) -> Row:
    files = files_under(bench.test(name))
    figure = sum(stored(bench, chain, files, *flags)) / sum(peer_sizes(peer, files))
    note = ", own dictionary" if "--dict" in flags else ""
    return at_most(f"`{chain}`, {name}{note}", figure, bound, f"of `{peer}`")


def text_filter(bench: Bench) -> Iterator[Row]:
    yield share(bench, "textfilter,bzip2", "books", "bzip2 -9", 0.84)
    yield share(bench, "textfilter,xz", "books", "xz -9", 0.80)
    yield share(bench, "textfilter,zstd:level=19", "books", "zstd -19", 0.80)
    calgary = [bench.test(f"calgary/{name}") for name in CALGARY.split()]
    canterbury = [bench.test(f"canterbury/{name}") for name in CANTERBURY.split()]
    canterbury += files_under(bench.test("large"))
    for chain, bounds in [
        ("textfilter,bzip2", (2.12, 2.15)),
        ("textfilter:layout=paper,bzip2", (2.15, 2.17)),
    ]:
        for name, files, bound in zip(["Calgary", "Canterbury"], [calgary, canterbury], bounds, strict=True):
            sizes = zip(stored(bench, chain, files, "--raw"), files, strict=True)
            figure = mean(8 * size / file.stat().st_size for size, file in sizes)
            yield at_most(f"`{chain}`, raw, {name} texts", figure, bound, "mean bits per byte")
    files = files_under(bench.test("languages"))
    pairs = zip(stored(bench, "textfilter,bzip2", files), peer_sizes("bzip2 -9", files), strict=True)
    worst = max(ours / theirs for ours, theirs in pairs)
    yield at_most("`textfilter,bzip2`, languages, worst file", worst, 1.01, "of `bzip2 -9`")


def other_languages(bench: Bench) -> Iterator[Row]:
    for language, book, model_bound in [("french", CANDIDE, 0.80), ("russian", RUSSIAN, 0.90)]:
        dictionary = bench.scratch / f"{language}.fcd"
        run(bench.command("dict build --model -f -o", dictionary, bench.corpus / "train" / language))
        first = "charset," if "latin1" in book else ""
        yield share(bench, f"{first}textfilter,bzip2", book, "bzip2 -9", 0.95, "--dict", dictionary)
        yield share(bench, f"{first}wordmix", book, "bzip2 -9", model_bound, "--dict", dictionary)


def acw_subsequences(bench: Bench, options: str, file: Path) -> int:
    """The second varint of the stage's header, which follows the flag of `--raw`, the coding and `n`."""
    header = iter(run(bench.command(f"run acw:{options} --raw -c", file))[3:])

    def varint() -> int:
        byte = next(header)
        return byte if byte < 128 else byte - 128 + 128 * varint()

    varint()
    return varint()


def printed_tables(bench: Bench) -> Iterator[Row]:
    files = [bench.test(name) for name in EHCDC_RATIOS]
    sizes = zip(files, stored(bench, "ehcdc", files, "--raw"), EHCDC_RATIOS.values(), strict=True)
    worst = max(abs(file.stat().st_size / size - printed) for file, size, printed in sizes)
    yield at_most("`ehcdc`, raw, worst of the paper's 15 texts", worst, 0.02, "off the printed ratio")
    worst = max(
        abs(acw_subsequences(bench, f"coding={coding}:n={n}", bench.test(f"calgary/{name}")) / printed - 1)
        for (name, coding), counts in ACW_COUNTS.items()
        for n, printed in enumerate(counts, 9)
    )
    yield at_most(
        "`acw`, worst of the paper's 48 subsequence counts", 100 * worst, 2, "% off the printed count"
    )


def papers_codecs(bench: Bench) -> Iterator[Row]:
    book1 = bench.test("calgary/book1")
    for chain, bound in [("acw", 1.25), ("bwt2k", 2.4)]:
        ratio = book1.stat().st_size / stored(bench, chain, [book1], "--raw")[0]
        yield at_least(f"`{chain}`, raw, calgary/book1", ratio, bound, "ratio")
    size = stored(bench, "lzw", [bench.test("dna/humdystrop")], "--raw")[0]
    yield at_most("`lzw`, raw, dna/humdystrop", size, 10_900, "bytes")
    for chain in ["ray", "comrad"]:
        yield share(bench, chain, GENOMES, "bzip2 -9", 0.4, "--raw")


def presets(bench: Bench) -> Iterator[Row]:
    for name, bound in [("books", 1.50), ("calgary/book1", 1.80), ("ocr-pages", 2.28), ("ocr-volumes", 1.40)]:
        yield bits_per_byte(bench, "wordmix", name, bound)
    for name, bound in [("alto", 0.39), ("hocr", 0.80), ("tei", 1.45)]:
        yield bits_per_byte(bench, "auto", name, bound)
    yield share(bench, "balanced", "books", "bzip2 -9", 0.79)
    yield share(bench, "fast", "books", "zstd -3", 0.78)

    files = files_under(bench.test("."))
    best = map(min, *(peer_sizes(peer, files) for peer in ["bzip2 -9", "xz -9", "bzip3"]))
    shares = [(ours - 24) / theirs for ours, theirs in zip(stored(bench, "auto", files), best, strict=True)]
    worst, file = max(zip(shares, files, strict=True))
    what = f"`auto` less 24 bytes, worst of every test file ({file.relative_to(bench.test('.'))})"
    yield at_most(what, worst, 1.02, "of the best of bzip2, xz, bzip3")


def pack(bench: Bench) -> Iterator[Row]:
    pages, packed, unpacked = bench.test("ocr-pages"), bench.scratch / "pages.fcp", bench.scratch / "pages"
    run(bench.command("pack", pages, "-o", packed))
    run(bench.command("unpack", packed, "-o", unpacked))
    files = files_under(pages)
    for file in files:
        require_same(file, unpacked / file.relative_to(pages))
    figure = 8 * packed.stat().st_size / sum(file.stat().st_size for file in files)
    yield at_most("ocr-pages as one pack, index included", figure, 2.05, "bits per byte")


def round_trip_every_stage(bench: Bench) -> None:
    """Every test file, joined, through the binary's pipes with each stage and preset."""
    joined = bench.scratch / "joined"
    joined.write_bytes(b"".join(file.read_bytes() for file in files_under(bench.test("."))))
    listing = json.loads(run(bench.command("stages --json")))
    for chain in [entry["name"] for entry in listing["stages"] + listing["presets"]]:
        script = '"$1" run "$2" --block-size 2M < "$3" | "$1" restore | cmp - "$3"'
        run(shell(script, bench.binary, chain, joined))


def measure(bench: Bench) -> Report:
    round_trip_every_stage(bench)
    parts = [text_filter, other_languages, printed_tables, papers_codecs, presets, pack]
    parts += [wrapped.size_rows, mixed.size_rows, fields.size_rows]
    return against_targets(row for part in parts for row in part(bench))
