"""Exits, forks and replaced files lose nothing."""

import os
import subprocess
import sys
from pathlib import Path

import filterchain
import pytest
from support import BOOK

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="the system has no fork")


def python(script):
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script], capture_output=True, timeout=100, check=False
    )
    assert (done.returncode, done.stderr.decode()) == (0, "")


def test_saving_over_a_dictionary_keeps_the_old_one():
    old, new = (filterchain.Dictionary.build([BOOK], "own", words=words) for words in (50, 60))
    assert old.save("own.fcd") is None
    with filterchain.open("book.fc", "wb", chain="fast", dictionary=old) as file:
        file.write(BOOK)
    assert new.save("own.fcd", overwrite=True) == f"own.{old.hash}.fcd"
    assert filterchain.Dictionary.load("own.fcd") == new
    assert filterchain.open("book.fc").read() == BOOK


@pytest.mark.parametrize("mode, text", [("wb", "b'page '"), ("wt", "'page '")])
def test_a_writer_that_is_open_at_exit_completes_its_file(mode, text):
    settings = "chain='fast', block_size='4K', threads=2"
    python(f"import filterchain; f = filterchain.open('a.fc', '{mode}', {settings}); f.write({text} * 5000)")
    assert filterchain.open("a.fc").read() == b"page " * 5000


@needs_fork
def test_a_reader_goes_on_in_both_processes_after_a_fork():
    Path("book").write_bytes(BOOK * 400)
    Path("book.fc").write_bytes(filterchain.compress(BOOK * 400, "store", block_size="64K"))
    python("""
import os, filterchain
file, expected = filterchain.open("book.fc", threads=2), open("book", "rb").read()
start = file.read(100)
if child := os.fork():
    assert os.waitpid(child, 0)[1] == 0
assert start + file.read() == expected
""")


@needs_fork
def test_an_inherited_pipe_fails_and_does_not_hang():
    Path("book.fc").write_bytes(filterchain.compress(BOOK * 400, "store", block_size="64K"))
    python("""
import os, subprocess, filterchain
file = filterchain.open(subprocess.Popen(["cat", "book.fc"], stdout=subprocess.PIPE).stdout, threads=2)
file.read(100)
if child := os.fork():
    os._exit(os.waitpid(child, 0)[1] != 7 << 8)
try:
    file.read()
except filterchain.Error as error:
    os._exit(7 * ("forked" in str(error)))
""")


@needs_fork
def test_processes_share_a_pack(collection):
    filterchain.pack(collection, "all.fcp", "store", group_size="1K")
    python("""
import os, filterchain
pack = filterchain.Pack("all.fcp")
files = {it.path: open(f"source/{it.path}", "rb").read() for it in pack.members() if it.type == "file"}
child = os.fork()
for _ in range(300):
    assert all(pack.read(path) == data for path, data in files.items())
assert not child or os.waitpid(child, 0)[1] == 0
""")


def test_an_address_is_no_path(collection):
    for call in [filterchain.batch, filterchain.pack, lambda _, path: filterchain.open(path, "wb")]:
        with pytest.raises(filterchain.UsageError, match="is an address"):
            call(collection, "s3://bucket/x")
    assert os.listdir() == ["source"]


def test_remedies_are_keywords_and_rehashing_mends_damage(collection):
    filterchain.batch(collection, "store", "fast", pack_depth=1)
    pack = Path("store/volume 0.fcp")
    pack.write_bytes(bytes(pack.stat().st_size))
    assert filterchain.batch(collection, "store", "fast", pack_depth=1, rehash=True).done == 1
    (collection / "volume 0/scan.tif").unlink()
    with pytest.raises(filterchain.BatchError, match=r"would lose volume 0/scan\.tif"):
        filterchain.batch(collection, "store", "fast", pack_depth=1)
    assert filterchain.batch(collection, "store", "fast", pack_depth=1, prune=True).pruned == [
        "volume 0/scan.tif"
    ]
