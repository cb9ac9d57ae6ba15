"""What comes ahead of a plane's samples."""

import struct
from pathlib import Path

from ..cm import RangeDecoder
from ..common import require
from ..mixture import Alphabet, Network, NumberList, read_bits, sat, weight_count
from .plane import Layout

WEIGHTS_PATH = Path(__file__).resolve().parents[2] / "pixels" / "data" / "tone-weights.bin"
SHAPES = [
    [inputs + recall_inputs, *hidden, 6]
    for hidden in [(16, 16), (32, 24)]
    for recall_inputs in [0, 6]
    for inputs in [32, 48, 48]
]


def built_in_network(number: int) -> Network:
    start = 2 * sum(weight_count(shape) for shape in SHAPES[:number])
    weights = struct.unpack_from(f"<{weight_count(SHAPES[number])}h", WEIGHTS_PATH.read_bytes(), start)
    return Network(SHAPES[number], weights)


def read_values(decoder: RangeDecoder, depth: int) -> list[int]:
    heads, changes, lengths = (NumberList(decoder) for _ in range(3))
    values = [heads.number()]
    gap = 0
    for _ in range(heads.number() + 1):
        gap += changes.signed()
        for _ in range(lengths.number() + 1):
            values.append(values[-1] + gap)
            require(gap >= 1 and values[-1] < 1 << depth, "a plane's levels are out of order or out of range")
    return values


def read_coded_tiles(decoder: RangeDecoder, layout: Layout) -> set[int]:
    count, skipped, coded = (NumberList(decoder) for _ in range(3))
    tiles: set[int] = set()
    end = 0
    for _ in range(count.number()):
        start = end + skipped.number()
        end = start + coded.number() + 1
        require(end <= layout.steps // 8, "a tile lies outside its plane")
        tiles.update(range(start, end))
    return tiles


class Description:
    def __init__(self, data: bytes, layout: Layout, depth: int, references: int) -> None:
        decoder = RangeDecoder(data)
        self.values = read_values(decoder, depth)
        self.alphabet = Alphabet(len(self.values) - 1)
        self.common = read_bits(decoder, self.alphabet.bits)
        require(self.common <= self.alphabet.top, "a plane's commonest level does not exist")
        self.coded_tiles = read_coded_tiles(decoder, layout)
        weights = NumberList(decoder)
        self.linear = [8 * weights.signed() for _ in range(24 + 14 * references)]
        require(all(weight == sat(weight) for weight in self.linear), "a linear weight is out of range")
        self.grid_x = read_bits(decoder, 3)
        self.grid_y = read_bits(decoder, 3)
        large = read_bits(decoder, 1)
        recall = read_bits(decoder, 1)
        self.recall_size = read_bits(decoder, 3) + 13 if recall else None
        self.network = built_in_network(6 * large + 3 * recall + references)
        if read_bits(decoder, 1):
            self.network.tune(decoder)
        decoder.finish()
