"""image.md, "A table"."""

from typing import Literal

from ..common import require
from ..unwrap.codes import Recipe


def unmask_tables(recipe: Recipe, block: bytearray, extents: list[tuple[int, int]]) -> None:
    """`extents` has the start and the length of each segment."""
    at = 0
    while recipe.flag("table"):
        at += recipe.number("table field")
        first = recipe.number("table field")
        count = recipe.number("table field") + 1
        size = recipe.number("table field", most=7) + 1
        order: Literal["little", "big"] = "little" if recipe.flag("table little") else "big"
        are_offsets = recipe.flag("table offsets")
        require(
            at + count * size <= len(block) and first + count <= len(extents),
            "a table lies outside its block",
        )
        entry = 0
        for segment in range(first, first + count):
            start, length = extents[segment]
            if not are_offsets:
                entry = length
            elif segment > first:
                entry += start - extents[segment - 1][0]
            entry = (entry + int.from_bytes(block[at : at + size], order)) % 256**size
            block[at : at + size] = entry.to_bytes(size, order)
            at += size
