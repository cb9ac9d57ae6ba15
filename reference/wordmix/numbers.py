"""wordmix.md, "Numbers"."""

from .arithmetic import add, errors_of, mix_in, scale, softmax, spread
from .model import Model
from .range_decoder import RangeDecoder

SPACES, LINE_END, INDENT, CUT_KIND, CUT_PLACE = 1, 2, 3, 4, 5


class Numbers:
    def __init__(self, model: Model, coder: RangeDecoder) -> None:
        self.rows, self.coder = [list(row) for row in model.numbers], coder

    def digit(self, field: int, contexts: list[int]) -> int:
        rows = [
            self.rows[spread(mix_in(which, field, context), 512)] for which, context in enumerate(contexts)
        ]
        chances = softmax([sum(row[lane] >> 3 for row in rows) for lane in range(16)])
        digit = self.coder.choice(chances)
        for row in rows:
            for lane, error in enumerate(errors_of(chances, digit)):
                row[lane] = add(row[lane], scale(error, 1600))
        return digit

    def number(self, field: int, contexts: list[int]) -> int:
        first = self.digit(field, contexts)
        if first < 15:
            return first
        high = self.digit(field * 32 + 31, contexts)
        return 15 + 16 * high + self.digit((field * 32 + 31) * 32 + 16 + high, contexts)
