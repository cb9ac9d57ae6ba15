"""textfilter.md: words as codewords, and wrapped lines joined."""

import string
from collections.abc import Iterator
from enum import Enum

from .common import Context, Dictionary, NeedsNewer, Reader, require

NO_WORDS, SPACES_REMOVED, SPACES_KEPT, PAPER = range(4)
CRLF, JOINED, TRAILING, ALIASES = 0x04, 0x08, 0x10, 0x20
LETTERS, PAUSES, SPACE = string.ascii_letters.encode(), b",.;:!?)", 0x20

Kind = Enum("Kind", ["WORD", "LETTER", "PAUSE", "OTHER"])
Token = tuple[bytes, Kind]


# Header


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    mode = reader.byte()
    words = mode & 3
    if (
        mode >= 0x40
        or (mode & TRAILING and not mode & JOINED)
        or (mode & ALIASES and words == NO_WORDS)
        or (words == PAPER and mode != PAPER)
    ):
        raise NeedsNewer(f"textfilter mode {mode:#04x}")
    if words == PAPER:
        return paper_layout(reader, context.dictionary)

    margin = reader.byte() if mode & JOINED else 0
    aliases = read_aliases(reader) if mode & ALIASES else {}
    decisions = Decisions(reader.take(reader.varint()) if mode & (CRLF | JOINED) else b"")
    if words == NO_WORDS:
        joined = reader.rest()
    else:
        joined = word_layer(reader, context.dictionary, aliases, words == SPACES_KEPT)
    return LineLayer(mode, margin, decisions, context).decode(joined)


def read_aliases(reader: Reader) -> dict[int, Token]:
    aliases: dict[int, Token] = {}
    for _ in range(reader.byte()):
        (is_letter, byte), length = divmod(reader.byte(), 128), reader.byte()
        require(byte > max(aliases, default=4) and 1 <= length <= 4, "an alias is not valid")
        aliases[byte] = reader.take(length), Kind.LETTER if is_letter else Kind.OTHER
    return aliases


# Word layer


def word_layer(reader: Reader, dictionary: Dictionary, aliases: dict[int, Token], spaces_kept: bool) -> bytes:
    out, before = bytearray(), Kind.OTHER
    while reader.left:
        byte = reader.byte()
        if byte >= 0x80:
            text, kind = codeword(byte, reader, dictionary), Kind.WORD
        elif byte in (1, 2):
            require(not spaces_kept or reader.byte() == SPACE, "a capital flag lacks its space")
            text, kind = capitalise(codeword(reader.byte(), reader, dictionary), every=byte == 2), Kind.WORD
        elif byte == 3:
            text, kind = b"", Kind.OTHER
        elif byte == 4:
            text, kind = escaped(reader), Kind.OTHER
        elif byte in aliases:
            text, kind = aliases[byte]
        else:
            text = bytes([byte])
            kind = Kind.LETTER if byte in LETTERS else Kind.PAUSE if byte in PAUSES else Kind.OTHER
        implied = (kind == Kind.WORD and before != Kind.OTHER) or (
            kind == Kind.LETTER and before == Kind.WORD
        )
        if implied and not spaces_kept:
            out.append(SPACE)
        out += text
        before = kind
    return bytes(out)


def escaped(reader: Reader) -> bytes:
    start = reader.at
    if reader.byte() >= 0x80:
        while reader.left and reader.data[reader.at] >= 0x80:
            reader.byte()
    return reader.data[start : reader.at]


# Codewords


def codeword(first: int, reader: Reader, dictionary: Dictionary) -> bytes:
    require(first >= 0x80, "a capital flag lacks its codeword")
    lead, ones, twos = first - 0x80, dictionary.one_byte_leads, dictionary.two_byte_leads
    if lead < ones:
        return dictionary.words[lead]
    second = reader.byte() & 0x7F
    if lead < ones + twos:
        return dictionary.words[ones + 128 * (lead - ones) + second]
    third = reader.byte() & 0x7F
    return dictionary.words[ones + 128 * twos + 16384 * (lead - ones - twos) + 128 * second + third]


# Capitals

CAPITAL_ROWS = (  # first, last, step, distance
    (0x0041, 0x005A, 1, 32),
    (0x00C0, 0x00D6, 1, 32),
    (0x00D8, 0x00DE, 1, 32),
    (0x0100, 0x012E, 2, 1),
    (0x0132, 0x0136, 2, 1),
    (0x0139, 0x0147, 2, 1),
    (0x014A, 0x0176, 2, 1),
    (0x0178, 0x0178, 1, -121),
    (0x0179, 0x017D, 2, 1),
    (0x01A0, 0x01A4, 2, 1),
    (0x01AF, 0x01AF, 1, 1),
    (0x01CD, 0x01DB, 2, 1),
    (0x01DE, 0x01EE, 2, 1),
    (0x01F8, 0x021E, 2, 1),
    (0x0386, 0x0386, 1, 38),
    (0x0388, 0x038A, 1, 37),
    (0x038C, 0x038C, 1, 64),
    (0x038E, 0x038F, 1, 63),
    (0x0391, 0x03A1, 1, 32),
    (0x03A3, 0x03AB, 1, 32),
    (0x0400, 0x040F, 1, 80),
    (0x0410, 0x042F, 1, 32),
    (0x0460, 0x0480, 2, 1),
    (0x048A, 0x04BE, 2, 1),
    (0x04C1, 0x04CD, 2, 1),
    (0x04D0, 0x052E, 2, 1),
    (0x0531, 0x0556, 1, 48),
    (0x1E00, 0x1E94, 2, 1),
    (0x1EA0, 0x1EFE, 2, 1),
)
CAPITALS = {
    capital + distance: capital
    for first, last, step, distance in CAPITAL_ROWS
    for capital in range(first, last + 1, step)
}


