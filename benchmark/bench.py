"""Running programs, and measuring their time and memory."""

import filecmp
import json
import os
import shlex
import shutil
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BIG_TEXT_BYTES = 32_000_000

Command = Sequence[str | Path]


class BenchError(Exception):
    """A measurement could not be made."""


@dataclass(frozen=True)
class Job:
    """A whole process, with the file that takes its standard output."""

    command: Command
    output: Path = Path(os.devnull)

    def seconds(self) -> float:
        with self.output.open("wb") as output:
            start = time.perf_counter()
            run(self.command, output.fileno())
            return time.perf_counter() - start


def run(command: Command, stdout: int = subprocess.PIPE, cwd: Path | None = None) -> bytes:
    if not shutil.which(command[0]):
        raise BenchError(f"{command[0]} is not installed; docs/benchmarks.md lists the packages")
    done = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, cwd=cwd, check=False)
    if done.returncode:
        raise BenchError(f"{shlex.join(map(str, command))} failed: {done.stderr.decode(errors='replace')}")
    return done.stdout or b""


def shell(script: str, *arguments: str | Path) -> Command:
    """A pipeline that fails if any part does. The arguments are $1, $2 and so on."""
    return ["bash", "-o", "pipefail", "-c", script, "bash", *arguments]


def best_seconds(jobs: Sequence[Job], rounds: int) -> list[float]:
    """The best time of each job. They take turns, so that a busy moment does not favour one."""
    times = [[job.seconds() for job in jobs] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def require_same(original: Path, restored: Path) -> None:
    filecmp.clear_cache()
    if not filecmp.cmp(original, restored, shallow=False):
        raise BenchError(f"{original} did not come back exactly")


def build() -> Path:
    run(["cargo", "build", "--release", "--locked"], cwd=ROOT)
    metadata = json.loads(run(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=ROOT))
    return Path(metadata["target_directory"]) / "release" / "filterchain"


def files_under(path: Path) -> list[Path]:
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    if not files:
        raise BenchError(f"{path} holds no files")
    return files


@dataclass
class Bench:
    """The binary, the corpus, and a scratch folder."""

    binary: Path
    corpus: Path
    scratch: Path

    @property
    def is_standard(self) -> bool:
        return (self.corpus / "test" / "books").is_dir()

    def test(self, name: str) -> Path:
        return self.corpus / "test" / name

    def command(self, words: str, *paths: str | Path) -> Command:
        return [self.binary, *words.split(), *paths]

    def timed_by_gnu_time(self) -> Command:
        """A prefix for a command, after which `peak_bytes` gives its memory."""
        return ["/usr/bin/time", "-f", "%M", "-o", self.scratch / "peak"]

    def peak_bytes(self) -> int:
        return int((self.scratch / "peak").read_text().split()[-1]) * 1024

    def cost(self, command: Command) -> tuple[float, int]:
        """The seconds and the peak memory of one run."""
        return Job([*self.timed_by_gnu_time(), *command]).seconds(), self.peak_bytes()

    @cached_property
    def big_text(self) -> Path:
        """For speed only: the built-in dictionary has seen it."""
        books = files_under(self.corpus / "train" / "english" / "books")
        path = self.scratch / "big.txt"
        path.write_bytes(b"".join(book.read_bytes() for book in books)[:BIG_TEXT_BYTES])
        return path
