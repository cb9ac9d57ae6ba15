"""The `filterchain-dask` command. Its flags, messages and summary are those of `filterchain batch`."""

from __future__ import annotations

import sys
from contextlib import ExitStack

from . import _native
from ._errors import Error, UsageError
from ._job import CommandJob
from ._reports import BatchReport


def main() -> int:
    """Returns the exit status: 1 for a failure, 2 for a mistake in the arguments."""
    command = _native.ClusterCommand(sys.argv[1:])
    try:
        return command.show(_run(command))
    except (Error, OSError, ImportError) as error:
        return max(command.fail(error), 2 if isinstance(error, UsageError) else 1)
    except KeyboardInterrupt:
        command.fail(Error("interrupted; run it again to resume"))
        return 130


def _run(command: _native.ClusterCommand) -> BatchReport:
    job = CommandJob(sys.argv[1:], command)
    coordinator = job.prepare(is_worker=False)
    # Late, so that --help is quick and works without Dask.
    from . import dask

    with ExitStack() as stack:
        client = command.scheduler()
        if (file := command.path("scheduler_file")) is not None:
            from distributed import Client

            client = stack.enter_context(Client(scheduler_file=file))
        return dask._run(job, coordinator, client, command.progress, command.notice)


if __name__ == "__main__":
    sys.exit(main())