def capitalise(word: bytes, every: bool) -> bytes:
    # "surrogateescape" makes each byte that is not UTF-8 one character, and gives it back unchanged.
    characters = word.decode("utf-8", "surrogateescape")
    count = len(characters) if every else 1
    return (characters[:count].translate(CAPITALS) + characters[count:]).encode("utf-8", "surrogateescape")


# Line layer


def columns(text: bytes) -> int:
    return sum(not 0x80 <= byte <= 0xBF for byte in text)


class LineLayer:
    def __init__(self, mode: int, margin: int, decisions: "Decisions", context: Context) -> None:
        self.mode, self.margin, self.decide, self.context = mode, margin, decisions.decide, context
        self.out, self.had_cr = bytearray(), False

    def decode(self, joined: bytes) -> bytes:
        for number, text in enumerate(joined.split(b"\n")):
            if number > 0:
                self.end_line()
            if self.mode & JOINED:
                self.paragraph(text)
            else:
                self.out += text
        return bytes(self.out)

    def end_line(self) -> None:
        if self.mode & CRLF:
            self.had_cr = self.decide(33 if self.had_cr else 32)
        self.out += b"\r\n" if self.had_cr else b"\n"
        self.context.allow(len(self.out))

    def paragraph(self, text: bytes) -> None:
        rest = text.lstrip(b" ")
        indent, first_line = len(text) - len(rest), True
        self.out += b" " * indent
        # Word by word, so that `width` need not be counted afresh at each space.
        first, *others = rest.split(b" ")
        self.out += first
        width = indent + columns(first)
        for word in others:
            width += 1 + columns(word)
            if word and width > self.margin and self.decide(min(width - self.margin, 32) - 1):
                self.out += b" " if self.mode & TRAILING else b""
                self.end_line()
                if indent > 0 and not self.decide(35 if first_line else 34):
                    indent = 0
                self.out += b" " * indent + word
                width, first_line = indent + columns(word), False
            else:
                self.out += b" " + word


# Decisions


class Decisions:
    def __init__(self, field: bytes) -> None:
        self.digits: Iterator[int] = (byte & 0x7F for byte in field)
        self.yes = [max(4096, min(8192 * (estimate - 4), 61440)) for estimate in range(32)] + [32768] * 4
        self.rate = [4] * 32 + [2] * 4
        self.low, self.high, self.value = 0, (1 << 56) - 1, 0
        for _ in range(8):
            self.value = self.value * 128 + next(self.digits, 0)

    def decide(self, estimate: int) -> bool:
        yes, step = self.yes[estimate], 65536 // self.rate[estimate]
        middle = self.low + (self.high - self.low) // 65536 * yes
        answer = self.value <= middle
        if answer:
            self.high, self.yes[estimate] = middle, yes + (65536 - yes) * step // 65536
        else:
            self.low, self.yes[estimate] = middle + 1, yes - yes * step // 65536
        self.rate[estimate] = min(self.rate[estimate] + 1, 64)
        while self.low >> 49 == self.high >> 49:
            self.low = self.low % 2**49 * 128
            self.high = self.high % 2**49 * 128 + 127
            self.value = self.value % 2**49 * 128 + next(self.digits, 0)
        return answer


# The paper's layout


def paper_layout(reader: Reader, dictionary: Dictionary) -> bytes:
    out, word_ended = bytearray(), False
    while reader.left:
        byte = reader.byte()
        starts_word = ends_word = True
        if byte >= 128:
            text = paper_codeword(byte, reader, dictionary)
        elif byte in (11, 12):
            text = capitalise(paper_codeword(reader.byte(), reader, dictionary), every=byte == 11)
        elif byte == 127:
            text, ends_word = b"", False
        else:
            text, starts_word, ends_word = (
                reader.take(1) if byte == 6 else bytes([byte]),
                False,
                byte in LETTERS,
            )
        if starts_word and word_ended:
            out.append(SPACE)
        out += text
        if byte != SPACE:
            word_ended = ends_word
    return bytes(out)


def paper_codeword(first: int, reader: Reader, dictionary: Dictionary) -> bytes:
    page = max(first - 245, 0)
    high, low = reader.byte() if page else first, reader.byte()
    require(128 <= high <= 245 and 128 <= low <= 245, "a codeword is not valid")
    return dictionary.words[13924 * page + 118 * (high - 128) + (low - 128)]
