"""Batches on a real Dask cluster."""

import json
import os
import random
import re
import signal
import subprocess
import sys
from pathlib import Path

import filterchain
import filterchain.dask
import pytest
from cluster import Cluster
from distributed import LocalCluster
from filterchain._job import cut
from support import BOOK, ROOT, assert_same_store, binary, contents, snapshot, write_user_config


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start()
        yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def cluster(running):
    running.with_two_workers()
    return running


@pytest.fixture
def shelves():
    """Enough for some dozens of Dask tasks."""
    generator = random.Random(2)
    for number in range(160):
        path = Path(f"shelves/{number // 10}/{number}.txt")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(generator.randbytes(generator.randrange(50_000)).hex().encode())
    return Path("shelves")


def command(*arguments, stdin=b"", before=""):
    """Runs `filterchain-dask` as the script that pip makes from the package's entry point would."""
    entry = re.search(r'filterchain-dask = "(.+):(.+)"', (ROOT / "python/pyproject.toml").read_text())
    script = f"import sys\n{before}\nfrom {entry[1]} import {entry[2]} as main\nsys.exit(main())"
    return subprocess.run(
        [sys.executable, "-c", script, *arguments], input=stdin, capture_output=True, check=False
    )


def test_the_tree_and_manifest_are_those_of_one_machine(cluster, collection):
    report = filterchain.dask.batch(collection, "store", client=cluster.client, checksums="sha256")
    binary("batch", collection, "theirs", "--checksums=sha256")
    assert_same_store("store", "theirs")
    assert report == filterchain.batch(collection, "ours", checksums="sha256")

    (collection / "catalogue.txt").unlink()
    (collection / "volume 1/blank.txt").write_bytes(b"no longer")
    report = filterchain.dask.batch(collection, "store", client=cluster.client, prune=True)
    assert report == filterchain.batch(collection, "ours", prune=True) and report.pruned and report.replaced
    assert_same_store("store", "ours")


def test_workers_use_the_coordinators_config_and_dictionary(cluster, collection):
    write_user_config("chains.mine = 'textfilter,gzip'\n[[rules]]\npattern = '*.txt'\nchain = 'mine'")
    built = filterchain.Dictionary.build(BOOK, "ledger")
    filterchain.dask.batch(
        collection, "store", client=cluster.client.scheduler.address, dictionary=built, pack_depth=2
    )
    built.save("ledger.fcd")
    binary("batch", collection, "theirs", "--dict=ledger.fcd", "--pack-depth=2")
    assert_same_store("store", "theirs")


def test_workers_write_the_recovery_sets_of_one_machine(cluster, collection):
    binary("batch", collection, "theirs", "--chain=fast", "--redundancy=5%", "--exclude=*.tif")
    options = {"client": cluster.client, "exclude": "*.tif"}
    assert filterchain.dask.batch(collection, "store", "fast", redundancy="5%", **options).protected
    assert_same_store("store", "theirs")
    filterchain.dask.batch(collection, "later", "fast", **options)
    seen = []
    assert filterchain.dask.protect(
        "later", client=cluster.client, progress=lambda *it: seen.append(it)
    ).written
    assert_same_store("later", "theirs")
    assert seen and seen[-1][0] == seen[-1][1]
    Path("later/catalogue.txt.fc").unlink()
    report = filterchain.dask.repair("later", client=cluster.client)
    assert report and [Path(it.path).name for it in report.repaired] == ["catalogue.txt.fc"]
    assert contents("later") == contents("theirs")


