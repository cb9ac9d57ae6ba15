"""Packs in the manner of zipfile, and through fsspec."""

import io
import pickle
import random
import subprocess
import sys
import tarfile
import zipfile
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
                server.sent = server.fetches = 0
                with fsspec.open(f"fcp://{page}::{place}/volume.fcp", **options) as file:
                    assert file.read() == Path("pages", page).read_bytes()
                assert 50_000 < server.sent < 1_000_000, (place, page)
                assert server.fetches == 2, (place, page)


def test_a_large_remote_member_comes_in_one_request(monkeypatch):
    Path("scans").mkdir()
    for number in range(3):
        Path(f"scans/{number}").write_bytes(random.Random(number).randbytes(3_000_000))
    filterchain.pack("scans", "scans.fcp", "store", block_size="256K")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with serving(Path.cwd()) as server, fsspec.open(f"fcp://1::{server.url}/scans.fcp") as file:
        assert file.read() == Path("scans/1").read_bytes() and server.fetches == 2


def test_ranges_count_from_either_end(volume):
    files = fsspec.filesystem("fcp", fo=str(volume))
    assert files.cat_file("words.csv", -4) == b"280\n" and files.cat_file("words.csv", 0, -4) == TABLE[:-4]
    assert files.cat_ranges(["words.csv"], [-4], [None]) == [b"280\n"]
    assert (
        files.read_block("words.csv", 3, 10, b"\n") == b"1,300\n" and files.tail("words.csv", 4) == b"280\n"
    )


def test_a_pack_may_lie_in_an_archive_or_behind_a_cache(volume, monkeypatch):
    with zipfile.ZipFile("all.zip", "w") as zipped, tarfile.open("all.tar", "w") as tarred:
        zipped.write(volume)
        tarred.add(volume)
    Path("outer").mkdir()
    Path("outer/volume.fcp").write_bytes(volume.read_bytes())
    filterchain.pack("outer", "all.fcp")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with serving(Path.cwd()) as server:
        places = ["zip://volume.fcp::all.zip", "tar://volume.fcp::all.tar", "fcp://volume.fcp::all.fcp"]
        for cache in ["blockcache", "filecache", "simplecache"]:
            places += [f"{cache}::file://{volume.resolve()}", f"{cache}::{server.url}/volume.fcp"]
        for place in places:
            with fsspec.open(f"fcp://words.csv::{place}") as file:
                assert file.read() == TABLE, place


def test_links_stand_for_what_they_lead_to(volume):
    links = {"latest": "words.csv", "pages": "ocr", "ocr/up": "../latest", "via": "pages/0001.txt"}
    links |= {"dangling": "absent", "loop": "loop", "out": "../volume.fcp", "absolute": "/words.csv"}
    for name, target in links.items():
        Path("volume", name).symlink_to(target)
    filterchain.pack("volume", volume, overwrite=True)
    files = fsspec.filesystem("fcp", fo=str(volume))
    expected = {"latest": TABLE, "ocr/0001.txt": BOOK, "ocr/up": TABLE, "via": BOOK, "words.csv": TABLE}
    assert files.cat(files.find("")) == expected and files.size("latest") == len(TABLE)
    assert files.isdir("pages") and files.info("dangling")["destination"] == "absent"
    files.get("*", "copy/", recursive=True)
    assert all(Path("copy", name).read_bytes() == data for name, data in expected.items())
    with fsspec.open_files("fcp://**::volume.fcp") as opened:
        assert [file.read() for file in opened] == list(expected.values())
