"""batch, restore_batch and verify."""

import json
import os
import pickle
import random
import signal
import threading
from pathlib import Path

import filterchain
import pytest
from support import assert_same_store, binary, flipped, snapshot


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, []),
        (
            {"chain": "fast", "pack_depth": 1, "group_size": 4096, "checksums": ["md5", "sha256"]},
            ["--chain=fast", "--pack-depth=1", "--group-size=4K", "--checksums=md5,sha256"],
        ),
    ],
)
def test_a_batch_is_the_binarys_and_gives_everything_back(collection, keywords, flags):
    report = filterchain.batch(collection, "store", **keywords)
    theirs = json.loads(binary("batch", collection, "theirs", "--json", *flags))
    assert_same_store("store", "theirs")
    for count in ["done", "unchanged", "orphans", "original_bytes", "stored_bytes"]:
        assert getattr(report, count) == theirs[count]
    assert filterchain.verify("store") == filterchain.Verification(report.done, report.stored_bytes, True, [])
    assert filterchain.batch(collection, "store", **keywords).unchanged == report.done

    assert filterchain.restore_batch("store", "copy").original_bytes == report.original_bytes
    assert snapshot("copy") == snapshot(collection)


def test_parts_and_dry_runs(collection):
    planned = filterchain.batch(collection, "store", "fast", dry_run=True)
    assert filterchain.Task("catalogue.txt", 300, False) in planned.tasks and not Path("store").exists()
    assert filterchain.batch(collection, "store", "fast", paths="catalogue.txt").done == 1
    assert filterchain.batch(collection, "store", "fast", paths=[]).done == 0
    assert all(filterchain.batch(collection, "store", "fast", shard=f"{part}/2").done for part in range(2))
    binary("batch", collection, "theirs", "--chain=fast")
    assert_same_store("store", "theirs")

    assert filterchain.restore_batch("store", "copy", dry_run=True).tasks and not Path("copy").exists()
    assert filterchain.restore_batch("store", "copy", paths=[Path("catalogue.txt")]).done == 1
    assert os.listdir("copy") == ["catalogue.txt"]


def test_a_failure_is_raised_once_the_rest_is_done(collection):
    Path("store").mkdir()
    Path("store/catalogue.txt.fc").write_bytes(b"something else")
    os.mkfifo(collection / "pipe")
    with pytest.raises(filterchain.BatchError, match="catalogue") as caught:
        filterchain.batch(collection, "store", "fast")
    report = pickle.loads(pickle.dumps(caught.value)).report
    (failure,) = report.failures
    assert failure.path == "store/catalogue.txt.fc" and isinstance(failure.error, FileExistsError)
    assert report.skipped == ["source/pipe"]
    again = filterchain.batch(collection, "store", "fast", overwrite=True)
    assert (again.done, again.unchanged) == (1, report.done)

    Path("copy").mkdir()
    Path("copy/catalogue.txt").write_bytes(b"newer")
    with pytest.raises(filterchain.BatchError, match="catalogue"):
        filterchain.restore_batch("store", "copy")
    filterchain.restore_batch("store", "copy", overwrite=True)
    assert Path("copy/catalogue.txt").read_bytes() == (collection / "catalogue.txt").read_bytes()


def test_what_has_left_the_source_stays_until_it_is_pruned(collection):
    filterchain.batch(collection, "store", "fast")
    (collection / "catalogue.txt").unlink()
    (collection / "volume 1/blank.txt").write_bytes(b"no longer")
    kept = filterchain.batch(collection, "store", "fast")
    assert (kept.done, kept.replaced, kept.orphans, kept.pruned) == (1, 1, 1, [])
    assert filterchain.batch(collection, "store", "fast", prune=True).pruned == ["catalogue.txt"]
    assert not Path("store/catalogue.txt.fc").exists()


@pytest.mark.parametrize(
    "keywords",
    [{"chain": "fsat"}, {"pack_depth": 0}, {"checksums": "crc"}, {"shard": "3/2"}, {"target": "source/in"}],
)
def test_a_mistake_writes_nothing(collection, keywords):
    before = snapshot(".")
    with pytest.raises(filterchain.UsageError):
        filterchain.batch(collection, **({"target": "store"} | keywords))
    assert snapshot(".") == before


@pytest.mark.parametrize("quick", [False, True])
def test_verify_names_each_problem(collection, quick):
    filterchain.batch(collection, "store", "fast")
    damaged = Path("store/catalogue.txt.fc")
    damaged.write_bytes(flipped(damaged.read_bytes(), 60))
    Path("store/volume 0/scan.tif.fc").rename("store/stray.fc")
    checked = filterchain.verify("store", quick=quick)
    assert not checked
    assert {(finding.problem, finding.path) for finding in checked.findings} == {
        ("damaged", "store/catalogue.txt.fc"),
        ("missing", "store/volume 0/scan.tif.fc"),
        ("extra", "store/stray.fc"),
    }


def test_progress_comes_on_the_calling_thread_and_ends_at_the_total(collection):
    calls = []
    report = filterchain.batch(
        collection, "store", "fast", progress=lambda *counts: calls.append((*counts, threading.get_ident()))
    )
    assert calls == sorted(calls)
    assert calls[-1] == (report.original_bytes, report.original_bytes, threading.get_ident())


def test_ctrl_c_stops_a_batch_and_a_rerun_resumes_it():
    Path("source").mkdir()
    numbers = random.Random(1).randbytes(25_000).hex().encode()
    for page in range(400):
        Path(f"source/{page}.txt").write_bytes(numbers)
    slow = "brotli:level=11"
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            filterchain.batch(
                "source", "store", slow, threads=1, progress=lambda *_: signal.raise_signal(signal.SIGINT)
            )
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(filterchain.batch("source", "store", slow, dry_run=True).tasks) > 200
    assert [finding.problem for finding in filterchain.verify("store").findings] == ["unfinished"]
    filterchain.batch("source", "store", "store")
    assert filterchain.verify("store")
