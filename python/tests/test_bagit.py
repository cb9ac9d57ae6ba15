"""A bag comes back valid, in the judgement of the Library of Congress's `bagit` package."""

from pathlib import Path

import bagit
import pytest
from support import BOOK, binary, flipped, snapshot

RESTORE = ["batch", "--restore", "store", "copy"]


@pytest.mark.parametrize(
    "commands",
    [
        [["pack", "bag", "-o", "bag.fcp"], ["unpack", "bag.fcp", "-o", "copy"]],
        [["batch", "bag", "store"], RESTORE],
        [["batch", "bag", "store", "--pack-depth=1"], RESTORE],
        [["batch", "bag", "store", "--pack-depth=2", "--checksums=sha256"], RESTORE],
    ],
    ids=["pack", "batch", "payload in one pack", "a pack for each volume"],
)
def test_a_bag_comes_back_valid(commands):
    for name, data in [
        ("volume 1/0001.txt", BOOK),
        ("volume 1/blank.txt", b""),
        ("Été/0001.txt", b"a\r\nb\r"),
    ]:
        Path("bag", name).parent.mkdir(parents=True, exist_ok=True)
        Path("bag", name).write_bytes(data)
    bagit.make_bag("bag", {"External-Identifier": "ledger"}, checksums=["md5", "sha512"])
    for command in commands:
        binary(*command)
    bagit.Bag("copy").validate()
    assert snapshot("copy") == snapshot("bag")

    Path("copy/data/volume 1/0001.txt").write_bytes(flipped(BOOK, 0))
    assert not bagit.Bag("copy").is_valid()
