"""A batch in a form that can be sent to other machines. Paths travel as bytes, since locales may differ."""

from __future__ import annotations

import os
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


class Job:
    """Holds the coordinator's config and dictionary, so a worker's own config and folder do not count."""

    def __init__(self, source: AnyPath, target: AnyPath, layout: Layout, settings: Settings) -> None:
        self._source, self._target, self._layout = _absolute(source), _absolute(target), layout
        self._version = _native.VERSION
        self._settings = settings.copy()
        self._settings["plugin_dirs"] = [_absolute(it) for it in path_list(settings.get("plugin_dirs") or [])]
        if isinstance(dictionary := settings.get("dictionary"), PATH_TYPES):
            self._settings["dictionary"] = Dictionary.load(dictionary)
        config = settings.get("config")
        path = _native.user_config() if config is None else None if config is False else os.fsdecode(config)
        self._config_text = None if path is None else Path(path).read_bytes()
        self._settings["config"] = False if path is None else _absolute(path)

    def prepare(self, selection: _native.Selection, threads: int | None) -> _native.Batch:
        make = engine_maker(self._settings)
        engine = make(reading=False, user_config=False, config_text=self._config_text, threads=threads)
        return self._layout.prepare(engine, self._source, self._target, selection)

    def work(self, part: Slice) -> BatchReport:
        if self._version != _native.VERSION:
            raise UsageError(
                f"a worker has filterchain {_native.VERSION}, and the coordinator {self._version}"
            )
        prepared = self.prepare(select(None, None), self._settings.get("threads") or 1)
        return prepared.work([(os.fsdecode(path), size, replaces) for path, size, replaces in part.tasks])

    def give_up(self, part: Slice, reason: str) -> BatchReport:
        paths = [os.fsdecode(os.path.join(self._source, path)) for path, _, _ in part.tasks]
        failures = [Failure(path, Error(f"{_native.display_path(path)}: {reason}")) for path in paths]
        return BatchReport(failures=failures)


def _absolute(path: AnyPath) -> bytes:
    """Unlike `abspath`, this keeps the meaning of `..` after a link."""
    _native.refuse_url(os.fsdecode(path))
    return os.path.join(os.getcwdb(), os.fsencode(path))
