"""bitonal.md: pictures in which at most two pixel values occur."""

import hashlib
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, takewhile
from typing import NamedTuple

from .cm import RangeDecoder
from .common import Context, NeedsNewer, Reader, clamp, require
from .dictionary import SOURCE_TREE

STORED, QUICK, MAX = range(3)
TABLES = {
    QUICK: ("bitonal-quick.weights", "32d8fd18aa743112"),
    MAX: ("bitonal-max.weights", "a7ea73e3106afb44"),
}
HEADS = 208
INPUT_SIZES = [512, 512, 512, 512, 1024, 1024, 1024, 256, 1024, 1024, 512, 1024, 512, 512, 512, *[1024] * 6]
INPUT_STARTS = list(accumulate(INPUT_SIZES, initial=HEADS))
PIXEL_STARTS = INPUT_STARTS[:10] + INPUT_STARTS[15:20]
SPAN_STARTS = INPUT_STARTS[10:15] + INPUT_STARTS[20:21]
FACTORS = (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93, 0xA0761D6478BD642F)
CLASS_BOUNDS = (0, 3, 6, 11, 19, 31, 52)

# Flags


def flag(coder: RangeDecoder, chance: int) -> int:
    cut = (coder.range >> 16) * chance
    if coder.offset < cut:
        coder.narrow(0, cut)
        return 1
    coder.narrow(cut, coder.range - cut)
    return 0


def moved(chance: int, outcome: int, rate: int) -> int:
    return chance + (65535 - chance >> rate) if outcome else chance - (chance >> rate)


# The network


def signed(value: int, bits: int) -> int:
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


@cache
def first_table(mode: int) -> list[list[int]]:
    name, hash_start = TABLES[mode]
    path = SOURCE_TREE / "pixels" / "data" / name
    file = path.read_bytes()
    require(hashlib.sha256(file).hexdigest().startswith(hash_start), f"{path} is not the built-in table")
    numbers = [signed(byte, 8) * (256 if at < 16 * HEADS else 64) for at, byte in enumerate(file)]
    return [numbers[at : at + 16] for at in range(0, len(numbers), 16)]


@cache
def chances() -> dict[int, int]:
    table = {}
    e = 1 << 32
    for k in range(353):
        table[-k] = (e << 16) // (e + (1 << 32))
        table[k] = 65536 - table[-k]
        e = e * 16261035 >> 24
    return table


class Network:
    def __init__(self, mode: int, coder: RangeDecoder) -> None:
        self.table = list(first_table(mode))
        self.coder = coder
        self.debt = self.lessons = 0

    def ask(self, head: int, starts: Sequence[int], inputs: Sequence[int]) -> int:
        rows = [starts[at] + value for at, value in enumerate(inputs)]
        columns = zip(*(self.table[row] for row in rows), strict=True)
        units = [max(signed(sum(column), 16), 0) for column in columns]
        total = sum(unit * weight for unit, weight in zip(units, self.table[head], strict=True))
        chance = chances()[clamp(signed(total, 32) >> 19, -352, 352)]
        answer = flag(self.coder, chance)
        error = 65536 - chance if answer else chance
        self.debt += min(error, 16384)
        if self.debt >= 16384:
            self.debt -= 16384
            step = max(error, 16384) * (160 + (320 >> (self.lessons >> 15))) >> 16
            self.lessons += 1
            self.learn(head, rows, units, step if answer else -step)
        return answer

    def learn(self, head: int, rows: list[int], units: list[int], step: int) -> None:
        weights = [weight if unit else 0 for unit, weight in zip(units, self.table[head], strict=True)]
        for row in rows:
            self.add_scaled(row, weights, step)
        self.add_scaled(head, units, step)

    def add_scaled(self, row: int, numbers: list[int], step: int) -> None:
        pairs = zip(self.table[row], numbers, strict=True)
        self.table[row] = [clamp(old + (n * step + 16384 >> 15), -32768, 32767) for old, n in pairs]


# Rows


def hash_of(*values: int) -> int:
    return sum(value * FACTORS[at] for at, value in enumerate(values)) % (1 << 64)


