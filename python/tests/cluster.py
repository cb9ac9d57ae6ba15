"""A real Dask scheduler and workers, each a process that listens on 127.0.0.1 only."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distributed import Client
from support import write_user_config

LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


class Cluster:
    """Its processes have another folder and another config than the tests, as on other machines."""

    def __init__(self, home: Path) -> None:
        self.home, self.file = home, home / "scheduler.json"
        self.processes: list[subprocess.Popen[bytes]] = []
        self.client: Client | None = None
        write_user_config("defaults.block_size = '1K'\n[[rules]]\npattern = '*'\nchain = 'store'", home)

    def start(self) -> None:
        self._dask("scheduler", "--port=0")
        self.client = Client(scheduler_file=str(self.file), set_as_default=False, timeout=90)

    def with_two_workers(self) -> None:
        """Replaces any that a test has killed."""
        while sum(process.poll() is None for process in self.processes) < 3:
            self._dask("worker", "--nthreads=1", "--no-nanny", f"--local-directory={self.home}")
        self.client.wait_for_workers(2, timeout=90)

    def workers(self) -> dict[str, subprocess.Popen[bytes]]:
        by_id = {process.pid: process for process in self.processes}
        return {address: by_id[pid] for address, pid in self.client.run(os.getpid).items()}

    def wait_until_idle(self) -> None:
        """A task that is cancelled while it runs goes on to its end."""
        while any(self.client.processing().values()) or any(
            self.client.run(lambda dask_worker: dask_worker.state.executing_count).values()
        ):
            time.sleep(0.02)

    @contextmanager
    def allowing_no_deaths(self) -> Iterator[None]:
        """By default Dask lets a task kill four workers, which is more than there are."""

        def allow(count: int, dask_scheduler: Any) -> int:
            before, dask_scheduler.allowed_failures = dask_scheduler.allowed_failures, count
            return before

        before = self.client.run_on_scheduler(allow, 0)
        try:
            yield
        finally:
            self.client.run_on_scheduler(allow, before)

    def stop(self) -> None:
        try:
            if self.client:
                self.client.close()
        finally:
            for process in self.processes:
                process.kill()
                process.wait()

    def _dask(self, *arguments: str) -> None:
        command = [
            Path(sys.executable).with_name("dask"),
            *arguments,
            *LOOPBACK,
            f"--scheduler-file={self.file}",
        ]
        environment = os.environ | {"HOME": str(self.home), "XDG_CONFIG_HOME": str(self.home / ".config")}
        self.processes.append(subprocess.Popen(command, cwd=self.home, env=environment))
