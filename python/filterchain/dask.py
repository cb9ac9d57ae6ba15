"""Batches on a Dask cluster whose machines share a file system. Needs the extra `filterchain[dask]`."""

from __future__ import annotations

import logging
import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar

try:
    from distributed import Client, KilledWorker, LocalCluster, as_completed
except ModuleNotFoundError as error:
    raise ImportError("a batch on Dask needs: pip install 'filterchain[dask]'", name=error.name) from error

from . import _native, _recovery
from ._batch import Layout, checksum_list, select, succeeded
from ._errors import UsageError
from ._job import CallJob, Job, Slice, absolute, cut, require_version
from ._reports import BatchReport, ProtectReport, RepairReport
from ._settings import Settings, reading_engine
from ._types import AnyPath, Globs, Progress, text_list

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["batch", "protect", "repair"]

_Notice: TypeAlias = Callable[[str], object]
_Part = TypeVar("_Part")
_Shared = TypeVar("_Shared")
_Result = TypeVar("_Result")

_LOG = logging.getLogger(__name__)
# For an error that ends a whole slice, such as a file server's hiccup. Dask reruns a dead worker's unasked.
_RETRIES = 2
_KILLED = "several workers died on the task that holds it; they may lack memory"


def batch(
    source: AnyPath,
    target: AnyPath,
    chain: str | None = None,
    *,
    client: Client | str | None = None,
    pack_depth: int | None = None,
    group_size: int | str | None = None,
    checksums: str | Iterable[str] = (),
    include: Globs = (),
    exclude: Globs = (),
    prune: bool = False,
    rehash: bool = False,
    shard: str | None = None,
    paths: AnyPath | Iterable[AnyPath] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> BatchReport:
    """Like `filterchain.batch`, with the same result; either resumes the other.

    `client` is a Dask client or a scheduler's address. Without one, a cluster is started on this machine.
    `threads` is for each task, and 1 by default, since Dask runs a task on each of its own threads.
    """
    globs = text_list(include), text_list(exclude)
    layout = Layout(chain, pack_depth, group_size, checksum_list(checksums), globs, prune, rehash, overwrite)
    job = CallJob(source, target, layout, settings)
    coordinator = job.prepare(select(shard, paths), threads=None)
    return succeeded(_run(job, coordinator, client, progress, _LOG.warning))


def protect(
    store: AnyPath,
    *,
    client: Client | str | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> ProtectReport:
    """Like `filterchain.protect` for a batch's target, with its sets written by the workers."""
    place, redundancy = absolute(store), settings.get("redundancy")
    tasks = _native.Sets(reading_engine(settings), os.fsdecode(place)).plan_sets()
    if not tasks and redundancy is None and not os.path.isdir(os.path.join(place, b"recovery")):
        tasks = _native.Sets(reading_engine({**settings, "redundancy": "5%"}), os.fsdecode(place)).plan_sets()
    with ExitStack() as stack:
        connected = _connect(client, stack)
        _mention_waiting(connected, bool(tasks), _LOG.warning)
        parts = _each_result(connected, _write_stores_set, (_native.VERSION, place), tasks, progress, stack)
    # This also tries again, and reports, whatever failed on a worker.
    last = _native.protect(reading_engine(settings), os.fsdecode(place), None, False, None)
    covered = sum(part.protected for part in parts)
    parts.append(last)
    report = replace(
        last,
        protected=covered + last.protected,
        unchanged=max(last.unchanged - covered, 0),
        protected_bytes=sum(part.protected_bytes for part in parts),
        recovery_bytes=sum(part.recovery_bytes for part in parts),
        written=sorted(path for part in parts for path in part.written),
    )
    return _recovery.succeeded(report)


def repair(
    store: AnyPath,
    *,
    client: Client | str | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> RepairReport:
    """Like `filterchain.repair` for a batch's target, with its sets shared among the workers."""
    place = absolute(store)
    with ExitStack() as stack:
        connected = _connect(client, stack)
        _mention_waiting(connected, True, _LOG.warning)
        count = max(sum(connected.nthreads().values()), 1)
        shards = [(f"{number}/{count}", 1) for number in range(count)]
        parts = (
            []
            if dry_run
            else _each_result(connected, _repair_shard, (_native.VERSION, place), shards, progress, stack)
        )
    # Only a look at the whole store shows that nothing is left, and brings back a set that was lost.
    last = _recovery.repair(place, dry_run=dry_run, config=False)
    return replace(last, repaired=[finding for part in [*parts, last] for finding in part.repaired])


def _run(
    job: Job,
    coordinator: _native.Batch,
    client: Client | str | None,
    progress: Progress | None,
    notice: _Notice,
) -> BatchReport:
    with ExitStack() as stack:
        connected = _connect(client, stack)
        report = coordinator.begin()
        _mention_waiting(connected, bool(report.tasks), notice)
        slices = cut(report.tasks, sum(connected.nthreads().values()))
        report = replace(report, tasks=[])
        all_ran, done, total = True, 0, sum(part.size for part in slices)
        if progress and total:
            progress(done, total)
        for part, worked in _spread(connected, _work, job, slices, stack):
            all_ran &= worked is not None
            report = _add(report, worked or job.give_up(part, _KILLED))
            done += part.size
            if progress and total:
                progress(done, total)
        if all_ran:
            sets = coordinator.plan_sets()
            _mention_waiting(connected, bool(sets), notice)
            protected = sum(_each_result(connected, _write_set, job, sets, None, stack))
            report = _add(replace(report, protected=protected), coordinator.conclude())
    report.failures.sort(key=lambda failure: failure.path or "")
    report.pruned.sort(key=lambda path: os.fsencode(path).split(os.sep.encode()))
    return report


def _mention_waiting(client: Client, has_work: bool, notice: _Notice) -> None:
    """Only says so: a cluster that grows with its load starts workers once it has tasks."""
    if has_work and not client.nthreads():
        notice(f"waiting for workers: the scheduler at {client.scheduler.address} has none yet")


def _each_result(
    client: Client,
    work: Callable[[str, _Shared], _Result],
    shared: _Shared,
    tasks: list[tuple[str, int]],
    progress: Progress | None,
    stack: ExitStack,
) -> list[_Result]:
    """A task that Dask gives up is left to the coordinator."""
    sizes, results, done = dict(tasks), [], 0
    for task, result in _spread(client, work, shared, list(sizes), stack):
        results += [] if result is None else [result]
        done += sizes[task]
        if progress:
            progress(done, sum(sizes.values()))
    return results


def _connect(client: Client | str | None, stack: ExitStack) -> Client:
    """Leaves it to `stack` to close what is opened here."""
    if isinstance(client, Client):
        return client
    if client == "":
        raise UsageError("the scheduler's address is empty")
    if client is None:
        client = stack.enter_context(
            LocalCluster(threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        )
    connected: Client = stack.enter_context(Client(client, set_as_default=False))
    return connected


def _spread(
    client: Client,
    work: Callable[[_Part, _Shared], _Result],
    job: _Shared,
    parts: list[_Part],
    stack: ExitStack,
) -> Iterator[tuple[_Part, _Result | None]]:
    """Each part as it ends, with no result if Dask gave it up. Closing `stack` drops what has not run."""
    if not parts:
        return
    # Keys of its own, so that a run never gets the results of another.
    run = uuid.uuid4().hex
    # As a task's result the job travels once to each worker, and unlike scattered data it outlives them.
    shared = client.submit(_arrive, job, key=f"filterchain_job-{run}")
    keys = [f"filterchain_batch-{run}-{number}" for number in range(len(parts))]
    futures = client.map(work, parts, key=keys, retries=_RETRIES, job=shared)
    stack.callback(client.cancel, [shared, *futures])
    waiting = dict(zip(keys, parts, strict=True))
    for future in as_completed(futures, loop=client.loop):
        part = waiting.pop(future.key)
        try:
            yield part, future.result()
        except KilledWorker:
            yield part, None
        future.release()


def _arrive(job: _Shared) -> _Shared:
    return job


def _work(part: Slice, job: Job) -> BatchReport:
    return job.work(part)


def _write_set(task: str, job: Job) -> int:
    return job.for_worker().write_set(task)


def _write_stores_set(task: str, job: tuple[str, bytes]) -> ProtectReport:
    version, store = job
    require_version(version)
    return _native.Sets(reading_engine({"config": False, "threads": 1}), os.fsdecode(store)).write_set(task)


def _repair_shard(shard: str, job: tuple[str, bytes]) -> RepairReport:
    version, store = job
    require_version(version)
    return _recovery.repair(store, shard=shard, config=False, threads=1)


def _add(report: BatchReport, worked: BatchReport) -> BatchReport:
    report.failures.extend(worked.failures)
    report.pruned.extend(worked.pruned)
    return replace(
        report,
        done=report.done + worked.done,
        protected=report.protected + worked.protected,
        recovery_bytes=report.recovery_bytes + worked.recovery_bytes,
        replaced=report.replaced + worked.replaced,
        original_bytes=report.original_bytes + worked.original_bytes,
        stored_bytes=report.stored_bytes + worked.stored_bytes,
    )
