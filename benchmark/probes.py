"""Timings that must run where the Python package is installed. Each prints its ratios as JSON."""

import json
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import filterchain

from .bench import Job

Timer = Callable[[], float]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_ratio(first: Timer, second: Timer, duration: float) -> float:
    """Each goes first once a round, so that neither gains from a warm cache."""
    ratios: list[float] = []
    end = time.perf_counter() + duration
    while not ratios or time.perf_counter() < end:
        times = [timer() for timer in (first, second, second, first)]
        ratios.append((times[0] + times[3]) / (times[1] + times[2]))
    return statistics.median(ratios)


def both_ways(text: str, chain: str) -> dict[str, Callable[[], bytes]]:
    data = Path(text).read_bytes()
    archive = filterchain.compress(data, chain)
    if filterchain.decompress(archive) != data:
        sys.exit(f"{text} did not come back exactly")
    return {
        "compress": partial(filterchain.compress, data, chain),
        "decompress": partial(filterchain.decompress, archive),
    }


def calls(library: str, text: str, chain: str) -> dict[str, float]:
    """Our time over that of the same call in the `library_call` example."""
    with subprocess.Popen([library, text, chain], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as rust:

        def in_rust(name: str) -> float:
            assert rust.stdin and rust.stdout
            rust.stdin.write(f"{name}\n".encode())
            rust.stdin.flush()
            return float(rust.stdout.readline())

        return {
            name: median_ratio(partial(seconds, call), partial(in_rust, name), 5)
            for name, call in both_ways(text, chain).items()
        }


def threads(text: str) -> dict[str, float]:
    """The time of two calls on one thread over their time on two."""

    def twice(pool: ThreadPoolExecutor, call: Callable[[], bytes]) -> float:
        return seconds(lambda: [future.result() for future in [pool.submit(call), pool.submit(call)]])

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        return {
            name: median_ratio(partial(twice, one, call), partial(twice, two, call), 5)
            for name, call in both_ways(text, "auto").items()
        }


def cluster(binary: str, source: str, target: str, chain: str = "auto") -> dict[str, float]:
    """The time of `batch -j2` over that of two one-thread workers that are already up."""
    from distributed import Client, LocalCluster
    from filterchain import dask

    alone = Job([binary, "batch", "-j2", "--chain", chain, source, target]).seconds()
    shutil.rmtree(target)
    workers = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with workers, Client(workers) as client:
        together = seconds(lambda: dask.batch(source, target, chain, client=client))
    Job([binary, "verify", "--quick", target]).seconds()
    shutil.rmtree(target)
    return {"speed": alone / together, "alone_seconds": alone}


PROBES: dict[str, Callable[..., dict[str, float]]] = {"calls": calls, "threads": threads, "cluster": cluster}

if __name__ == "__main__":
    print(json.dumps(PROBES[sys.argv[1]](*sys.argv[2:])))
