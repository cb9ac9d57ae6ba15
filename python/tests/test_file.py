"""open and FilterchainFile, with bz2 as the model."""

import array
import bz2
import io
import os
import random
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import filterchain
import pytest
from support import BOOK, binary, flipped


def in_small_blocks(data: bytes) -> bytes:
    return filterchain.compress(data, "gzip", block_size="1K")


def test_streaming_writes_the_binarys_archive() -> None:
    with filterchain.open("book.fc", "wb", chain="fast", block_size="2K") as file:
        for line in BOOK.splitlines(keepends=True):
            assert file.write(line) == len(line)
            file.flush()
        assert file.tell() == len(BOOK)
        assert os.path.getsize("book.fc") > 0
    assert Path("book.fc").read_bytes() == binary("run", "fast", "--block-size=2K", stdin=BOOK)


def test_reading_and_seeking_match_bz2() -> None:
    generator = random.Random(1)
    for _ in range(20):
        ours = filterchain.open(io.BytesIO(in_small_blocks(BOOK * 10) + in_small_blocks(BOOK * 10)))
        model = bz2.BZ2File(io.BytesIO(bz2.compress(BOOK * 20, 1)))
        for _ in range(12):
            far, near = generator.randrange(-1000, 21 * len(BOOK)), generator.randrange(3000)
            name, *arguments = generator.choice(
                [
                    ("read", near),
                    ("read", 70_000),
                    ("read",),
                    ("readline",),
                    ("readlines", near),
                    ("seek", far),
                    ("seek", near - 1500, io.SEEK_CUR),
                    ("seek", -far, io.SEEK_END),
                ]
            )
            assert getattr(ours, name)(*arguments) == getattr(model, name)(*arguments), (name, arguments)
            assert ours.tell() == model.tell()


def test_the_other_ways_to_read() -> None:
    with filterchain.open(io.BytesIO(in_small_blocks(BOOK))) as file:
        assert file.peek()[:1] == BOOK[:1]
        numbers = array.array("I", [0] * 500)
        assert file.readinto(numbers) == 2000 and numbers.tobytes() == BOOK[:2000]
        assert file.read1(1) == BOOK[2000:2001]
        assert list(file) == io.BytesIO(BOOK[2001:]).readlines()


