"""Wrappers that hold several languages or kinds of file, beside a pack of the same files."""

import shutil
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from .bench import Bench, files_under, require_same, run
from .report import Row, at_most

LANGUAGES = ["de", "fr", "ru"]


def stored(bench: Bench, file: Path, chain: str) -> int:
    archive, restored = bench.scratch / "mixed.fc", bench.scratch / "restored"
    run(bench.command(f"run {chain} -f", file, "-o", archive))
    run(bench.command("restore -f", archive, "-o", restored))
    require_same(file, restored)
    return archive.stat().st_size


def packed(bench: Bench, folder: Path) -> int:
    pack = bench.scratch / "mixed.fcp"
    run(bench.command("pack -f", folder, "-o", pack))
    return pack.stat().st_size


def size_rows(bench: Bench) -> Iterator[Row]:
    field, folder = bench.corpus / "field", bench.scratch / "mixed"
    for language in LANGUAGES:
        shutil.copytree(field / "books" / language, folder / language, copy_function=shutil.copyfile)
    books = bench.scratch / "books.zip"
    with zipfile.ZipFile(books, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files_under(folder):
            archive.write(file, file.relative_to(folder))
    share = stored(bench, books, "auto") / packed(bench, folder)
    yield at_most("`auto`, a zip of German, French and Russian books", share, 1.03, "of their pack")

    for other in [bench.test("alto"), field / "json"]:
        shutil.copytree(other, folder / other.name, copy_function=shutil.copyfile)
    everything = bench.scratch / "mixed.tar"
    with tarfile.open(everything, "w") as tar:
        tar.add(folder, "delivery")
    share = stored(bench, everything, "auto") / packed(bench, folder)
    yield at_most("`auto`, a plain tar of those books, ALTO and JSON", share, 1.05, "of their pack")

    epub = files_under(field / "wrapped" / "epub-gutenberg")[0]
    share = stored(bench, epub, "dedupe,auto") / stored(bench, epub, "auto")
    yield at_most("`dedupe,auto`, wrapped/epub-gutenberg", share, 1.01, "of `auto`")
