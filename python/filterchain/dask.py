"""Batches on a Dask cluster whose machines share a file system. Needs the extra `filterchain[dask]`."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

try:
    from distributed import Client, KilledWorker, LocalCluster, as_completed
except ModuleNotFoundError as error:
    raise ImportError("a batch on Dask needs: pip install 'filterchain[dask]'", name=error.name) from error

from ._batch import Layout, checksum_list, select, succeeded
from ._errors import UsageError
from ._job import Job, Slice, cut
from ._reports import BatchReport
from ._settings import Settings
from ._types import AnyPath, Progress

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["batch"]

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
    job = Job(
        source,
        target,
        Layout(chain, pack_depth, group_size, checksum_list(checksums), prune, rehash, overwrite),
        settings,
    )
    coordinator = job.prepare(select(shard, paths), threads=None)
    with ExitStack() as stack:
        connected = _connect(client, stack)
        report = coordinator.begin()
        slices = cut(report.tasks, sum(connected.nthreads().values()))
        report = replace(report, tasks=[])
        all_ran, done, total = True, 0, sum(part.size for part in slices)
        if progress and total:
            progress(done, total)
        for part, worked in _spread(connected, job, slices, stack):
            all_ran &= worked is not None
            report = _add(report, worked or job.give_up(part, _KILLED))
            done += part.size
            if progress and total:
                progress(done, total)
    if all_ran:
        coordinator.finish()
    report.failures.sort(key=lambda failure: failure.path or "")
    report.pruned.sort(key=lambda path: os.fsencode(path).split(os.sep.encode()))
    return succeeded(report)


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
    client: Client, job: Job, slices: list[Slice], stack: ExitStack
) -> Iterator[tuple[Slice, BatchReport | None]]:
    """Each slice as it ends, with no report if Dask gave it up. Closing `stack` drops what has not run."""
    # Keys of its own, so that a run never gets the results of another.
    run = uuid.uuid4().hex
    # As a task's result the job travels once to each worker, and unlike scattered data it outlives them.
    shared = client.submit(_arrive, job, key=f"filterchain_job-{run}")
    keys = [f"filterchain_batch-{run}-{number}" for number in range(len(slices))]
    futures = client.map(_work, slices, key=keys, retries=_RETRIES, job=shared)
    stack.callback(client.cancel, [shared, *futures])
    waiting = dict(zip(keys, slices, strict=True))
    for future in as_completed(futures, loop=client.loop):
        part = waiting.pop(future.key)
        try:
            yield part, future.result()
        except KilledWorker:
            yield (
                part,
                None,
            )
        future.release()


def _arrive(job: Job) -> Job:
    return job


def _work(part: Slice, job: Job) -> BatchReport:
    return job.work(part)


def _add(report: BatchReport, worked: BatchReport) -> BatchReport:
    report.failures.extend(worked.failures)
    report.pruned.extend(worked.pruned)
    return replace(
        report,
        done=report.done + worked.done,
        replaced=report.replaced + worked.replaced,
        original_bytes=report.original_bytes + worked.original_bytes,
        stored_bytes=report.stored_bytes + worked.stored_bytes,
    )