def test_it_says_when_it_waits_for_workers(collection, caplog):
    with LocalCluster(
        n_workers=0, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as empty:
        filterchain.dask.batch(
            collection, "store", "fast", client=empty.scheduler_address, progress=lambda *_: empty.scale(1)
        )
    assert "waiting for workers" in caplog.text


def test_a_killed_worker_loses_and_doubles_nothing(cluster, shelves):
    address, victim = cluster.workers().popitem()

    def kill_midway(done, total):
        if victim.poll() is None and done > total // 4:
            # Stopped first, so that it cannot finish its task between the look and the kill.
            victim.send_signal(signal.SIGSTOP)
            if cluster.client.processing()[address]:
                victim.kill()
                victim.wait()
            else:
                victim.send_signal(signal.SIGCONT)

    report = filterchain.dask.batch(shelves, "store", "bzip2", client=cluster.client, progress=kill_midway)
    assert victim.returncode == -signal.SIGKILL
    files = list(shelves.rglob("*.txt"))
    assert (report.done, report.original_bytes) == (len(files), sum(file.stat().st_size for file in files))
    binary("verify", "store")
    binary("batch", shelves, "theirs", "--chain=bzip2")
    assert_same_store("store", "theirs")
    binary("batch", "--restore", "store", "copy")
    assert snapshot("copy") == snapshot(shelves)


def test_each_resumes_the_other(cluster, shelves):
    binary("batch", shelves, "whole", "--chain=bzip2")

    def stop_midway(done, total):
        if done > total // 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        filterchain.dask.batch(shelves, "dask first", "bzip2", client=cluster.client, progress=stop_midway)
    cluster.wait_until_idle()
    resumed = json.loads(binary("batch", shelves, "dask first", "--chain=bzip2", "--json"))
    assert resumed["done"] and resumed["unchanged"] and resumed["done"] + resumed["unchanged"] == 160
    assert_same_store("dask first", "whole")

    with pytest.raises(KeyboardInterrupt):
        filterchain.batch(shelves, "dask last", "bzip2", threads=1, progress=stop_midway)
    report = filterchain.dask.batch(shelves, "dask last", "bzip2", client=cluster.client)
    assert report.done and report.unchanged and report.done + report.unchanged == 160
    assert_same_store("dask last", "whole")
    assert filterchain.dask.batch(shelves, "dask last", "bzip2", client=cluster.client).unchanged == 160


def test_an_error_that_ends_a_task_ends_the_run(cluster, shelves):
    def lose_the_target(done, total):
        if not done:
            Path("store").rename("unmounted")

    with pytest.raises(FileNotFoundError, match="manifest"):
        filterchain.dask.batch(shelves, "store", "fast", client=cluster.client, progress=lose_the_target)


def test_a_task_that_kills_workers_fails_alone(cluster, shelves, monkeypatch):
    def work(part, job):
        if part.tasks[0][0] == b"0":
            os._exit(1)
        return job.work(part)

    monkeypatch.setattr(filterchain.dask, "_work", work)
    with cluster.allowing_no_deaths(), pytest.raises(filterchain.BatchError, match="workers died") as caught:
        filterchain.dask.batch(shelves, "store", "gzip", client=cluster.client)
    failed = [Path(failure.path) for failure in caught.value.report.failures]
    assert (shelves / "0/0.txt").absolute() in failed and caught.value.report.done > 100
    assert "unfinished" in [finding.problem for finding in filterchain.verify("store").findings]
    binary("batch", shelves, "store", "--chain=gzip")
    binary("verify", "store")


def test_the_command_is_like_the_binarys(cluster, collection):
    flags = ["--chain=fast", "--pack-depth=1", "--checksums=md5,sha512", "--block-size=4K", "--json"]
    Path("store").mkdir()
    Path("store/volume 0.fcp").write_bytes(b"something else")
    failed = command(collection, "store", f"--scheduler-file={cluster.file}", *flags)
    assert failed.returncode == 1 and b"volume 0.fcp" in failed.stderr and b"move it away" in failed.stderr
    summary, theirs = json.loads(failed.stdout), json.loads(binary("batch", collection, "theirs", *flags))
    assert summary.keys() == theirs.keys() and summary["done"] == theirs["done"] - 1
    assert [failure["path"] for failure in summary["failures"]] == [str(Path.cwd() / "store/volume 0.fcp")]

    where = f"--scheduler={cluster.client.scheduler.address}"
    mended = command(collection, "store", where, "-f", "--files-from=-", *flags[:-1], stdin=b"volume 0\r\n")
    assert (mended.returncode, mended.stderr) == (0, b"") and b"1 done" in mended.stdout
    assert_same_store("store", "theirs")


def test_the_command_has_the_binarys_flags():
    def flags(help_text):
        return set(re.findall(rb"(?m)^ +(?:-\w(?: \w+)?, )?(--[a-z-]+)", help_text))

    theirs = flags(binary("batch", "--help"))
    assert b"--pack-depth" in theirs
    assert theirs - flags(command("--help").stdout) == {
        b"--restore",
        b"--dry-run",
        b"--memory-limit",
        b"--verbose",
    }


def test_without_a_scheduler_a_local_cluster_is_started(collection):
    write_user_config("not toml")
    done = command(collection, "store", "--chain=fast", "-q", "--no-config")
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
    binary("batch", collection, "theirs", "--chain=fast", "--no-config")
    assert_same_store("store", "theirs")


def test_mistakes_are_found_before_any_cluster_is_needed(collection):
    with pytest.raises(filterchain.UsageError, match="empty"):
        filterchain.dask.batch(collection, "store", client="")
    mistyped = command(collection, "store", "--chain=fsat")
    assert mistyped.returncode == 2 and b"fsat" in mistyped.stderr
    lacking = command(collection, "store", before="sys.modules['distributed'] = None")
    assert (
        lacking.returncode == 1
        and b"filterchain[dask]" in lacking.stderr
        and b"Traceback" not in lacking.stderr
    )
    assert not Path("store").exists()


def test_slices_hold_each_task_once_and_about_equal_bytes():
    generator = random.Random(3)
    sizes = [generator.randrange(1_000_000) for _ in range(5000)]
    sizes[2500] = 10**9
    slices = cut([filterchain.Task(str(number), size, False) for number, size in enumerate(sizes)], threads=8)
    assert [int(path) for part in slices for path, _, _ in part.tasks] == list(range(5000))
    *usual, huge = sorted(part.size for part in slices)
    assert huge == 10**9 and len(usual) > 32
    # The two that end at the huge file and at the end are shorter.
    assert usual[2] > 0.95 * usual[-1]
    assert cut([], threads=0) == []