def test_seeking_decodes_only_the_block_that_is_read() -> None:
    archive = in_small_blocks(BOOK * 30)
    with filterchain.open(io.BytesIO(flipped(archive, len(archive) // 2))) as file:
        file.seek(-500, io.SEEK_END)
        assert file.read() == BOOK[-500:]
        file.seek(0)
        with pytest.raises(filterchain.DamagedError):
            file.read()


def test_a_cut_archive_never_reads_as_complete() -> None:
    with filterchain.open(io.BytesIO(in_small_blocks(BOOK)[:-60])) as file:
        assert file.read(100) == BOOK[:100]
        with pytest.raises(filterchain.DamagedError):
            file.seek(0, io.SEEK_END)
        assert file.read(3000) == BOOK[100:3100]
        with pytest.raises(filterchain.DamagedError):
            file.read()


def test_text_modes() -> None:
    for mode, line in [("xt", "Été\n"), ("at", "hiver\n")]:
        with filterchain.open("notes.fc", mode, encoding="latin-1", newline="\r\n") as file:
            file.write(line)
    assert binary("restore", "-c", "notes.fc") == b"\xc9t\xe9\r\nhiver\r\n"
    with filterchain.open("notes.fc", "rt", encoding="latin-1") as file:
        assert file.readline() == "Été\n"
        place = file.tell()
        assert file.read() == "hiver\n"
        file.seek(place)
        assert file.read() == "hiver\n"
    with filterchain.open("notes.fc", "rt", encoding="utf-8", errors="ignore", newline="") as file:
        assert file.read() == "t\r\nhiver\r\n"


@pytest.mark.parametrize("path", ["a.fc", Path("b.fc"), b"caf\xe9.fc"])
def test_paths_of_every_kind(path: Any) -> None:
    with filterchain.open(path, "x") as file:
        file.writelines([b"one ", bytearray(b"two")])
    with pytest.raises(FileExistsError):
        filterchain.open(path, "x")
    with filterchain.open(path) as file:
        assert (file.read(), file.name, file.mode) == (b"one two", os.fspath(path), "rb")
        assert os.path.samestat(os.fstat(file.fileno()), os.stat(path))


def test_a_file_object_is_used_from_where_it_stands_and_left_open() -> None:
    holder = io.BytesIO()
    holder.write(b"a header")
    with filterchain.open(holder, "w", chain="gzip", block_size="1K") as file:
        file.write(BOOK)
    holder.seek(len(b"a header"))
    with filterchain.open(holder) as file:
        file.seek(5000)
        assert file.read() == BOOK[5000:]
    assert not holder.closed


class Trickle:
    """A pipe that moves a few bytes at a time, and has no other method."""

    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, data: bytes) -> int:
        self.held += data[:100]
        return len(data[:100])

    def read(self, size: int) -> bytes:
        taken = self.held[: min(size, 7)]
        del self.held[: len(taken)]
        return bytes(taken)


def test_a_pipe_streams_but_cannot_seek() -> None:
    pipe = Trickle()
    with filterchain.open(pipe, "w", chain="fast") as file:
        file.write(BOOK)
    with filterchain.open(pipe) as file:
        assert not file.seekable()
        with pytest.raises(io.UnsupportedOperation):
            file.seek(1)
        assert file.read() == BOOK


def test_an_exception_from_the_file_object_comes_through() -> None:
    class Offline(io.BytesIO):
        def read(self, size: int | None = -1) -> bytes:
            raise TimeoutError("the tape is offline")

    with pytest.raises(TimeoutError, match="tape"):
        filterchain.open(Offline()).read()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_reported() -> None:
    with pytest.raises(OSError, match="No space"), filterchain.open("/dev/full", "w") as file:
        file.write(BOOK)
    assert file.closed


@pytest.mark.parametrize(
    "arguments",
    [
        {"mode": "w", "chain": "zstd:level=99"},
        {"mode": "w", "encoding": "utf-8"},
        {"mode": "wt", "encoding": "no such encoding"},
        {"mode": "wbt"},
        {"mode": "w+"},
        {"mode": "r", "chain": "fast"},
    ],
)
def test_wrong_arguments_leave_the_file_alone(arguments: dict[str, Any]) -> None:
    Path("kept.fc").write_bytes(b"kept")
    with pytest.raises((ValueError, LookupError)):
        filterchain.open("kept.fc", **arguments)
    assert Path("kept.fc").read_bytes() == b"kept"


def test_misuse_raises_what_bz2_raises() -> None:
    with pytest.raises(TypeError):
        filterchain.open(3.5)
    with pytest.raises(FileNotFoundError):
        filterchain.open("absent.fc")
    with filterchain.open("empty.fc", "w") as file:
        assert file.writable() and not file.readable() and not file.seekable()
        with pytest.raises(io.UnsupportedOperation):
            file.read()
    with filterchain.open("empty.fc") as file:
        assert file.read() == b""
        with pytest.raises(io.UnsupportedOperation):
            file.write(b"x")
    file.close()
    with pytest.raises(ValueError, match="closed"):
        file.read()


def test_a_forgotten_file_is_completed() -> None:
    filterchain.open("forgotten.fc", "w").write(BOOK)
    assert binary("restore", "-c", "forgotten.fc") == BOOK


def test_threads_can_share_a_file() -> None:
    lines = [b"%04d\n" % number * 50 for number in range(200)]
    with (
        filterchain.open("shared.fc", "w", chain="gzip", block_size="1K") as file,
        ThreadPoolExecutor(4) as pool,
    ):
        list(pool.map(file.write, lines))
    with filterchain.open("shared.fc") as file, ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(file.read, [250] * 200)) == lines


def test_tarfile_works_on_top(collection: Path) -> None:
    with (
        filterchain.open("all.tar.fc", "w", chain="fast") as file,
        tarfile.open(fileobj=file, mode="w") as tar,
    ):
        tar.add(collection)
    with filterchain.open("all.tar.fc") as file, tarfile.open(fileobj=file) as tar:
        name = "source/volume 0/scan.tif"
        assert tar.extractfile(name).read() == Path(name).read_bytes()
