"""What several test files use."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BOOK = (ROOT / "samples" / "the-flood-ledger.txt").read_bytes()
BINARY = os.environ.get("FILTERCHAIN_BINARY") or str(ROOT / "target" / "debug" / "filterchain")


def binary(*arguments: str | Path, stdin: bytes = b"") -> bytes:
    """Runs the filterchain command, which must succeed, and gives its output."""
    done = subprocess.run([BINARY, *arguments], input=stdin, capture_output=True, timeout=100, check=False)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


def contents(folder: str | Path) -> dict[str, bytes]:
    """Every file under a folder, by its path from there."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    assert files
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def flipped(data: bytes, at: int) -> bytes:
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def snapshot(folder: str | Path, times: bool = True) -> dict[bytes, tuple[object, ...]]:
    """The mode and the bytes or target of everything under a folder, with the times of its files."""
    found = {}
    for path in Path(folder).rglob("*"):
        status = path.lstat()
        held = os.readlink(path) if path.is_symlink() else path.read_bytes() if path.is_file() else None
        time = status.st_mtime_ns if times and held is not None else None
        found[os.fsencode(path.relative_to(folder))] = (status.st_mode, held, time)
    assert found
    return found


def assert_same_store(one: str | Path, other: str | Path) -> None:
    """Two targets of a batch, in which only the times of the manifest and its kin may differ."""
    assert snapshot(one, times=False) == snapshot(other, times=False)


def write_user_config(text: str, home: Path | None = None) -> None:
    folder = (home or Path.home()) / ".config" / "filterchain"
    folder.mkdir(parents=True)
    (folder / "config.toml").write_text(text)
