"""xml.md and xml-2.md, "The layout"."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ..common import Reader, require
from .strings import Strings

END, NUMBER, READ, WRITE, STRING, OPEN, CLOSE, ESCAPE, IDENTIFIER = range(9)


class Template(NamedTuple):
    signs: bytes


Step = int | bytes | Template
"""A mark, a plain byte, or an identifier."""


class Layout(ABC):
    is_second_edition = True

    @abstractmethod
    def begin(self, place: int) -> None: ...

    @abstractmethod
    def byte(self) -> int: ...

    @abstractmethod
    def finish(self) -> None: ...

    def piece(self, place: int) -> list[Step]:
        self.begin(place)
        steps: list[Step] = []
        while (byte := self.byte()) != END:
            if byte == IDENTIFIER and self.is_second_edition:
                signs = bytes(iter(self.byte, IDENTIFIER))
                require(min(signs, default=0) > IDENTIFIER, "an identifier is malformed")
                steps.append(Template(signs))
            else:
                steps.append(byte if byte < ESCAPE else bytes([self.byte() if byte == ESCAPE else byte]))
        return steps

    def string(self, place: int) -> bytes:
        steps = self.piece(place)
        plain = [step for step in steps if isinstance(step, bytes)]
        require(len(plain) == len(steps), "a string holds a mark")
        return b"".join(plain)


class StoredLayout(Layout):
    def __init__(self, data: bytes, is_second_edition: bool) -> None:
        self.reader, self.is_second_edition = Reader(data), is_second_edition

    def begin(self, place: int) -> None:
        """Stored bytes are the same in any place."""

    def byte(self) -> int:
        return self.reader.byte()

    def finish(self) -> None:
        self.reader.finish()


class ModelledLayout(Layout):
    def __init__(self, strings: Strings, room: int) -> None:
        self.strings, self.room = strings, room

    def begin(self, place: int) -> None:
        self.strings.begin(place)

    def byte(self) -> int:
        self.room -= 1
        require(self.room >= 0, "xml's layout is too long")
        return self.strings.byte()

    def finish(self) -> None:
        """Only what was needed has been decoded."""
