"""docs/format/mixture.md"""

from collections.abc import Sequence
from operator import mul

from .cm import RangeDecoder
from .common import Reader, clamp, require

MANTISSAS = [
    32768, 34219, 35734, 37316, 38968, 40693, 42495, 44376,
    46341, 48393, 50535, 52773, 55109, 57549, 60097, 62757,
]  # fmt: skip
TAILS = [
    [32768, 26283, 20195, 14826, 10379, 6914, 4375, 2623, 1487, 793, 397, 186, 81, 32, 12, 4, 0],
    [32768, 22849, 14595, 8714, 4971, 2758, 1506, 815, 439, 236, 126, 68, 36, 19, 10, 5, 0],
]
LANES = 16
LEAST_STATE = 1 << 31


def sat(value: int) -> int:
    return clamp(value, -32768, 32767)


def wrap16(value: int) -> int:
    return (value + (1 << 15)) % (1 << 16) - (1 << 15)


def wrap32(value: int) -> int:
    return (value + (1 << 31)) % (1 << 32) - (1 << 31)


def power(exponent: int) -> int:
    return MANTISSAS[exponent & 15] << (exponent >> 4)


def dot(weights: Sequence[int], values: Sequence[int]) -> int:
    total: int = sum(map(mul, weights, values))
    return total


def read_bits(decoder: RangeDecoder, count: int) -> int:
    value = 0
    for _ in range(count):
        value = value << 1 | decoder.choose([1, 1])
    return value


class NumberList:
    def __init__(self, decoder: RangeDecoder) -> None:
        self.decoder = decoder
        self.longer = [[1, 1] for _ in range(31)]
        self.first = [[1, 1] for _ in range(32)]

    def bit(self, counter: list[int]) -> int:
        bit = self.decoder.choose(counter)
        counter[bit] += 2
        if sum(counter) > 1024:
            counter[:] = [(size + 1) // 2 for size in counter]
        return bit

    def number(self) -> int:
        length = 0
        while length < 31 and self.bit(self.longer[length]):
            length += 1
        if length == 0:
            return 0
        top = 2 + self.bit(self.first[length])
        return (top << (length - 1)) + read_bits(self.decoder, length - 1) - 1

    def signed(self) -> int:
        number = self.number()
        return -number if number and read_bits(self.decoder, 1) else number


def weight_count(shape: Sequence[int]) -> int:
    """`shape` is the number of inputs, and then of the values that each layer gives."""
    return sum((shape[layer] + 1) * shape[layer + 1] for layer in range(3))


class Network:
    def __init__(self, shape: Sequence[int], weights: Sequence[int]) -> None:
        rest = iter(weights)
        self.layers = [
            [[next(rest) for _ in range(shape[layer] + 1)] for _ in range(shape[layer + 1])]
            for layer in range(3)
        ]

    def tune(self, decoder: RangeDecoder) -> None:
        shift = read_bits(decoder, 3)
        for layer in self.layers:
            changes = NumberList(decoder)
            for weights in layer:
                for at, weight in enumerate(weights):
                    change = changes.signed()
                    require(change == sat(change), "a weight of the network is out of range")
                    weights[at] = wrap16(weight + (change << shift))

    def run(self, values: list[int]) -> list[int]:
        for depth, layer in enumerate(self.layers):
            inputs = [256, *values]
            values = [sat(wrap32(512 + dot(weights, inputs)) >> 10) for weights in layer]
            if depth < 2:
                values = [min(max(value, value >> 3), 8191) for value in values]
        return values


def under16(tails: list[int], distance: int, is_below: bool, weight: int) -> int:
    segment, within = divmod(min(distance, 16383), 1024)
    tail = (tails[segment] - ((tails[segment] - tails[segment + 1]) * within >> 10)) * weight >> 16
    return tail if is_below else weight - tail


def under24(tails: list[int], distance: int, is_below: bool, weight: int) -> int:
    segment, within = divmod(min(distance, 1048575), 65536)
    tail = ((tails[segment] << 16) - (tails[segment] - tails[segment + 1]) * within) * weight >> 24
    return tail if is_below else (weight << 8) - tail


def share(output: int, whole: int) -> int:
    return under16(TAILS[1], 8 * abs(output), output < 0, whole)


class Alphabet:
    def __init__(self, top: int) -> None:
        self.top = top
        self.bits = top.bit_length()
        self.fraction = clamp(15 - self.bits, 0, 4)  # f
        self.precision = 16 if top < 256 else 24  # P


class Mixture:
    def __init__(
        self, alphabet: Alphabet, outputs: list[int], guess: int, scale: int, spike: int | None
    ) -> None:
        self.alphabet = alphabet
        self.spike = spike or 0
        fraction = alphabet.fraction
        whole = 65535 - (alphabet.top >> (alphabet.precision - 16))
        self.spike_weight = 0 if spike is None else share(outputs[5], whole)
        first_weight = share(outputs[4], whole - self.spike_weight)
        self.weights = [first_weight, whole - self.spike_weight - first_weight]
        self.means: list[int] = []
        self.widths: list[int] = []
        for curve in range(2):
            offset = clamp(outputs[curve], -2047, 2047)
            if alphabet.precision == 16:
                mean = clamp(4 * guess + (((power(scale) >> 10) * offset + 1024) >> 11), -8192, 24575)
            else:
                mean = (guess << (6 - fraction)) + (power(scale) * offset >> (17 + fraction))
            self.means.append(mean)
            width = scale - 16 * fraction + ((outputs[2 + curve] + 8) >> 4)
            self.widths.append(clamp(width, -96, 16 * max(alphabet.bits, 8) - 49))

    def start(self, level: int) -> int:
        precision = self.alphabet.precision
        if level == 0:
            return 0
        if level > self.alphabet.top:
            return 1 << precision
        start = level + (self.spike_weight << (precision - 16) if level > self.spike else 0)
        for tails, mean, width, weight in zip(TAILS, self.means, self.widths, self.weights, strict=True):
            place = 64 * level - 32 - mean
            if precision == 16:
                start += under16(tails, abs(place) * power(80 - width) >> 16, place < 0, weight)
            else:
                start += under24(tails, abs(place) * power(208 - width) >> 18, place < 0, weight)
        return start


class EntropyDecoder:
    def __init__(self, reader: Reader) -> None:
        self.states = [reader.varint() + LEAST_STATE for _ in range(LANES)]
        require(max(self.states) < 1 << 63, "a state of the entropy coder is too large")
        self.words = Reader(reader.take(4 * reader.varint()))

    def level(self, lane: int, mixture: Mixture) -> int:
        state, point = divmod(self.states[lane], 1 << mixture.alphabet.precision)
        level = 0
        for bit in reversed(range(mixture.alphabet.bits)):
            if mixture.start(level + (1 << bit)) <= point:
                level += 1 << bit
        start = mixture.start(level)
        state = state * (mixture.start(level + 1) - start) + point - start
        self.states[lane] = state << 32 | self.words.unsigned(4) if state < LEAST_STATE else state
        return level

    def finish(self) -> None:
        self.words.finish()
        require(self.states == [LEAST_STATE] * LANES, "the coded samples do not end where they should")
