"""The keyword arguments that stand for the command's shared flags."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from functools import partial
from typing import Literal, TypedDict

from . import _native
from ._dictionary import Dictionary
from ._errors import Error, UsageError
from ._types import AnyPath, count, path_list


class Settings(TypedDict, total=False):
    """Keywords that every function takes. One that is left out or None comes from the config."""

    dictionary: Dictionary | AnyPath | None
    language: str | None
    embed_dictionary: bool | None
    threads: int | None
    block_size: int | str | None
    memory_limit: int | str | None
    redundancy: str | float | None
    verify: bool
    config: AnyPath | Literal[False] | None
    plugin_dirs: AnyPath | Iterable[AnyPath]
    verify_plugins: bool | None


def writing_engine(settings: Settings) -> _native.Engine:
    return engine_maker(settings)(reading=False, user_config=settings.get("config") is None)


def refuse_redundancy(settings: Settings) -> None:
    if settings.get("redundancy") is not None:
        raise UsageError(
            "a recovery file lies beside its archive, so `redundancy` needs the path of a plain file"
        )


def reading_engine(settings: Settings, near: str | None = None) -> _native.Engine:
    """A mistake in the user's own config must not lock archives away, so it only warns."""
    make = partial(engine_maker(settings, near), reading=True)
    if settings.get("config") is not None:
        return make(user_config=False)
    try:
        return make(user_config=True)
    except (Error, OSError) as error:
        engine = make(user_config=False)
        warnings.warn(f"going on without the config: {error}", RuntimeWarning, stacklevel=3)
        return engine


def engine_maker(settings: Settings, near: str | None = None) -> partial[_native.Engine]:
    for name in settings.keys() - Settings.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")
    config, dictionary = settings.get("config"), settings.get("dictionary")
    redundancy = settings.get("redundancy")
    return partial(
        _native.Engine,
        config=None if config is None or config is False else os.fsdecode(config),
        plugin_dirs=path_list(settings.get("plugin_dirs") or []),
        verify_plugins=settings.get("verify_plugins"),
        dictionary=dictionary._inner if isinstance(dictionary, Dictionary) else None,
        dictionary_file=None
        if dictionary is None or isinstance(dictionary, Dictionary)
        else os.fsdecode(dictionary),
        language=settings.get("language"),
        embed_dictionary=settings.get("embed_dictionary"),
        threads=count("threads", settings.get("threads")),
        block_size=size("block_size", settings.get("block_size")),
        memory_limit=size("memory_limit", settings.get("memory_limit")),
        redundancy=None if redundancy is None else str(redundancy),
        verify=bool(settings.get("verify")),
        near=near,
    )


def size(name: str, value: int | str | None) -> int | None:
    return _native.parse_size(value) if isinstance(value, str) else count(name, value)
