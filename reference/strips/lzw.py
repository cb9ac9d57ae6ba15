"""strips.md, "LZW"."""

from ..common import require
from .quirks import Bits, Quirks

CLEAR = 256
END = 257


class Table:
    def __init__(self) -> None:
        self.first_entries: dict[tuple[int, int], int] = {}
        self.lengths: list[int] = []

    def length(self, code: int) -> int:
        require(code < 258 + len(self.lengths), "an LZW code is not in the table")
        return 1 if code < 256 else self.lengths[code - 258]

    def add(self, code: int, byte: int) -> None:
        if len(self.lengths) < 3838:
            self.first_entries.setdefault((code, byte), 258 + len(self.lengths))
            self.lengths.append(self.length(code) + 1)

    def longest_match(self, data: bytes, at: int) -> int:
        code = data[at]
        while at + 1 < len(data) and (code, data[at + 1]) in self.first_entries:
            at += 1
            code = self.first_entries[code, data[at]]
        return code


class Watch:
    def __init__(self) -> None:
        self.checkpoint = 10_000
        self.clear(0, 0)

    def clear(self, used: int, position: int) -> None:
        self.best = 0
        self.used_before = used
        self.position_before = position

    def says_due(self, count: int, used: int, position: int) -> bool:
        taken = used - self.used_before + (self.used_before == 0)
        if taken < self.checkpoint or count in (254, 766, 1790, 3836):
            return False
        self.checkpoint = taken + 10_000
        ratio = 256 * taken // (position - self.position_before)
        if ratio > self.best:
            self.best = ratio
            return False
        return True


def write(early_change: bool, unpacked: bytes, quirks: Quirks, bits: Bits) -> None:
    is_old = quirks.style_bits(0)
    table_length = (3836 + quirks.style_bits(3, 12)) % 4096
    lead_bits = quirks.style_bits(15, 3)
    lead = quirks.style >> 18
    require(lead < 1 << lead_bits, "the first bits of an LZW strip are too many")
    bits.write(f"{lead:08b}"[8 - lead_bits :])

    def write_code(code: int, count: int) -> None:
        width = min((257 + count + (early_change and not is_old)).bit_length(), 12)
        bits.write(f"{code:0{width}b}"[:: -1 if is_old else 1])

    table = Table()
    watch = Watch()
    is_due = True
    codes = count = used = 0
    while True:
        code = quirks.take_departure(codes)
        if code is None and is_due:
            code = CLEAR
        elif code is None or code == END:
            if used == len(unpacked):
                break
            code = table.longest_match(unpacked, used)
        codes += 1
        if code == CLEAR:
            watch.clear(used, bits.position)
            write_code(code, count)
            table = Table()
            count = 0
            is_due = False
            continue
        used += table.length(code)
        require(used <= len(unpacked), "an LZW code passes the end of its strip")
        write_code(code, count)
        if used < len(unpacked):
            table.add(code, unpacked[used])
        count += 1
        has_stalled = not quirks.style_bits(2) and watch.says_due(count, used, bits.position)
        is_due = has_stalled or count == table_length
    if not quirks.style_bits(1):
        write_code(END, count)
