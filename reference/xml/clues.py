"""xml.md: what the models of pieces, spans and numbers tell each other."""

from dataclasses import dataclass, field
from functools import cache

KINDS = (
    range(0x61, 0x7B),
    range(0x41, 0x5B),
    range(0x30, 0x3A),
    b" ",
    range(0x20),
    b".!?",
    range(0x80, 0xC0),
    range(0xC0, 0x100),
    range(0x100),
)


@cache
def kind_of(byte: int) -> int:
    return next(kind for kind, members in enumerate(KINDS) if byte in members)


@dataclass
class Clues:
    letters: list[int] = field(default_factory=list)  # of the last span
    outline: int = 0
    behind: int = 0  # its last byte
    ahead: tuple[int, int] = (0, 0)  # the two bytes of text after it
    hits: int = 0  # a hash of the lesser guesses that have been right since
    streak: int = 0  # how many numbers in a row have been of one field

    def set_word(self, span: bytes) -> None:
        self.letters, outline = [], 0
        for byte in span:
            if self.letters and byte & 0xC0 == 0x80:
                self.letters[-1] = (self.letters[-1] + byte) & 0xFF | 0x80
            else:
                self.letters.append(byte)
            if byte in b"gpqy,;":
                outline |= 4
            elif byte in b"jQ()":
                outline |= 6
            elif byte in b"bdfhiklt" or kind_of(byte) in (1, 2, 6, 7):
                outline |= 2
            elif kind_of(byte) == 0:
                outline |= 1
        self.outline = self.outline % 8 * 8 + (outline & 6 or outline)
