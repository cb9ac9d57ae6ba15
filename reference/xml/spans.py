"""xml.md, "Spans of text", and xml-2.md, "Escapes"."""

from ..common import require
from .clues import Clues, kind_of
from .mixer import H, Mixer, Setting

ESCAPES = (b"\\u%04x", b"\\u%04X", b"&#%d;", b"&#x%x;", b"&#x%X;")


class Spans:
    def __init__(self, text: bytes, spellings: dict[int, bytes], style: int) -> None:
        self.style = style
        self.text, self.spellings, self.head, self.echoes = text, spellings, 0, 0
        self.marks: dict[int, int] = {}

    def byte(self, at: int) -> int:
        return self.text[at] if 0 <= at < len(self.text) else 0

    def around(self, at: int) -> list[int]:
        """Five bytes, and how many more the word has."""
        rest = 0
        while rest < 12 and self.byte(at + 1 + rest) > 0x20:
            rest += 1
        return [*(self.byte(at + step) for step in range(-2, 3)), rest]

    def second_spelling(self, at: int) -> tuple[bytes, int]:
        """That of the text at `at`, if any, and how many bytes it stands for."""
        first = self.text[at]
        if self.style and first >= 0xC0:
            length = 2 + (first >= 0xE0) + (first >= 0xF0)
            character = self.text[at : at + length].decode(errors="ignore")
            if len(character) == 1 and len(character.encode()) == length:
                code, form = ord(character), ESCAPES[self.style - 1]
                if self.style <= 2 and code >= 0x10000:
                    return form % (0xD7C0 + (code >> 10)) + form % (0xDC00 + code % 1024), length
                return form % code, length
        return self.spellings.get(first, b""), 1

    def next(self, mixer: Mixer, clues: Clues, reader: int, before: int) -> bytes:
        mark = self.marks.get(reader, 0)
        echo = mixer.bit(14, [H(48, reader, mark == self.head), H(49, reader, self.echoes)])
        self.echoes = (2 * self.echoes + echo) % 8
        start = mark if echo else self.head
        if mixer.bit(14, [H(50, reader, self.byte(start)), H(51, reader, before, self.byte(start))]):
            start += 1
        elif echo:
            start += mixer.signed_setting(Setting.ECHO_OFFSET)
            require(start >= 0, "an echo starts before the text")

        kind, at, line_start, word, out = H(40, reader, echo), start, start, 0, bytearray()
        while True:
            column, (spelling, length) = min(at - line_start, 255), self.second_spelling(at)
            two_back, back, this, ahead, further, rest = self.around(at)
            respelled = 0
            if spelling:
                contexts = [
                    H(41, this, kind),
                    H(42, this, ahead),
                    H(43, this, back, ahead, further),
                    H(44, this, kind, (column + rest) // 2),
                    H(45, this, column // 4, rest // 2),
                ]
                respelled = mixer.bit(15 + (this == 0x20), contexts)
            out += spelling if respelled else bytes([this])
            if respelled and length > 1:
                at += length - 1
                two_back, back, this, ahead, further, rest = self.around(at)
            at += 1
            if this == 0x0A or (respelled and this == 0x20):
                line_start = at
            word = H(word, this) if this > 0x20 else 0
            edge = H(kind, kind_of(this), kind_of(ahead))
            contexts = [
                H(edge, 0, at == self.head, before),
                H(edge, 1, column // 2),
                H(edge, 2, this, kind_of(further), min(rest, 3)),
                H(46, back, this, ahead, further),
                H(47, kind_of(two_back), this, ahead, min(rest, 3)),
                H(edge, 3, word),
            ]
            if mixer.bit(17, contexts):
                break

        self.marks[reader] = at
        if not echo:
            self.head = at
        clues.set_word(self.text[start:at][:128])
        clues.behind, clues.ahead, clues.hits, clues.streak = this, (ahead, further), 0, 0
        return bytes(out)
