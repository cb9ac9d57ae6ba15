"""The command, searching, and zips as sources."""

import subprocess
import sys
import zipfile
from pathlib import Path

import filterchain
import pytest
from support import BOOK, binary, contents, flipped


def test_the_package_holds_the_command():
    def command(*arguments, stdin=b""):
        line = [sys.executable, "-m", "filterchain", *arguments]
        return subprocess.run(line, input=stdin, capture_output=True, check=False)

    assert command(stdin=BOOK).stdout == binary(stdin=BOOK)
    assert command("--help").stdout == binary("--help")
    assert (command("restroe").returncode, command("-d", stdin=b"junk").returncode) == (2, 1)


def test_grep_gives_the_commands_lines_and_goes_on_past_damage(collection):
    filterchain.batch(collection, "store", "fast", pack_depth=1)
    lines = list(filterchain.grep("flood", "store", ignore_case=True, include="000?.txt"))
    printed = binary("grep", "-in", "flood", "store", "--glob=000?.txt").decode()
    assert lines and "".join(f"{it.path}:{it.number}:{it.text}\n" for it in lines) == printed
    assert {it.data[start:end].lower() for it in lines for start, end in it.matches} == {b"flood"}
    with pytest.raises(filterchain.UsageError, match="bad pattern"):
        filterchain.grep("(", "store")

    archive, errors = Path("store/catalogue.txt.fc"), []
    archive.write_bytes(flipped(archive.read_bytes(), 50))
    after = list(filterchain.grep("e", "store", on_error=errors.append))
    assert after and [type(error) for error in errors] == [filterchain.DamagedError]
    with pytest.raises(filterchain.DamagedError):
        list(filterchain.grep("e", "store"))


def test_a_zip_is_packed_filtered_and_partly_unpacked():
    with zipfile.ZipFile("volume.zip", "w", zipfile.ZIP_DEFLATED) as volume:
        for name in ["ocr/1.txt", "ocr/2.txt", "scans/1.jp2"]:
            volume.writestr(name, BOOK + name.encode())
    filterchain.pack("volume.zip", "volume.fcp", exclude="scans")
    assert filterchain.Pack("volume.fcp").namelist() == ["ocr/", "ocr/1.txt", "ocr/2.txt"]
    filterchain.unpack("volume.fcp", "copy", members="2.*")
    assert contents("copy") == {"ocr/2.txt": BOOK + b"ocr/2.txt"}
    build = filterchain.Dictionary.build
    assert build("volume.zip", "own", include="*.txt") == build("volume.fcp", "own")
