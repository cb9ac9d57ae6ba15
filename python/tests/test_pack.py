"""pack, Pack and unpack."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filterchain
import pytest
from support import BOOK, binary, contents, flipped, snapshot, write_user_config


def test_a_pack_is_the_binarys_and_gives_everything_back(collection):
    report = filterchain.pack(collection, "all.fcp")
    binary("pack", collection, "-o", "theirs.fcp")
    assert Path("all.fcp").read_bytes() == Path("theirs.fcp").read_bytes()
    assert (report.members, report.stored_bytes) == (len(snapshot(collection)), os.path.getsize("all.fcp"))

    unpacked = filterchain.unpack("all.fcp", b"copy")
    assert snapshot("copy") == snapshot(collection)
    assert unpacked == filterchain.UnpackReport(report.members, report.original_bytes, [], [])


@pytest.mark.parametrize(
    ("keywords", "flags"), [({}, []), ({"embed_dictionary": False}, ["--no-embed-dict"])]
)
def test_rules_groups_and_dictionaries_are_the_binarys(collection, keywords, flags):
    write_user_config("[[rules]]\npattern = '*.txt'\nchain = 'textfilter,gzip'")
    filterchain.Dictionary.build(BOOK, "ledger").save("ledger.fcd")
    filterchain.pack(collection, "ours.fcp", group_size="4K", dictionary="ledger.fcd", **keywords)
    binary("pack", collection, "-o", "theirs.fcp", "--group-size=4K", "--dict=ledger.fcd", *flags)
    assert Path("ours.fcp").read_bytes() == Path("theirs.fcp").read_bytes()
    with filterchain.Pack("ours.fcp") as pack:
        assert pack.read("catalogue.txt") == BOOK[:300]


def test_members_are_listed_and_read(collection):
    os.utime(collection / "catalogue.txt", ns=(0, -1_500_000_001))
    filterchain.pack(collection, "all.fcp", "fast")
    with filterchain.Pack("all.fcp") as pack:
        members = pack.members()
        assert {os.fsencode(member.path) for member in members} == snapshot(collection).keys()
        for member in members:
            status = (collection / member.path).lstat()
            assert member.mtime_ns == status.st_mtime_ns and pack.member(member.path) == member
            if member.type == "file":
                assert (member.size, member.mode) == (status.st_size, status.st_mode & 0o7777)
        assert pack.member("volume 2/first").target == "./ocr//0000.txt"
        assert pack.member(Path("volume 2/unscanned")).type == "folder"
        assert pack.member("absent") is None

        files = [member.path for member in members if member.type == "file"]
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(pack.read, files)) == [(collection / path).read_bytes() for path in files]
        if sys.platform == "linux":
            assert pack.read(b"volume 1/caf\xe9\n.txt") == BOOK[:100]
        with pytest.raises(FileNotFoundError, match="absent"):
            pack.read("absent")
        with pytest.raises((filterchain.Error, OSError), match="is a folder"):
            pack.read("volume 0")
    with pytest.raises(ValueError, match="closed"):
        pack.members()


def test_nothing_is_overwritten_unasked(collection):
    filterchain.pack(collection, "all.fcp", "fast")
    with pytest.raises(FileExistsError):
        filterchain.pack(collection, "all.fcp", "gzip")
    filterchain.pack(collection, "all.fcp", "gzip", overwrite=True)
    (collection / "catalogue.txt").write_bytes(b"newer")
    with pytest.raises(FileExistsError):
        filterchain.unpack("all.fcp", collection)
    assert (collection / "catalogue.txt").read_bytes() == b"newer"
    filterchain.unpack("all.fcp", collection, overwrite=True)
    assert (collection / "catalogue.txt").read_bytes() == BOOK[:300]


def test_damage_is_found_and_salvaged(collection):
    filterchain.pack(collection, "all.fcp", "store", group_size="4K")
    assert filterchain.verify("all.fcp")
    sound, scan = Path("all.fcp").read_bytes(), (collection / "volume 0/scan.tif").read_bytes()
    Path("all.fcp").write_bytes(flipped(sound, sound.index(scan[:50])))

    (finding,) = filterchain.verify("all.fcp").findings
    assert (finding.problem, finding.path, len(finding.blocks)) == ("damaged", "all.fcp", 1)
    assert finding.members == [filterchain.MemberLoss("volume 0/scan.tif", len(scan), range(len(scan)))]
    with pytest.raises(filterchain.DamagedError):
        filterchain.Pack("all.fcp").read("volume 0/scan.tif")
    with pytest.raises(filterchain.DamagedError):
        filterchain.unpack("all.fcp", "copy")
    assert filterchain.unpack("all.fcp", "copy", salvage=True).findings == [finding]
    assert contents("copy") | {"volume 0/scan.tif": scan} == contents(collection)


def test_what_is_no_pack_is_refused():
    Path("book.txt").write_bytes(BOOK)
    with pytest.raises(filterchain.NotAnArchiveError):
        filterchain.Pack("book.txt")
    with pytest.raises(FileNotFoundError):
        filterchain.Pack("absent.fcp")
    with pytest.raises(FileNotFoundError):
        filterchain.pack("absent", "absent.fcp")
