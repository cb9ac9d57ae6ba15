"""xml-2.md, "Floats"."""

from ..common import require


def spare_bits(size: int) -> int:
    return max(size.bit_length() - 24, 0)


def to_decimal(size: int, rule: int) -> tuple[int, int]:
    """The digits, and how many of them lie after the point."""
    for places in range(21):
        exact, step = size * 10**places, 10**places << spare_bits(size)
        digits = exact + (1 << 39) - 1 + (exact >> 40 & 1) >> 40
        error = 2 * abs(exact - (digits << 40))
        if {1: error < step, 2: error << 29 < step}.get(rule, digits >= 10 ** (rule - 1)):
            break
    return digits, places


def rank_of(value: int) -> int:
    spare = spare_bits(abs(value))
    rank = (spare << 23) + (abs(value) + (1 << spare >> 1) >> spare)
    return -rank if value < 0 else rank


def with_rank(rank: int) -> int:
    spare = max((abs(rank) >> 23) - 1, 0)
    require(spare <= 35, "a float is too large")
    size = abs(rank) - (spare << 23) << spare
    return -size if rank < 0 else size
