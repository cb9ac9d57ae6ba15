"""A batch in a form that can be sent to other machines. Paths travel as bytes, since locales may differ."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from pathlib import Path

from . import _native
from ._batch import Layout, select
from ._dictionary import Dictionary
from ._errors import Error, UsageError
from ._reports import BatchReport, Failure, Task
from ._settings import Settings, engine_maker
from ._types import PATH_TYPES, AnyPath, path_list

# An item costs about this many bytes' time, however small it is.
_ITEM_COST = 4 << 10
# Below the first, Dask's own cost would show. The second is a few minutes of `auto`, which a death can cost.
_SLICE_COSTS = (256 << 10, 256 << 20)
_SLICES_PER_THREAD = 8
# Workers may still be on their way.
_MIN_THREADS = 4


class Slice:
    """The tasks of one Dask task. It is no tuple or dataclass, since Dask would search those for futures."""

    def __init__(self, tasks: list[Task]) -> None:
        self.tasks = [(os.fsencode(task.path), task.size, task.replaces) for task in tasks]
        self.size = sum(task.size for task in tasks)


def cut(tasks: list[Task], threads: int) -> list[Slice]:
    """Runs of neighbouring tasks, of about equal bytes. A larger task stands alone."""
    share = sum(task.size + _ITEM_COST for task in tasks) // (_SLICES_PER_THREAD * max(threads, _MIN_THREADS))
    limit = min(max(share, _SLICE_COSTS[0]), _SLICE_COSTS[1])
    slices, start, cost = [], 0, 0
    for number, task in enumerate(tasks):
        if cost and cost + task.size // 2 > limit:
            slices.append(Slice(tasks[start:number]))
            start, cost = number, 0
        cost += task.size + _ITEM_COST
    return [*slices, Slice(tasks[start:])] if tasks else []


class Job(ABC):
    """Holds the coordinator's config and dictionary, so a worker's own config and folder do not count."""

    def __init__(self, source: AnyPath) -> None:
        self._source, self._version = absolute(source), _native.VERSION

    @abstractmethod
    def for_worker(self) -> _native.Batch: ...

    def work(self, part: Slice) -> BatchReport:
        require_version(self._version)
        return self.for_worker().work([(os.fsdecode(path), size, redo) for path, size, redo in part.tasks])

    def give_up(self, part: Slice, reason: str) -> BatchReport:
        paths = [os.fsdecode(os.path.join(self._source, path)) for path, _, _ in part.tasks]
        failures = [Failure(path, Error(f"{_native.display_path(path)}: {reason}")) for path in paths]
        return BatchReport(failures=failures)


class CallJob(Job):
    """The batch of a call from Python."""

    def __init__(self, source: AnyPath, target: AnyPath, layout: Layout, settings: Settings) -> None:
        super().__init__(source)
        self._target, self._layout = absolute(target), layout
        self._settings = settings.copy()
        self._settings["plugin_dirs"] = [absolute(it) for it in path_list(settings.get("plugin_dirs") or [])]
        if isinstance(dictionary := settings.get("dictionary"), PATH_TYPES):
            self._settings["dictionary"] = Dictionary.load(dictionary)
        config = settings.get("config")
        path = _native.user_config() if config is None else None if config is False else os.fsdecode(config)
        self._config_text = None if path is None else Path(path).read_bytes()
        self._settings["config"] = False if path is None else absolute(path)

    def prepare(self, selection: _native.Selection, threads: int | None) -> _native.Batch:
        make = engine_maker(self._settings)
        engine = make(reading=False, user_config=False, config_text=self._config_text, threads=threads)
        return self._layout.prepare(engine, self._source, self._target, selection)

    def for_worker(self) -> _native.Batch:
        return self.prepare(select(None, None), self._settings.get("threads") or 1)


class CommandJob(Job):
    """The batch of a command line, which each worker parses again."""

    def __init__(self, arguments: list[str], command: _native.ClusterCommand) -> None:
        super().__init__(command.path("source") or "")
        self._arguments, self._folder = [os.fsencode(it) for it in arguments], os.getcwdb()
        config = _native.user_config() if command.reads_own_config() else command.path("config")
        self._config = None if config is None else (absolute(config), Path(config).read_bytes())
        self._dictionary = None if (path := command.path("dict")) is None else Dictionary.load(path)

    def prepare(self, is_worker: bool) -> _native.Batch:
        command = _native.ClusterCommand([os.fsdecode(it) for it in self._arguments])
        config = None if self._config is None else (os.fsdecode(self._config[0]), self._config[1])
        dictionary = None if self._dictionary is None else self._dictionary._inner
        return command.prepare(os.fsdecode(self._folder), config, dictionary, is_worker)

    def for_worker(self) -> _native.Batch:
        return self.prepare(is_worker=True)


def require_version(coordinators: str) -> None:
    if coordinators != _native.VERSION:
        raise UsageError(f"a worker has filterchain {_native.VERSION}, and the coordinator {coordinators}")


def absolute(path: AnyPath) -> bytes:
    """Unlike `abspath`, this keeps the meaning of `..` after a link."""
    _native.refuse_url(os.fsdecode(path))
    return os.path.join(os.getcwdb(), os.fsencode(path))
