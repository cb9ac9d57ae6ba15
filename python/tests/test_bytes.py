"""compress and decompress, their settings and their exceptions."""

import array
import bz2
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import filterchain
import pytest
from support import BOOK, ROOT, binary, flipped, write_user_config


@pytest.mark.parametrize("chain", ["auto", "fast", "balanced", "textfilter,xz:level=1", "store"])
@pytest.mark.parametrize("data", [b"", BOOK], ids=["empty", "book"])
def test_archives_are_the_binarys(chain: str, data: bytes) -> None:
    archive = filterchain.compress(data, chain)
    assert archive == binary("run", chain, stdin=data)
    assert filterchain.decompress(archive) == data


def test_the_default_is_auto() -> None:
    assert filterchain.compress(BOOK) == binary("run", "auto", stdin=BOOK)


def test_many_blocks_are_the_binarys_at_any_thread_count() -> None:
    data = BOOK * (9_000_000 // len(BOOK))
    expected = binary("run", "zstd:level=1", "--block-size=3M", stdin=data)
    assert filterchain.compress(data, "zstd:level=1", block_size="3M", threads=1) == expected
    assert filterchain.compress(data, "zstd:level=1", block_size=3 << 20, threads=3, verify=True) == expected
    assert filterchain.decompress(expected, threads=2) == data


def test_any_bytes_like_object_will_do() -> None:
    for data in [bytearray(BOOK), memoryview(BOOK)[::2], array.array("I", range(500))]:
        archive = filterchain.compress(data, "fast")
        assert filterchain.decompress(memoryview(bytearray(archive))) == memoryview(data).tobytes()
    for wrong in ["text", 5, None]:
        with pytest.raises(TypeError):
            filterchain.compress(wrong)


def test_joined_archives_give_the_joined_contents() -> None:
    assert filterchain.decompress(filterchain.compress(b"one") + filterchain.compress(b"two")) == b"onetwo"


def test_each_failure_has_its_exception() -> None:
    archive = filterchain.compress(BOOK, "balanced")
    for data, expected, words in [
        (b"", filterchain.NotAnArchiveError, "empty"),
        (bz2.compress(BOOK), filterchain.NotAnArchiveError, "bzip2"),
        (archive[:-1], filterchain.DamagedError, "cut short"),
        (archive + b"trailing bytes", filterchain.DamagedError, "trailing"),
        (flipped(archive, 100), filterchain.DamagedError, "damaged"),
    ]:
        with pytest.raises(expected, match=words) as caught:
            filterchain.decompress(data)
        assert isinstance(caught.value, filterchain.Error)
        assert type(pickle.loads(pickle.dumps(caught.value))) is expected


def test_limits_are_kept() -> None:
    archive = filterchain.compress(BOOK, "balanced")
    assert filterchain.decompress(archive, max_size=len(BOOK)) == BOOK
    with pytest.raises(filterchain.LimitError):
        filterchain.decompress(archive, max_size=len(BOOK) - 1)
    with pytest.raises(filterchain.LimitError):
        filterchain.decompress(archive, memory_limit="1K")


@pytest.mark.parametrize(
    ("arguments", "expected", "words"),
    [
        ({"chain": "zstd:levl=3"}, ValueError, "did you mean `level`"),
        ({"block_size": 5}, filterchain.UsageError, "block size"),
        ({"block_size": "lots"}, filterchain.UsageError, "lots"),
        ({"threads": -1}, filterchain.UsageError, "threads"),
        ({"threads": "2"}, TypeError, "threads"),
        ({"thread": 2}, TypeError, "thread"),
        ({"plugin_dirs": "nowhere"}, filterchain.UsageError, "nowhere"),
        ({"config": "absent.toml"}, FileNotFoundError, "absent.toml"),
    ],
)
def test_wrong_arguments_are_named(arguments: dict[str, Any], expected: type[Exception], words: str) -> None:
    with pytest.raises(expected, match=words):
        filterchain.compress(BOOK, **arguments)


def test_configs_are_read_as_the_binary_reads_them() -> None:
    write_user_config("defaults.block_size = '2K'\nchains.mine = 'bzip2'")
    Path("team.toml").write_text("chains.mine = 'gzip'")
    assert filterchain.compress(BOOK, "mine") == binary("run", "mine", stdin=BOOK)
    assert filterchain.compress(BOOK, "mine", block_size="1M") == filterchain.compress(
        BOOK, "bzip2", config=False
    )
    team = filterchain.compress(BOOK, "mine", config=Path("team.toml"))
    assert team == binary("--config=team.toml", "run", "mine", stdin=BOOK)
    with pytest.raises(filterchain.Error, match="mine"):
        filterchain.compress(BOOK, "mine", config=False)


def test_a_broken_user_config_does_not_lock_archives_away() -> None:
    archive = filterchain.compress(BOOK, "fast")
    write_user_config("not toml")
    with pytest.warns(RuntimeWarning, match="config.toml"):
        assert filterchain.decompress(archive) == BOOK
    with pytest.raises(filterchain.Error, match=r"config\.toml"):
        filterchain.compress(BOOK, "fast")


def test_plugins_are_found_as_the_binary_finds_them() -> None:
    Path("plugins").mkdir()
    library = f"plugins/libfilterchain_delta.{'dylib' if sys.platform == 'darwin' else 'so'}"
    include, source = ROOT / "plugins/include", ROOT / "plugins/delta/delta.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-I", include, source, "-o", library], check=True)
    ramp = bytes(range(256)) * 40
    archive = filterchain.compress(ramp, "delta,gzip", plugin_dirs=["plugins"])
    assert archive == binary("--plugin-dir=plugins", "run", "delta,gzip", stdin=ramp)
    assert filterchain.decompress(archive, plugin_dirs=Path("plugins")) == ramp
    with pytest.raises(filterchain.MissingStageError, match="delta"):
        filterchain.decompress(archive)


def others_run_during(work: Callable[[], object]) -> bool:
    """With switching all but off, another thread runs only if `work` releases the GIL."""
    ticks, stop = [0], threading.Event()

    def tick() -> None:
        while not stop.is_set():
            ticks[0] += 1
            time.sleep(0.0005)

    interval, ticker = sys.getswitchinterval(), threading.Thread(target=tick)
    sys.setswitchinterval(1000)
    ticker.start()
    try:
        before = ticks[0]
        work()
        return ticks[0] > before + 5
    finally:
        stop.set()
        sys.setswitchinterval(interval)
        ticker.join()


def test_the_gil_is_released() -> None:
    data = b" ".join(b"%d" % (number * number) for number in range(300_000))
    archive = filterchain.compress(data, "bzip2")
    assert not others_run_during(lambda: sum(range(3_000_000)))
    assert others_run_during(lambda: filterchain.compress(data, "bzip2"))
    assert others_run_during(lambda: filterchain.decompress(archive))


def test_the_version_is_the_binarys() -> None:
    assert binary("--version").split()[-1].decode() == filterchain.__version__


def test_type_information_is_installed() -> None:
    package = Path(filterchain.__file__).parent
    assert ROOT / "python" not in package.parents
    assert (package / "py.typed").exists() and (package / "_native.pyi").exists()
