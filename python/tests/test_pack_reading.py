"""Packs in the manner of zipfile, and through fsspec."""

import io
import pickle
import random
import subprocess
import sys
from pathlib import Path

import dask.bag
import filterchain
import fsspec
import pandas
import pytest
from server import serving
from support import BOOK, contents

TABLE = b"page,words\n1,300\n2,280\n"


@pytest.fixture
def volume():
    Path("volume/ocr").mkdir(parents=True)
    Path("volume/ocr/0001.txt").write_bytes(BOOK)
    Path("volume/words.csv").write_bytes(TABLE)
    filterchain.pack("volume", "volume.fcp", block_size="1K")
    return Path("volume.fcp")


def test_a_pack_is_like_a_zipfile(volume):
    for source in [volume, io.BytesIO(volume.read_bytes())]:
        with filterchain.Pack(source) as pack:
            assert pack.namelist() == list(pack) == ["ocr/", "ocr/0001.txt", "words.csv"]
            assert "words.csv" in pack and "ocr/" in pack and "absent" not in pack and 7 not in pack
            with pack.open("ocr/0001.txt") as page:
                assert page.readline() == BOOK.splitlines(keepends=True)[0]
                assert (page.seek(-2000, io.SEEK_END), page.read(1500)) == (
                    len(BOOK) - 2000,
                    BOOK[-2000:-500],
                )
                assert (page.read(), page.read()) == (BOOK[-500:], b"")
            assert pickle.loads(pickle.dumps(pack)).read(pack.members()[2]) == TABLE
            with pytest.raises(FileNotFoundError):
                pack.open("absent")
            with pytest.raises(filterchain.Error, match="folder"):
                pack.open("ocr")


def test_reading_in_order_fetches_each_group_once(collection):
    class Counting(io.BytesIO):
        fetched = 0

        def read(self, size=-1):
            data = super().read(size)
            self.fetched += len(data)
            return data

    filterchain.pack(collection, "all.fcp", "store", group_size="8K")
    source = Counting(Path("all.fcp").read_bytes())
    pack = filterchain.Pack(source)
    files = {member.path: pack.read(member) for member in pack.members() if member.type == "file"}
    assert files.items() <= contents(collection).items() and len(files) > 20
    assert source.fetched < 1.2 * len(source.getvalue())


def test_fsspec_finds_the_package_by_itself(volume):
    script = "import fsspec; print(fsspec.open('fcp://words.csv::volume.fcp', 'rt').open().read(), end='')"
    assert subprocess.check_output([sys.executable, "-c", script]) == TABLE
    Path("words.csv.fc").write_bytes(filterchain.compress(TABLE))
    for modules in ["filterchain, fsspec", "fsspec, filterchain"]:
        script = (
            f"import {modules}; print(fsspec.open('words.csv.fc', 'rt', compression='infer').open().read())"
        )
        assert subprocess.check_output([sys.executable, "-c", script]) == TABLE + b"\n"


def test_the_file_system_lists_globs_and_refuses_to_write(volume):
    files = fsspec.filesystem("fcp", fo=str(volume))
    assert files.find("") == ["ocr/0001.txt", "words.csv"] and files.glob("**/*.txt") == ["ocr/0001.txt"]
    assert files.isdir("ocr") and files.size("/words.csv") == len(TABLE)
    assert pickle.loads(pickle.dumps(files)).cat_file("words.csv", 5, 10) == b"words"
    with pytest.raises(OSError, match="cannot be changed"):
        files.open("new", "wb")


def test_pandas_and_a_bag_over_a_store(volume):
    assert pandas.read_csv("fcp://words.csv::volume.fcp")["words"].sum() == 580
    with fsspec.open("new.csv.fc", "wb", compression="infer") as file:
        file.write(TABLE)
    assert filterchain.decompress(Path("new.csv.fc").read_bytes()) == TABLE
    filterchain.batch("volume", "store")
    for url in ["store/*/*.txt.fc", "fcp://ocr/*.txt::volume.fcp"]:
        lines = dask.bag.read_text(url, encoding="utf-8").compute(scheduler="threads")
        assert "".join(lines) == BOOK.decode()


def test_one_page_of_a_large_pack_costs_under_a_megabyte(monkeypatch):
    generator = random.Random(1)
    Path("pages").mkdir()
    for number in range(2000):
        Path(f"pages/{number:04}.xml").write_bytes(generator.randbytes(50_000))
    Path("bucket").mkdir()
    assert filterchain.pack("pages", "bucket/volume.fcp", "store").stored_bytes > 100_000_000
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with serving(Path.cwd()) as server:
        places = {
            f"{server.url}/bucket": {},
            "s3://bucket": {"s3": {"anon": True, "endpoint_url": server.url}},
        }
        for place, options in places.items():
            for page in ["0001.xml", "1234.xml", "1999.xml"]:
                server.sent = 0
                with fsspec.open(f"fcp://{page}::{place}/volume.fcp", **options) as file:
                    assert file.read() == Path("pages", page).read_bytes()
                assert 50_000 < server.sent < 1_000_000, (place, page)
