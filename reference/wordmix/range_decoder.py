"""wordmix.md, "Range decoder"."""

from .. import cm


class RangeDecoder(cm.RangeDecoder):
    """It reads its bytes as that of cm does, but divides the range in other ways."""

    def choice(self, chances: list[int]) -> int:
        return self.choose_in_units(chances, self.range >> 15)

    def flag(self, chance: int) -> bool:
        bound = (self.range >> 16) * chance
        is_set = self.offset < bound
        self.narrow(*((0, bound) if is_set else (bound, self.range - bound)))
        return is_set
