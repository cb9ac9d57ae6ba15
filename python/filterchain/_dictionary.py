"""Dictionaries (.fcd)."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from . import _native
from ._types import AnyPath, Globs, as_bytes, count, text_list

if TYPE_CHECKING:
    from typing_extensions import Buffer


def languages() -> dict[str, str]:
    """The name of each language that has a built-in dictionary, by its code."""
    return dict(_native.languages())


class Dictionary:
    """A list of words, and perhaps a model, known by its hash. It never changes, and can be pickled."""

    def __init__(self, data: Buffer) -> None:
        """Checks the bytes of a dictionary file."""
        self._inner = _native.Dictionary.from_bytes(as_bytes(data))

    @classmethod
    def english(cls) -> Dictionary:
        """The built-in English dictionary."""
        return cls._wrap(_native.Dictionary.english())

    @classmethod
    def built_in(cls, language: str) -> Dictionary:
        """The built-in dictionary of the language with this code, such as "de"."""
        return cls._wrap(_native.Dictionary.built_in(language))

    @classmethod
    def load(cls, path: AnyPath) -> Dictionary:
        """Reads a dictionary file."""
        return cls._wrap(_native.Dictionary.load(os.fsdecode(path)))

    @classmethod
    def build(
        cls,
        corpus: str | os.PathLike[str] | bytes | Iterable[str | os.PathLike[str] | Buffer],
        name: str,
        *,
        words: int | None = None,
        model: bool = False,
        threads: int | None = None,
        recipe: int | None = None,
        include: Globs = (),
        exclude: Globs = (),
    ) -> Dictionary:
        """Learns from files, folders, zips, tars, packs and stores (str or path), and from texts (bytes).

        `name` is what archives will call it. `model` also trains the model that `wordmix` needs.
        `recipe` is 1 or 2 (the default): each gives the same bytes in every release.
        """
        items = [corpus] if isinstance(corpus, str | os.PathLike | bytes | bytearray) else corpus
        documents = [os.fsdecode(it) if isinstance(it, str | os.PathLike) else as_bytes(it) for it in items]
        built, skipped = _native.Dictionary.build(
            documents,
            name,
            count("words", words),
            bool(model),
            count("threads", threads),
            count("recipe", recipe),
            _native.Filter(text_list(include), text_list(exclude)),
        )
        for path in skipped:
            warnings.warn(f"{path}: skipped, as it is not text", stacklevel=2)
        return cls._wrap(built)

    def save(self, path: AnyPath, *, overwrite: bool = False) -> str | None:
        """Writes the dictionary file, whole or not at all.

        Archives need their dictionary, so another at `path` is kept as STEM.HASH.fcd, which is returned.
        """
        return self._inner.save(os.fsdecode(path), overwrite)

    @property
    def name(self) -> str:
        """What archives call it."""
        return self._inner.name()

    @property
    def hash(self) -> str:
        """What archives find it by, in hexadecimal."""
        return self._inner.hash()

    @property
    def language(self) -> str | None:
        """Its language's code, if this is a built-in dictionary or a copy of one."""
        return self._inner.language()

    @property
    def has_model(self) -> bool:
        """Whether `wordmix` can use it."""
        return self._inner.has_model()

    def words(self) -> list[bytes]:
        """The words, in the order of their codewords."""
        return self._inner.words()

    def __bytes__(self) -> bytes:
        return self._inner.to_bytes()

    def __eq__(self, other: object) -> bool:
        return self.hash == other.hash if isinstance(other, Dictionary) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.hash)

    def __repr__(self) -> str:
        return f"<filterchain.Dictionary {self.name!r} {self.hash}>"

    def __reduce__(self) -> tuple[Callable[..., Dictionary], tuple[str | bytes]]:
        return (Dictionary.built_in, (self.language,)) if self.language else (Dictionary, (bytes(self),))

    @classmethod
    def _wrap(cls, inner: _native.Dictionary) -> Dictionary:
        dictionary = cls.__new__(cls)
        dictionary._inner = inner
        return dictionary