class Picture:
    """The pixels so far. The next one is (x, y)."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.rows: list[list[int]] = []
        # column(c) for each row that has been started.
        self.columns: list[list[int]] = []
        self.x = 0
        self.y = -1

    def start_row(self) -> None:
        self.columns.append([(self.column(c) << 1 | self.p(c, self.y)) % 65536 for c in range(self.width)])
        self.rows.append([])
        self.x = 0
        self.y += 1

    def put(self, pixels: list[int]) -> None:
        self.rows[-1] += pixels
        self.x += len(pixels)

    def p(self, x: int, y: int) -> int:
        return self.rows[y][x] if 0 <= x < self.width and y >= 0 else 0

    @property
    def west(self) -> int:
        return self.p(self.x - 1, self.y)

    @property
    def north(self) -> int:
        return self.p(self.x, self.y - 1)

    def column_above(self, c: int, y: int) -> int:
        return self.columns[y][c] if 0 <= c < self.width and y >= 0 else 0

    def column(self, c: int) -> int:
        return self.column_above(c, self.y)

    def four(self, c: int) -> int:
        return sum(self.column(c + i) << 16 * i for i in range(4))

    def patch(self, c: int, wide: int, up: int, high: int) -> int:
        return sum((self.column(c + i) >> up - 1) % (1 << high) << high * i for i in range(wide))

    def run(self, columns: range, y: int) -> int:
        """How many pixels in a row equal `west`."""
        west = self.west
        return len(list(takewhile(lambda c: self.p(c, y) == west, columns)))

    def clear(self, c: int) -> int:
        rows = 0
        while rows < 15 and self.patch(c, 4, rows + 1, 1) == 15 * self.west:
            rows += 1
        return rows

    def is_quiet(self, c: int) -> bool:
        y = self.y
        return (
            self.p(c - 1, y - 1) == self.p(c, y - 1) == self.p(c + 1, y - 1) == self.p(c, y - 2) == self.west
        )


class Counts:
    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.slots: dict[int, tuple[int, list[int]]] = {}

    def find(self, h: int, low: int) -> list[int]:
        index = h >> 64 - self.bits ^ low
        check = (h >> 58 - self.bits) % 64
        if index not in self.slots or self.slots[index][0] != check:
            self.slots[index] = check, [0, 0]
        return self.slots[index][1]


def count(counts: list[int], answer: int) -> None:
    if counts[answer] < 31:
        counts[answer] += 1
    elif counts[1 - answer]:
        counts[answer] = 24
        counts[1 - answer] = counts[1 - answer] * 3 // 4


class Rows:
    def __init__(self, mode: int, width: int, height: int, coder: RangeDecoder) -> None:
        self.coder = coder
        self.network = Network(mode, coder)
        self.picture = Picture(width)
        self.matches = Matches(self.picture, height) if mode == MAX else None
        self.counters = [32768] * 8
        self.repeats = self.activity = self.changes = self.earlier = 0
        self.small = Counts(15)
        self.large = Counts(18)
        self.recent = [0] * 1024

    def row(self) -> list[int]:
        picture = self.picture
        picture.start_row()
        repeats = flag(self.coder, self.counters[self.repeats])
        self.counters[self.repeats] = moved(self.counters[self.repeats], repeats, 4)
        self.repeats = (2 * self.repeats + repeats) % 8
        if repeats:
            picture.put([picture.p(x, picture.y - 1) for x in range(picture.width)])
            return picture.rows[-1]
        self.earlier = self.changes
        self.activity = self.changes = 0
        while picture.x < picture.width:
            self.step()
        if self.matches:
            self.matches.end_row()
        return picture.rows[-1]

    def step(self) -> None:
        picture = self.picture
        n = len(list(takewhile(picture.is_quiet, range(picture.x, min(picture.x + 256, picture.width)))))
        if n >= 32:
            n -= n % 32
        if n == 0:
            copied = self.matches.copy(self.coder) if self.matches else []
            picture.put(copied or [self.pixel(0)])
        elif self.span(n, 0):
            self.activity += (511 - self.activity) // 4
            self.changes = min(self.changes + 1, 7)
            self.find_change(n)
        else:
            picture.put([picture.west] * n)
            self.activity -= (self.activity + 15) // 16

    def find_change(self, within: int) -> None:
        west = self.picture.west
        while within > 8:
            n = 32 if within > 32 else 8
            if self.span(n, within):
                within = n
            else:
                self.picture.put([west] * n)
                within -= n
        while within > 1 and self.pixel(within) == west:
            self.picture.put([west])
            within -= 1
        self.picture.put([1 - west])

    def span(self, n: int, within: int) -> int:
        picture = self.picture
        x = picture.x
        west = picture.west
        search = min((max(within - 1, 0) // 8).bit_length(), 3)
        head = 144 + 16 * search + 8 * west + min((n - 1).bit_length(), 7)
        run = picture.run(range(x - 1, x - 33, -1), picture.y).bit_length()
        inputs = [
            16 * min(n - 1, 24 + (n - 1) // 32) + 4 * self.changes.bit_length() + self.earlier.bit_length(),
            2 * (picture.patch(x + n + 1, 3, 1, 3) ^ 511 * west) + west,
            picture.patch(x - 4, 3, 1, 3) ^ 511 * west,
            32 * picture.clear(x) + 2 * picture.clear(x + n - 3) + west,
            16 * (self.activity // 16) + 2 * run + west,
        ]
        if self.matches:
            inputs.append(self.matches.span_input(n))
        return self.network.ask(head, SPAN_STARTS, inputs)

    def pixel(self, within: int) -> int:
        picture = self.picture
        x = picture.x
        four = picture.four
        left = sum(picture.p(x - 1 - j, picture.y) << j for j in range(7))
        nearest = 4 * picture.patch(x - 1, 4, 1, 2) + left % 4
        head = 128 + 2 * (within % 8) + picture.west if within else nearest % 128
        h = hash_of(four(x - 3) & 0x0007000700030001 | (four(x + 1) & 0x000100030007) << 8)
        small = self.small.find(h, left % 16)
        sides = four(x - 6) & 0x001F000F00070003 | (four(x + 2) & 0x0003000F001F001F) << 8
        large = self.large.find(hash_of(sides, four(x - 2) & 0x003F003F003F001F), left % 32)
        inputs = [
            picture.patch(x - 1, 3, 3, 3),
            picture.patch(x + 2, 3, 1, 3),
            picture.patch(x - 4, 3, 2, 3),
            2 * picture.patch(x + 4, 4, 1, 2) + picture.north,
            64 * picture.patch(x - 5, 4, 1, 1) + (left >> 1) % 64,
            nearest,
            (picture.column(x) >> 3) % 1024,
            self.recent[nearest],
            32 * small[1] + small[0],
            32 * large[1] + large[0],
        ]
        if self.matches:
            inputs += self.matches.pixel_inputs()
        answer = self.network.ask(head, PIXEL_STARTS, inputs)
        self.recent[nearest] = (2 * self.recent[nearest] + answer) % 256
        count(small, answer)
        count(large, answer)
        return answer


# Matches


class Result(NamedTuple):
    column: int
    offsets: list[int]


class Match(NamedTuple):
    distance: int
    offset: int
    window: list[int]


NO_RESULT = Result(1 << 32, [0] * 4)
NO_MATCH = Match(255, 0, [0] * 16)


class Matches:
    def __init__(self, picture: Picture, height: int) -> None:
        self.picture = picture
        self.line = 2 << picture.width.bit_length()
        self.bits = min(((picture.width * height).bit_length() - 1) // 2 + 5, 18)
        self.buckets: dict[int, list[int]] = {}
        self.last = Result(0, [0] * 4)
        self.kept: list[Result] = []
        self.kept_above: list[Result] = []
        self.served = 0
        self.windows = [NO_MATCH.window] * 4
        self.classes = [0] * 4
        self.counters = [32768] * 16
        self.guesses: list[tuple[int, list[int], int]] = []

    @property
    def here(self) -> int:
        return self.picture.y * self.line + self.picture.x

    def source(self, offset: int) -> tuple[int, int] | None:
        """(u, v), if the offset is usable."""
        v, u = divmod(self.here - offset, self.line)
        return (u, v) if u < self.picture.width and v <= self.picture.y - 2 else None

    def match(self, offset: int) -> Match | None:
        source = self.source(offset)
        if source is None:
            return None
        u, v = source
        picture = self.picture
        window = [picture.column_above(u - 4 + i, v + 2) for i in range(16)]
        x = picture.x
        distance = sum((w >> 2 ^ picture.column(x - 4 + i) % 16384).bit_count() for i, w in enumerate(window))
        distance += sum(window[i] >> 1 & 1 != picture.p(x - 4 + i, picture.y) for i in range(4))
        return Match(distance, offset, window)

    def keep(self, offsets: list[int]) -> None:
        self.last = Result(self.picture.x, offsets)
        self.kept.append(self.last)
        self.served = self.picture.x + 8

    def above_and_right(self) -> list[Result]:
        results = [result for result in self.kept_above if result.column >= self.picture.x - 3]
        return [*results, NO_RESULT, NO_RESULT][:2]

    def end_row(self) -> None:
        for x, guess, number in self.guesses:
            self.counters[number] = moved(self.counters[number], self.picture.rows[-1][x : x + 8] == guess, 7)
        self.guesses = []
        self.kept_above = self.kept or self.kept_above
        self.kept = []
        self.served = 0

    def search(self) -> None:
        picture = self.picture
        number = (
            hash_of(*(picture.four(picture.x + dx) & 0x8B0000008B for dx in (-4, 0, 4, 8))) >> 64 - self.bits
        )
        bucket = self.buckets.get(number, [0] * 4)
        above, right = self.above_and_right()
        candidates = above.offsets + self.last.offsets[:2] + right.offsets[:2]
        candidates += [self.here - position if position else 0 for position in bucket]
        if bucket[0] // self.line <= picture.y - 2:
            self.buckets[number] = [self.here, *bucket[:3]]
        tags = [(offset * 0x9E3779B1 >> 24) % 256 for offset in candidates]
        found = [self.match(offset) for at, offset in enumerate(candidates) if tags[at] not in tags[:at]]
        best = (sorted(filter(None, found), key=lambda match: match.distance) + [NO_MATCH] * 4)[:4]
        self.keep([match.offset for match in best])
        self.windows = [match.window for match in best]
        self.classes = [sum(match.distance > bound for bound in CLASS_BOUNDS) for match in best]

    def votes(self, k: int, j: int) -> int:
        return sum((window[k] >> j & 1) << 3 - m for m, window in enumerate(self.windows))

    def square(self, m: int, i: int) -> int:
        return sum(self.windows[m][i - 1 + k] % 8 << 3 * k for k in range(3))

    def pixel_inputs(self) -> list[int]:
        if self.picture.x >= self.served:
            self.search()
        i = self.picture.x - self.last.column + 4
        west = self.picture.west
        north = self.picture.north
        votes = self.votes
        classes = self.classes
        return [
            2 * self.square(0, i) + west,
            2 * self.square(1, i) + north,
            64 * votes(i, 1) + 4 * (votes(i - 1, 1) ^ 15 * west) + classes[0] // 2,
            64 * votes(i, 1) + 4 * (votes(i, 2) ^ 15 * north) + classes[3] // 2,
            64 * votes(i + 1, 1) + 4 * votes(i, 0) + 2 * (classes[0] > 0) + (classes[1] > 1),
        ]

    def verdict(self, result: Result, n: int) -> int:
        source = self.source(result.offsets[0])
        if source is None:
            return 0
        u, v = source
        same = self.picture.run(range(u, u + 32), v)
        return 1 + (same < min(n, 32)) + (same <= min(n, 31))

    def span_input(self, n: int) -> int:
        x = self.picture.x
        above = self.above_and_right()[0]
        since = min((x - self.last.column) // 12, 3) if self.served else 3
        verdicts = 256 * self.verdict(self.last, n) + 64 * self.verdict(above, n)
        return verdicts + 8 * self.classes[0] + 2 * since + (above.column >= x + n + 5)

    def copy(self, coder: RangeDecoder) -> list[int]:
        """The next eight pixels, or none."""
        x = self.picture.x
        if x < self.served or x + 8 > self.picture.width:
            return []
        offsets = self.above_and_right()[0].offsets
        match = self.match(offsets[0])
        if match is None or match.distance:
            return []
        guess = [w >> 1 & 1 for w in match.window[4:12]]
        number = min(sum(((w ^ w >> 1) & 0x7FFC).bit_count() for w in match.window) // 2, 15)
        self.guesses.append((x, guess, number))
        if self.counters[number] < 60000 or not flag(coder, self.counters[number]):
            return []
        self.keep(offsets)
        self.classes[0] = 0
        return guess


# Layout


def stored_rows(payload: bytes, width: int, height: int) -> list[list[int]]:
    row_len = (width + 7) // 8
    require(len(payload) == row_len * height, "the stored rows do not fill the picture")
    return [[payload[y * row_len + x // 8] >> 7 - x % 8 & 1 for x in range(width)] for y in range(height)]


def coded_rows(payload: bytes, width: int, height: int, mode: int) -> list[list[int]]:
    require(
        mode == QUICK or (width + 64) * (height // 16 + 2) <= 1 << 26, "a picture is too large for matches"
    )
    coder = RangeDecoder(payload)
    model = Rows(mode, width, height, coder)
    rows = [model.row() for _ in range(height)]
    coder.finish()
    return rows


def packed(bits: list[int]) -> bytes:
    eights = (bits[at : at + 8] for at in range(0, len(bits), 8))
    return bytes(sum(bit << 7 - place for place, bit in enumerate(eight)) for eight in eights)


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    form = reader.byte()
    mode = form & 3
    size = form >> 3
    if mode > MAX or size > 16:
        raise NeedsNewer(f"form {form} of bitonal")
    width = reader.varint()
    height = reader.varint()
    require(1 <= width <= 1 << 20 and 1 <= height < 1 << 32, "a picture's width or height is out of range")
    values = [reader.take(size), reader.take(size)]
    context.allow(height * (width * size or (width + 7) // 8))
    payload = reader.rest()
    rows = stored_rows(payload, width, height) if mode == STORED else coded_rows(payload, width, height, mode)
    output = bytearray()
    for row in rows:
        bits = [bit ^ form >> 2 & 1 for bit in row]
        output += b"".join(values[bit] for bit in bits) if size else packed(bits)
    return bytes(output)
