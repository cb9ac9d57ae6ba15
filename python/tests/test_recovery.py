"""Protecting and repairing."""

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
