"""image.md, "The content"."""

from ..common import require
from ..parts import Part
from ..unwrap.codes import Recipe
from .layouts import DIFFERENCES, FILTERS, INTERLACED, Layout, Place

PASSES = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
"""`left`, `first`, `across` and `down`."""


class Rows:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.filter = recipe, 0

    def read(self, layout: Layout, place: Place) -> bytes:
        """The stored rows of a segment."""
        out = bytearray()
        start = place.column * layout.width
        for left, first, across, down in PASSES if layout.predictor == INTERLACED else [(0, 0, 1, 1)]:
            pixels = range(start + left, start + layout.width, across)
            if not pixels:
                continue
            above = self.plain_row(layout, place.plane, pixels, place.top - 1) if place.primed else None
            for number in range(place.top + first, place.top + place.rows, down):
                row = self.plain_row(layout, place.plane, pixels, number)
                if layout.predictor >= FILTERS:
                    step = (layout.channels * layout.bits + 7) // 8
                    out += filtered(self.filter, step, above or bytes(len(row)), row)
                else:
                    out += row
                above = row
        return bytes(out)

    def plain_row(self, layout: Layout, plane: int, pixels: range, number: int) -> bytes:
        if layout.predictor >= FILTERS:
            self.filter = self.recipe.number("filter", self.filter, most=4)
        row, order, channels = samples(layout.part, number), layout.order, layout.channels
        values = [
            row[x * layout.part.channels + plane + channel] for x in pixels for channel in range(channels)
        ]
        values = [order[value] if value < len(order) else value for value in values]
        if layout.predictor == DIFFERENCES:
            values[channels:] = [
                value - before for value, before in zip(values[channels:], values, strict=False)
            ]
        values = [value % (1 << layout.bits) for value in values]
        if layout.little:
            return b"".join(value.to_bytes(2, "little") for value in values)
        digits = "".join(f"{value:0{layout.bits}b}" for value in values)
        spare_bits = -len(digits) % 8
        spare = self.recipe.repeated("spare bits") if spare_bits else 0
        require(spare < 1 << spare_bits, "spare bits do not fit their byte")
        return (int(digits, 2) << spare_bits | spare).to_bytes((len(digits) + 7) // 8, "big")


def samples(part: Part, row: int) -> list[int]:
    data = part.data[row * part.row_length : (row + 1) * part.row_length]
    if part.bits == 1:
        return [byte >> shift & 1 for byte in data for shift in range(7, -1, -1)]
    if part.bits == 16:
        return [low | high << 8 for low, high in zip(data[::2], data[1::2], strict=True)]
    return list(data)


def filtered(kind: int, step: int, above: bytes, row: bytes) -> bytes:
    neighbours = zip(row, bytes(step) + row, above, bytes(step) + above, strict=False)
    return bytes([kind, *((byte - guess(kind, a, b, c)) % 256 for byte, a, b, c in neighbours)])


def guess(kind: int, a: int, b: int, c: int) -> int:
    if kind == 4:
        return min(a, b, c, key=lambda byte: abs(a + b - c - byte))
    return (0, a, b, (a + b) // 2)[kind]
