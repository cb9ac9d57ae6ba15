"""cm.md: an adaptive range coder for the output of bwt."""

from collections import defaultdict
from collections.abc import Sequence

from .common import Context, Reader, require

FIRST_WEIGHTS = (4000, 5000, 8000, 3000, 14000, 9000, 13000, 6000)
STEPS = (65535, 16384, 4096, 208, 6400, 1024, 4096, 2816)
AFTER_RUN = 16


class RangeDecoder:
    def __init__(self, payload: bytes) -> None:
        self.payload, self.read = payload, 0
        self.range, self.offset = (1 << 64) - 1, self.take(8)

    def take(self, count: int) -> int:
        self.read += count
        require(self.read - len(self.payload) <= 8, "the range coder's bytes end too soon")
        return int.from_bytes(self.payload[self.read - count : self.read].ljust(count, b"\0"), "big")

    def choose(self, sizes: Sequence[int]) -> int:
        return self.choose_in_units(sizes, self.range // sum(sizes))

    def choose_in_units(self, sizes: Sequence[int], unit: int) -> int:
        point = self.offset // unit
        require(point < sum(sizes), "the range coder's point is out of range")
        choice = start = 0
        while start + sizes[choice] <= point:
            start, choice = start + sizes[choice], choice + 1
        self.narrow(unit * start, unit * sizes[choice])
        return choice

    def narrow(self, start: int, size: int) -> None:
        self.offset, self.range = self.offset - start, size
        if self.range < 1 << 32:
            self.offset, self.range = self.offset << 32 | self.take(4), self.range << 32

    def plain_bits(self, count: int) -> int:
        return self.choose([1] * (1 << count))

    def finish(self) -> None:
        require(self.read - len(self.payload) >= 4, "bytes follow the range coder's")


class Model:
    # State

    def __init__(self, coder: RangeDecoder) -> None:
        self.coder = coder
        self.last = self.other = self.history = self.run = 0
        self.last_nibble = [0] * 27
        self.weights: dict[tuple[int, int], list[int]] = defaultdict(lambda: list(FIRST_WEIGHTS))
        self.rows: dict[tuple[int, int, int], list[int]] = {}

    def row(self, node: int, expert: int, context: int) -> list[int]:
        return self.rows.setdefault((node, expert, context), [4095 if expert == 3 else 0] * 16)

    # Decoding a nibble

    def nibble(self, node: int, role: int, excluded: int | None = None) -> int:
        contexts = (0, 0, 0, 0, self.last, self.last, self.last_nibble[node], self.other)
        rows = [self.row(node, expert, context) for expert, context in enumerate(contexts)]
        weights = self.weights[role, self.history]
        parts = [[share * weight >> 16 for share in row] for row, weight in zip(rows, weights, strict=True)]
        sizes = [16 + sum(column) for column in zip(*parts, strict=True)]
        if excluded is not None:
            sizes[excluded] = 0
        choice = self.coder.choose(sizes)

        prize = (1550 << 16) // sizes[choice]
        for expert, (row, step) in enumerate(zip(rows, STEPS, strict=True)):
            weights[expert] = (weights[expert] * 63898 >> 16) + 5 + (parts[expert][choice] * prize >> 16)
            row[:] = [share * (65535 - step) >> 16 for share in row]
            row[choice] += step
        self.last_nibble[node] = choice
        return choice

    # Decoding a block

    def byte(self) -> int:
        high = self.nibble(0, 0)
        role = 1 if high == self.last >> 4 else 2 if high == self.other >> 4 else 3
        excluded = self.last & 15 if role == 1 and self.history == AFTER_RUN else None
        byte = 16 * high + self.nibble(1 + high, role, excluded)
        self.history = (2 * self.history + (byte == self.last)) & 15
        if byte == self.last:
            self.run += 1
        else:
            self.run, self.other, self.last = 1, self.last, byte
        return byte

    def rest_of_run(self) -> int:
        width = self.nibble(17, 4)
        if width == 15:
            width += self.nibble(18, 4)
        value, left = 1, width
        if width > 0:
            count = min(width, 4)
            top = self.nibble(18 + min(width, 8), 5)
            require(top < 1 << count, "a cm run is not valid")
            value, left = value << count | top, left - count
        while left:
            count = min(left, 16)
            value, left = value << count | self.coder.plain_bits(count), left - count
        self.history, self.run = AFTER_RUN, 0
        return value - 1


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    length = context.allow(reader.varint())
    coder = RangeDecoder(reader.rest())
    model, out = Model(coder), bytearray()
    while len(out) < length:
        out.append(model.byte())
        if model.run == 24:
            copies = model.rest_of_run()
            require(len(out) + copies <= length, "a cm run passes the end")
            out += out[-1:] * copies
    coder.finish()
    return bytes(out)
