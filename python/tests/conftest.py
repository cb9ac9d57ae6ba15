"""Each test runs in a folder of its own, cut off from the user's settings."""

import os
import random
import sys
from pathlib import Path

import pytest
from support import BOOK


@pytest.fixture(autouse=True)
def sandbox(
    tmp_path: Path, tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
    for variable in ["XDG_CONFIG_HOME", "XDG_DATA_HOME", "FILTERCHAIN_PLUGIN_PATH"]:
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def collection() -> Path:
    """Three volumes of pages, with a scan, an empty file and folder, a link and awkward names."""
    generator = random.Random(1)
    for volume in range(3):
        folder = Path(f"source/volume {volume}/ocr")
        folder.mkdir(parents=True)
        for page in range(6):
            start = generator.randrange(len(BOOK) - 2000)
            (folder / f"{page:04}.txt").write_bytes(BOOK[start : start + 2000])
    Path("source/volume 0/scan.tif").write_bytes(generator.randbytes(20_000))
    Path("source/volume 1/blank.txt").touch()
    Path("source/volume 2/-Études, tome 1.txt").write_bytes(BOOK)
    Path("source/volume 2/unscanned").mkdir(mode=0o700)
    Path("source/volume 2/first").symlink_to("./ocr//0000.txt")
    Path("source/catalogue.txt").write_bytes(BOOK[:300])
    if sys.platform == "linux":
        Path(os.fsdecode(b"source/volume 1/caf\xe9\n.txt")).write_bytes(BOOK[:100])
    return Path("source")
