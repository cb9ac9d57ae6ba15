"""Files with deflate inside: sizes, speeds, long streams, bombs, and preflate-rs."""

import gzip
import json
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from .bench import ROOT, Bench, Command, Job, best_seconds, files_under, require_same, run, shell
from .report import Report, Row, against_targets, at_least, at_most, table

SHARES = {
    "ia-abbyy-gz": 0.135,
    "alto-gz-bnf": 0.25,
    "hathitrust-zip": 0.42,
    "docx-saa": 0.49,
    "pdf-digital-nara": 0.54,
    "epub-gutenberg": 0.56,
    "epub-gluejar": 0.60,
}
ENCODERS = [
    "gzip -1",
    "gzip -9",
    "pigz",
    "libdeflate-gzip -6",
    "libdeflate-gzip -12",
    "zopfli --i5",
    "7zz a -tgzip -mx9 -so unused",
]
GZIP_NAME = 8


def files_of(bench: Bench, name: str) -> list[Path]:
    return files_under(bench.corpus / "field" / "wrapped" / name)


def stream_offsets(file: Path) -> list[int]:
    data = file.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        return [data.index(0, 10) + 1 if data[3] & GZIP_NAME else 10]
    if data.startswith(b"%PDF"):
        return [found.end() for found in re.finditer(rb"(?<!end)stream\r?\nx.", data, re.DOTALL)]
    with zipfile.ZipFile(file) as archive:
        headers = [it.header_offset for it in archive.infolist() if it.compress_type == zipfile.ZIP_DEFLATED]
    return [header + 30 + sum(struct.unpack_from("<HH", data, header + 26)) for header in headers]


def inflated(file: Path) -> bytes:
    data = memoryview(file.read_bytes())
    return b"".join(zlib.decompressobj(-15).decompress(data[offset:]) for offset in stream_offsets(file))


def stored_and_recipe(bench: Bench, file: Path) -> tuple[int, int]:
    """The size of the archive after a checked round trip, and the part of it that rebuilds the streams."""
    archive, restored = bench.scratch / "wrapped.fc", bench.scratch / "restored"
    run(bench.command("run auto -f", file, "-o", archive))
    run(bench.command("restore -f", archive, "-o", restored))
    require_same(file, restored)
    opened = json.loads(run(bench.command("info --json", archive)))["opened"]
    return archive.stat().st_size, opened["recipe_bytes"] if opened else 0


def size_rows(bench: Bench) -> Iterator[Row]:
    for name, bound in SHARES.items():
        files = files_of(bench, name)
        share = sum(stored_and_recipe(bench, file)[0] for file in files) / sum(
            it.stat().st_size for it in files
        )
        yield at_most(f"`auto`, wrapped/{name}", share, bound, "of the file")


def speeds(bench: Bench) -> Iterator[Row]:
    content, archive, restored = (bench.scratch / name for name in ["content", "ours", "restored"])
    for name in SHARES:
        totals = [0.0] * 3
        for file in files_of(bench, name):
            content.write_bytes(inflated(file))
            jobs = [
                Job(["bzip2", "-9", "-c", content]),
                Job(bench.command("run auto -j1 -c", file), archive),
                Job(bench.command("restore -j1 -c", archive), restored),
            ]
            totals = [total + seconds for total, seconds in zip(totals, best_seconds(jobs, 3), strict=True)]
            require_same(file, restored)
        unit = "× `bzip2 -9` on the inflated bytes"
        yield at_least(f"`auto`, {name}", totals[0] / totals[1], 0.4, unit)
        yield at_least("its restore", totals[0] / totals[2], 0.4, unit)


def long_stream(bench: Bench) -> Iterator[Row]:
    small, long, archive = (
        files_of(bench, "ia-abbyy-gz")[0],
        bench.scratch / "long.gz",
        bench.scratch / "long.fc",
    )
    # The copies lie too far apart for deflate or for one block to find them.
    long.write_bytes(gzip.compress(inflated(small) * 8, 6))
    commands = [[*bench.timed_by_gnu_time(), *bench.command(f"run auto -j{threads}")] for threads in (2, 1)]
    jobs = [Job(shell('cat "$1" | "${@:2}"', long, *command), archive) for command in commands]
    on_two, on_one = best_seconds(jobs, 3)
    what = "170 MB of ABBYY XML as one gzip stream, through a pipe"
    yield at_most(what, archive.stat().st_size / long.stat().st_size, SHARES["ia-abbyy-gz"], "of the file")
    yield at_most("its memory with `-j1`", bench.peak_bytes() / 1e6, 500, "MB")
    yield at_least("the same with `-j2`", on_one / on_two, 1.6, "× `-j1`")
    restored = bench.scratch / "restored"
    yield at_most(
        "restoring it with `-j1`",
        bench.cost(bench.command("restore -j1 -f", archive, "-o", restored))[1] / 1e6,
        500,
        "MB",
    )
    require_same(long, restored)


def bomb(bench: Bench) -> Iterator[Row]:
    file, archive, restored = (bench.scratch / name for name in ["bomb.gz.gz", "bomb.fc", "restored"])
    file.write_bytes(gzip.compress(gzip.compress(bytes(1 << 26)) * 64))
    costs = [
        bench.cost(bench.command("run auto -f", file, "-o", archive)),
        bench.cost(bench.command("restore -f", archive, "-o", restored)),
    ]
    require_same(file, restored)
    what = f"{file.stat().st_size // 1000} KB that inflate to 4 GiB, the slower way"
    yield at_most(what, max(seconds for seconds, _ in costs), 2, "s")
    yield at_most("its memory", max(peak for _, peak in costs) / 1e6, 300, "MB")


def beside_preflate(bench: Bench) -> str:
    """What each needs to rebuild the streams, and its time to work that out and check it."""
    folder = ROOT / "target" / "preflate"
    manifest = ROOT / "benchmark" / "preflate" / "Cargo.toml"
    run(["cargo", "build", "--release", "--locked", "--manifest-path", manifest, "--target-dir", folder])
    sets = {name: files_of(bench, name) for name in SHARES}
    for number, encoder in enumerate(ENCODERS):
        file, flags = bench.scratch / f"book-{number}.gz", [] if encoder.startswith("7zz") else ["-c"]
        file.write_bytes(run([*encoder.split(), *flags, bench.test("books/the-warden.txt")]))
        sets[f"a book by `{encoder.split(' a ')[0]}`"] = [file]
    rows = []
    for name, files in sets.items():
        totals = [0.0] * 5
        for file in files:
            peer: Command = [folder / "release" / "preflate-peer", file, *map(str, stream_offsets(file))]
            times = best_seconds([Job(bench.command("run unwrap --raw -c", file)), Job(peer)], 2)
            figures = [*stored_and_recipe(bench, file), int(run(peer)), *times]
            totals = [total + figure for total, figure in zip(totals, figures, strict=True)]
        size = sum(file.stat().st_size for file in files)
        shares = [f"{100 * total / size:.2f}" for total in totals[:3]]
        rows.append([name, *shares, f"{totals[4] / totals[3]:.1f}"])
    header = [
        "",
        "`auto`, % of the file",
        "Of which rebuilding",
        "preflate-rs's corrections",
        "`unwrap`, × its speed",
    ]
    return table(header, rows, 1)


def measure(bench: Bench) -> Report:
    report = against_targets(row for part in [speeds, long_stream, bomb] for row in part(bench))
    return Report(f"{beside_preflate(bench)}\n\n{report.markdown}", report.rows)
