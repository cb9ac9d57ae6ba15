"""strips.md, "Fax codings"."""

from bisect import bisect_right

from ..common import require
from .quirks import Bits, Quirks, bits_of
from .runs import run_code

EOL = "000000000001"
VERTICAL = ["0000010", "000010", "010", "1", "011", "000011", "0000011"]
MIXED = 5


def write(scheme: int, size: int, unpacked: bytes, quirks: Quirks, bits: Bits) -> None:
    require(1 <= size <= 1 << 20, "a fax row has no pixels, or too many")
    row_length = (size + 7) // 8
    require(len(unpacked) % row_length == 0, "a fax strip ends within a row")
    above: list[int] = []
    last_alone = 0
    for number in range(len(unpacked) // row_length):
        pixels = "0" + bits_of(unpacked[number * row_length : (number + 1) * row_length])
        row = [at for at in range(size) if pixels[at] != pixels[at + 1]]
        is_alone = scheme < MIXED or (scheme == MIXED and number in (0, last_alone + (quirks.style >> 11)))

        value = quirks.take_departure(number)
        kind = 3 if value is None else value % 4
        if value is not None and kind != 3:
            bits.write_zeros(quirks.departures.varint())
            bits.write(bits_of(quirks.departures.take((value // 4 + 7) // 8))[: value // 4])
            is_alone = is_alone if kind == 2 else kind == 1
            value = quirks.take_departure(number)
        else:
            fill(quirks.style_bits(5, 2), bits)
            bits.write(EOL if quirks.style_bits(4) else "")
            if scheme == MIXED and not quirks.style_bits(10):
                bits.write("1" if is_alone else "0")

        named_modes = []
        while value is not None:
            require(value % 4 == 3 and kind != 2 and not is_alone, "a fax row has a departure too many")
            named_modes.append(value)
            value = quirks.take_departure(number)
        if kind != 2:
            bits.write(runs(row, size) if is_alone else modes(row, above, size, named_modes))
        if is_alone:
            last_alone = number
        above = row

    for index in range(quirks.style_bits(0, 4)):
        fill(quirks.style_bits(7, 2) if index == 0 or quirks.style_bits(9) else 0, bits)
        bits.write(EOL + "1" if scheme == MIXED else EOL)


def fill(rule: int, bits: Bits) -> None:
    if rule:
        bits.write_zeros(-(bits.position + (0, 12, 13)[rule - 1]) % 8)


def runs(row: list[int], size: int) -> str:
    ends = [0, *row, size]
    return "".join(run_code(index % 2, ends[index + 1] - ends[index]) for index in range(len(ends) - 1))


def modes(row: list[int], above: list[int], size: int, named_modes: list[int]) -> str:
    def two_from(changes: list[int], index: int) -> list[int]:
        return [*changes[index : index + 2], size, size][:2]

    codes: list[str] = []
    a0 = -1
    colour = 0
    while a0 < size:
        a1, a2 = two_from(row, bisect_right(row, a0))
        # A change with an even index is black.
        first = bisect_right(above, a0)
        b1, b2 = two_from(above, first + (first + colour) % 2)
        is_pass = b2 < a1
        is_vertical = abs(a1 - b1) <= 3
        if named_modes and named_modes[0] // 8 == len(codes):
            is_pass = False
            is_vertical = bool(named_modes.pop(0) & 4)
        if is_pass:
            codes.append("0001")
            a0 = b2
        elif is_vertical:
            require(abs(a1 - b1) <= 3, "a vertical mode reaches too far")
            codes.append(VERTICAL[a1 - b1 + 3])
            a0 = a1
            colour = 1 - colour
        else:
            codes.append("001" + run_code(colour, a1 - max(a0, 0)) + run_code(1 - colour, a2 - a1))
            a0 = a2
    require(not named_modes, "a fax row's named mode is not reached")
    return "".join(codes)
