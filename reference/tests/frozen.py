"""Finds the files of tests/frozen."""

import lzma
from functools import cache
from pathlib import Path

from reference.dictionary import Shelf

ROOT = Path(__file__).resolve().parents[2]
FROZEN = ROOT / "tests" / "frozen"
COLLECTION = FROZEN / "collection"


def contents(path: Path) -> bytes:
    """A large file is kept as `.xz`."""
    return path.read_bytes() if path.exists() else lzma.decompress(Path(f"{path}.xz").read_bytes())


def original_of(archive: Path) -> bytes:
    return contents(archive.with_name("original"))


@cache
def shelf() -> Shelf:
    dictionaries = Shelf()
    for name in ("words.fcd", "model.fcd"):
        dictionaries.add(contents(FROZEN / "dictionaries" / name))
    return dictionaries


def files(pattern: str) -> list[Path]:
    found = sorted(FROZEN.glob(pattern))
    assert found, f"no frozen file matches {pattern}"
    return found


def files_under(top: Path) -> dict[str, bytes]:
    return {path.relative_to(top).as_posix(): path.read_bytes() for path in top.rglob("*") if path.is_file()}
