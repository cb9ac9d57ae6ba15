"""wordmix.md, "Arithmetic"."""

from collections.abc import Iterable
from operator import mul

from ..common import clamp

MANTISSAS = (255, 244, 234, 224, 214, 205, 197, 188, 180, 173, 165, 158, 152, 145, 139, 133)


def add(total: int, *terms: int) -> int:
    """Saturates to 16 bits after each term."""
    for term in terms:
        total = clamp(total + term, -32768, 32767)
    return total


def wrap(value: int, bits: int) -> int:
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def scale(value: int, factor: int) -> int:
    return (value * factor + 16384) >> 15


def dot(left: Iterable[int], right: Iterable[int]) -> int:
    return sum(map(mul, left, right))


def mix_in(state: int, *values: int) -> int:
    for value in values:
        state = (((state << 15 | state >> 17) ^ value) * 0x9E3779B1) & 0xFFFFFFFF
    return state


def spread(state: int, size: int) -> int:
    return state * size >> 32


def softmax(logits: list[int]) -> list[int]:
    """From 256ths of a bit to sixteen chances out of 32,768."""
    greatest = max(logits)
    steps = [min((greatest - logit + 8) >> 4, 255) for logit in logits]
    weights = [MANTISSAS[step % 16] << 7 >> step // 16 for step in steps]
    factor = (32751 << 15) // sum(weights)
    return [(weight * factor >> 15) + 1 for weight in weights]


def errors_of(chances: list[int], chosen: int) -> list[int]:
    return [32767 * (lane == chosen) - chance for lane, chance in enumerate(chances)]


def squash(logit: int) -> int:
    """From sixteenths of a bit to a chance out of 65,536."""
    step = min(abs(logit), 255)
    odds = MANTISSAS[step % 16] << 16 >> step // 16
    chance = (odds << 16) // (odds + (255 << 16))
    return chance if logit < 0 else 65536 - chance
