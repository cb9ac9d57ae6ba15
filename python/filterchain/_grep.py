"""Searching archives, packs and stores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from . import _native
from ._reports import Line
from ._settings import Settings, reading_engine
from ._types import AnyPath, Globs, count, path_list, text_list

if TYPE_CHECKING:
    from typing_extensions import Unpack


def grep(
    pattern: str | Iterable[str],
    paths: AnyPath | Iterable[AnyPath],
    *,
    fixed_strings: bool = False,
    ignore_case: bool = False,
    whole_words: bool = False,
    whole_lines: bool = False,
    invert: bool = False,
    binary_as_text: bool = False,
    before: int = 0,
    after: int = 0,
    max_count: int | None = None,
    include: Globs = (),
    exclude: Globs = (),
    on_error: Callable[[Exception], object] | None = None,
    **settings: Unpack[Settings],
) -> Iterator[Line]:
    """The lines that match any of the patterns, in a fixed order, as they are found.

    The search goes on past damage. `on_error` hears of each; without it, the first is raised at the end.
    """
    search = _native.Search(
        reading_engine(settings),
        text_list(pattern),
        path_list(paths),
        _native.Filter(text_list(include), text_list(exclude)),
        fixed_strings=bool(fixed_strings),
        ignore_case=bool(ignore_case),
        whole_words=bool(whole_words),
        whole_lines=bool(whole_lines),
        invert=bool(invert),
        binary_as_text=bool(binary_as_text),
        before=count("before", before) or 0,
        after=count("after", after) or 0,
        max_count=count("max_count", max_count),
    )
    return _lines(search, on_error)


def _lines(search: _native.Search, on_error: Callable[[Exception], object] | None) -> Iterator[Line]:
    first_error = None
    while (found := search.next()) is not None:
        if isinstance(found, Line):
            yield found
        elif on_error:
            on_error(found)
        else:
            first_error = first_error or found
    if first_error:
        raise first_error
