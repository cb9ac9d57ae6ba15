"""wordmix.md, "The model"."""

import struct
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ..common import NeedsNewer, Reader, require

CONTINUES, HAS_CASE, MAY_BE_CUT, MAY_HAVE_LIGATURES, OPENS_QUOTE, CLOSES_QUOTE = 1, 2, 4, 8, 16, 32
BLANK = 512
FIRST_NODE, UNUSED = 0x8000, 0xFFFF

Row = tuple[int, ...]


class Token(NamedTuple):
    number: int = 0
    path: int = 0
    text: bytes = b""
    width: int = 0
    fine: int = 0
    medium: int = 0
    coarse: int = 0
    shape: int = 0
    flags: int = 0

    def leaves_quoted(self, quoted: bool) -> bool:
        return not self.flags & CLOSES_QUOTE if quoted else bool(self.flags & OPENS_QUOTE)


class Node(NamedTuple):
    children: Row
    biases: Row
    weights: list[Row]  # for each lane, the weight of each unit


@dataclass(frozen=True)
class Model:
    tokens: list[Token]
    tree: list[Node]
    feedback: list[Node]
    inputs: list[list[Row]]
    mixer: list[Row]
    style: list[Row]
    numbers: list[Row]


@cache
def read_model(data: bytes) -> Model:
    require(data, "wordmix needs a dictionary with a model")
    reader = Reader(data)

    def padded(size: int) -> bytes:
        return reader.take(size + -size % 64)[:size]

    def table(count: int, fields: str) -> list[Row]:
        return list(struct.iter_unpack("<" + fields, padded(count * struct.calcsize("<" + fields))))

    def nodes(count: int) -> list[Node]:
        places = [[32 + unit // 2 * 32 + lane * 2 + unit % 2 for unit in range(32)] for lane in range(16)]
        return [
            Node(row[:16], row[16:32], [tuple(map(row.__getitem__, lane)) for lane in places])
            for row in table(count, "16H16h512b")
        ]

    [(version, token_count, text_length, index_size, node_count, *rest)] = table(1, "16I")
    rows, reserved = rest[:6], rest[6:]
    if version != 1 or any(reserved):
        raise NeedsNewer(f"model version {version}")
    require(BLANK < token_count <= 32768 and 1 <= node_count <= 32767, "the model's size is out of range")
    require(index_size.bit_count() == 1 and all(rows) and rows[4] == 24, "a model table has the wrong size")

    records, text = table(token_count, "2I3H2B"), padded(text_length)
    tokens = []
    for number, (path, place, *classes) in enumerate(records):
        start, length, width = place & 0xFFFFF, place >> 20 & 63, place >> 26
        tokens.append(Token(number, path, text[start : start + length], width, *classes))
    padded(2 * index_size)  # only an encoder needs the index
    model = Model(
        tokens,
        tree=nodes(node_count),
        feedback=nodes(2),
        inputs=[table(count, "32b") for count in rows],
        mixer=table(4096, "4i"),
        style=table(8192, "8i"),
        numbers=table(512, "16h"),
    )
    reader.finish()
    for token in tokens:
        check_token(token, model)
    return model


def check_token(token: Token, model: Model) -> None:
    number, text = token.number, token.text
    if number <= BLANK:
        is_valid = (
            text == bytes([number % 256] * (number < BLANK)) and token.flags & CONTINUES == number // 256 % 2
        )
    else:
        is_valid = 2 <= len(text) <= 32
    require(is_valid, "a token has the wrong text")
    require(
        token.flags == (CONTINUES if token.flags & CONTINUES else flags_of(text)), "a token's flags are wrong"
    )

    child = FIRST_NODE
    for depth in range(7):
        if FIRST_NODE <= child < UNUSED:
            child = model.tree[child - FIRST_NODE].children[token.path >> 4 * depth & 15]
    require(child == number and token.path < 1 << 28, "a token's path does not lead to it")


def flags_of(text: bytes) -> int:
    flags = 0
    if text and (0x61 <= text[0] <= 0x7A or 0xC3 <= text[0] <= 0xD6 or text[0] == 0xE1):
        flags = (
            HAS_CASE | MAY_BE_CUT * (len(text) >= 4) | MAY_HAVE_LIGATURES * (b"fi" in text or b"fl" in text)
        )
    if text in (b'"', "“".encode(), "«".encode(), b"\xab"):
        flags |= OPENS_QUOTE
    if text in (b'"', "”".encode(), "»".encode(), b"\xbb", b""):
        flags |= CLOSES_QUOTE
    return flags
