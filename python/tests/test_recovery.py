"""Protecting and repairing."""

import io
import os
import subprocess
import sys
from pathlib import Path

import filterchain
import pytest
from support import BOOK, assert_same_store, binary, contents, flipped


def test_a_file_is_protected_and_repaired():
    archive, sound = Path("book.fc"), filterchain.compress(BOOK)
    archive.write_bytes(sound)
    assert filterchain.protect(archive, redundancy="10%").written == ["book.fc.par2"]
    assert filterchain.protect(archive).unchanged == 1 and filterchain.verify(archive).recovery.margin > 0
    archive.write_bytes(flipped(sound, 100))
    assert [finding.repairable for finding in filterchain.verify(archive).findings] == [True]
    with pytest.raises(filterchain.ProtectError, match="damaged"):
        filterchain.protect(archive, overwrite=True)
    assert filterchain.repair(archive, dry_run=True).repaired and archive.read_bytes() != sound
    assert filterchain.repair(archive) and archive.read_bytes() == sound


def test_a_batch_protects_as_the_binary_does(collection):
    assert filterchain.batch(collection, "store", "fast", pack_depth=1, redundancy=5).protected
    binary("batch", collection, "theirs", "--chain=fast", "--pack-depth=1", "--redundancy=5%")
    assert_same_store("store", "theirs")
    Path("store/volume 1.fcp").unlink()
    assert filterchain.repair("store") and contents("store") == contents("theirs")
    for pack in Path("store").glob("*.fcp"):
        pack.unlink()
    report = filterchain.repair("store")
    assert not report and min(finding.margin for finding in report.findings) < 0


def test_an_edit_is_a_conflict_and_whatever_is_replaced_is_kept():
    notes = Path("notes")
    notes.write_bytes(BOOK)
    os.utime(notes, (0, 1_000_000_000))
    filterchain.protect(notes)
    notes.write_bytes(BOOK + b"An addition.")
    assert [finding.conflict for finding in filterchain.repair(notes).findings] == [True]
    [repaired] = filterchain.repair(notes, force=True).repaired
    assert notes.read_bytes() == BOOK and Path(repaired.kept_as).read_bytes() == BOOK + b"An addition."


def test_open_writes_a_recovery_file_and_keeps_it_up():
    archive = Path("book.fc")
    for mode, settings in [("wb", {"redundancy": "10%"}), ("ab", {}), ("wb", {})]:
        with filterchain.open(archive, mode, chain="fast", **settings) as file:
            file.write(BOOK + mode.encode())
        sound = archive.read_bytes()
        archive.write_bytes(flipped(sound, 100))
        assert filterchain.repair(archive) and archive.read_bytes() == sound
    script = "import filterchain; file = filterchain.open('left.fc', 'wt', redundancy=5); file.write('open')"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b""
    assert filterchain.verify("left.fc").recovery.files == 1


def test_redundancy_is_refused_where_no_recovery_file_can_lie():
    for target in [io.BytesIO(), os.devnull]:
        with pytest.raises(filterchain.UsageError, match="redundancy"):
            filterchain.open(target, "wb", redundancy="5%")
    with pytest.raises(filterchain.UsageError, match="redundancy"):
        filterchain.compress(BOOK, redundancy="5%")
