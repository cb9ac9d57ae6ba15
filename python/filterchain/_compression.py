"""Makes .fc a compression that fsspec knows.

fsspec has entry points for file systems only, and is slow to import, so this waits for that import.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import IO, Any

from ._file import FilterchainFile


def announce() -> None:
    if sys.modules.get("fsspec.compression"):
        _register(sys.modules["fsspec.compression"])
    else:
        sys.meta_path.insert(0, _Watcher())


def _register(module: ModuleType) -> None:
    module.register_compression("filterchain", _open, "fc", force=True)


def _open(file: IO[bytes], mode: str = "rb", **settings: Any) -> FilterchainFile:
    return FilterchainFile(file, mode, **settings)


class _Watcher:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == "fsspec.compression" else None
        if spec and spec.loader:
            load = spec.loader.exec_module

            def load_and_register(module: ModuleType) -> None:
                load(module)
                _register(module)

            spec.loader.exec_module = load_and_register  # type: ignore[method-assign]
        return spec
