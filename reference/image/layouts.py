"""image.md, "A layout" and "A place"."""

from dataclasses import dataclass

from ..common import require
from ..parts import Part
from ..unwrap.codes import Recipe

DIFFERENCES, FILTERS, INTERLACED = 1, 2, 3
PACKBITS, FIRST_FAX = 4, 5


@dataclass(frozen=True)
class Layout:
    part: Part
    width: int
    channels: int
    bits: int
    little: int
    order: list[int]
    predictor: int
    compression: int
    size: int
    reversed: int


@dataclass(frozen=True)
class Place:
    plane: int
    column: int
    primed: int
    top: int
    rows: int


class Layouts:
    """What the guesses of layouts and places rest on."""

    def __init__(self, recipe: Recipe, parts: list[Part]) -> None:
        self.recipe, self.parts, self.number = recipe, parts, 0
        self.heights = [len(part.data) // part.row_length for part in parts]
        self.used = [0] * len(parts)
        self.first_row = 0
        self.last: Place | None = None
        self.lanes: dict[tuple[int, int], int] = {}

    def read(self) -> Layout:
        recipe = self.recipe
        self.number = recipe.near("part", guess=self.number, least=0, most=len(self.parts) - 1)
        self.first_row, self.last, self.lanes = self.used[self.number], None, {}
        part = self.parts[self.number]
        width = recipe.near("width", guess=part.width, least=1, most=part.width)
        channels = 1 if recipe.flag("planar") else part.channels
        bits = recipe.near("bits", guess=part.bits, least=9 if part.bits == 16 else 1, most=part.bits)
        little = recipe.flag("little") if bits == 16 else 0
        order: list[int] = []
        for _ in range(0 if part.bits == 16 else self.repeated("order length", 256)):
            order.append(recipe.near("order", guess=order[-1] + 1 if order else 0, least=0, most=255))
        predictor = self.repeated("predictor", 3)
        compression = self.repeated("compression", 8)
        size = 0
        if compression == PACKBITS:
            stored_row = (width * channels * bits + 7) // 8 + (predictor >= FILTERS)
            size = recipe.near("packed row", guess=stored_row, least=0, most=1 << 25)
        elif compression >= FIRST_FAX:
            size = recipe.near("packed row", guess=width, least=1, most=1 << 20)
        is_reversed = recipe.flag("reversed")
        return Layout(part, width, channels, bits, little, order, predictor, compression, size, is_reversed)

    def read_place(self, layout: Layout) -> Place:
        recipe, last, height = self.recipe, self.last, self.heights[self.number]
        last_plane = layout.part.channels - layout.channels
        plane = recipe.near("plane", guess=last.plane if last else 0, least=0, most=last_plane)
        columns = layout.part.width // layout.width
        column = recipe.near(
            "column", guess=(last.column + 1) % columns if last else 0, least=0, most=columns - 1
        )
        primed = recipe.flag("primed") if layout.predictor == FILTERS else 0
        guess = primed + self.lanes.get((plane, column), self.first_row)
        top = recipe.near("top", guess=guess, least=primed, most=height - 1)
        rows = height - top if recipe.flag("to the end") else self.repeated("rows", height - top - 1) + 1
        self.last = Place(plane, column, primed, top, rows)
        self.lanes[plane, column] = top + rows
        self.used[self.number] = max(self.used[self.number], top + rows)
        return self.last

    def repeated(self, name: str, most: int) -> int:
        value = self.recipe.repeated(name)
        require(value <= most, "a number of the recipe is out of range")
        return value
