"""wordmix.md, "Style"."""

from collections import defaultdict
from typing import NamedTuple

from ..common import clamp, require
from .arithmetic import mix_in, spread, squash, wrap
from .lines import Gap, Lines
from .model import BLANK, HAS_CASE, MAY_BE_CUT, MAY_HAVE_LIGATURES, Model, Token
from .numbers import CUT_KIND, CUT_PLACE, INDENT, LINE_END, SPACES, Numbers
from .range_decoder import RangeDecoder

JOINED, NEW_LINE, WIDE, CAPITAL, CAPITAL_ON_NEW_LINE, UPPER, CUT, LIGATURES = range(8)
RATES = (48, 32, 48, 36, 36, 48, 48, 128)
TOKEN_RATES = (384, 16, 64, 384, 384, 384, 16, 16)


class Cut(NamedTuple):
    at: int
    hyphen: int
    gap: Gap


class Style(NamedTuple):
    gap: Gap
    case: int
    cut: Cut | None
    ligatures: bool


class StyleDecoder:
    def __init__(self, model: Model, coder: RangeDecoder, bits: int) -> None:
        self.coder, self.numbers, self.lines = coder, Numbers(model, coder), Lines()
        self.rows = [list(row) for row in model.style]
        self.token_rows: dict[int, list[int]] = defaultdict(lambda: [0] * 8)
        self.token_row_count = 1 << min(bits - 2, 13)
        self.last = self.earlier = Token()
        self.last_gap = self.cases = self.line_cases = 0
        self.quoted = False

    def contexts(self, token: Token, expected: int) -> list[int]:
        lines, last, is_word = self.lines, self.last, int(token.flags & HAS_CASE > 0)
        end, widest, last_case = lines.column + 1 + token.width, max(lines.lengths), self.cases & 3
        kind = 256 if is_word else token.shape
        this_line, last_line = min(lines.column // 16, 6), min(lines.lengths[0] // 16, 6)
        return [
            token.shape << 9 | last.shape << 1 | self.quoted,
            kind << 20 | last.shape << 12 | self.earlier.shape << 4 | self.last_gap << 2 | last_case,
            token.coarse,
            last.coarse << 3 | last_case << 1 | is_word,
            clamp(end - widest + 24, 0, 32) << 2 | (widest == 0) << 1 | is_word,
            clamp(end - lines.typical4 // 4 + 16, 0, 32) << 4 | min(token.width, 14) // 2,
            expected << 1 | is_word,
            self.cases << 8 | self.line_cases << 4 | self.last_gap << 2 | is_word << 1 | (last.shape < 64),
            max(last.shape, 63) << 8 | this_line << 4 | last_line << 1 | is_word,
        ]

    def ask(self, question: int) -> bool:
        chance = squash(((wrap(self.logits[question], 32) >> 19) + 1) >> 1)
        answer = self.coder.flag(chance)
        self.errors[question] = (65535 if answer else 1) - chance
        return answer

    def decode(self, token: Token, expected: int) -> Style:
        contexts = enumerate(self.contexts(token, expected), 1)
        rows = [self.rows[spread(mix_in(0, which, context), 8192)] for which, context in contexts]
        own_row = self.token_rows[token.number % self.token_row_count]
        self.logits: list[int] = [sum(column) for column in zip(own_row, *rows, strict=True)]
        self.errors = [0] * 8

        gap = self.gap(token)
        case = self.case(starts_line=gap.end is not None) if token.flags & HAS_CASE else 0
        cut = self.cut(token) if token.flags & MAY_BE_CUT and self.ask(CUT) else None
        ligatures = not cut and token.flags & MAY_HAVE_LIGATURES > 0 and self.ask(LIGATURES)
        self.lines.advance(token.width - (token.width * cut.at // len(token.text) if cut else 0))

        for row, rates in [(own_row, TOKEN_RATES)] + [(row, RATES) for row in rows]:
            for question, error in enumerate(self.errors):
                row[question] = wrap(row[question] + error * rates[question], 32)
        self.last, self.earlier, self.last_gap = token, self.last, gap.kind
        self.quoted = token.leaves_quoted(self.quoted)
        return Style(gap, case, cut, ligatures)

    def gap(self, token: Token) -> Gap:
        before_blank, after_blank = token.number == BLANK, self.last.number == BLANK
        if not before_blank and self.ask(JOINED):
            gap = Gap(None, 0)
        elif self.ask(NEW_LINE):
            gap = self.new_line(token, 2 * before_blank + after_blank)
        elif self.ask(WIDE):
            gap = Gap(None, self.numbers.number(SPACES, [self.last.shape, token.shape, self.lines.column]))
            require(gap.spaces > 1, "a wide gap is narrow")
        else:
            gap = Gap(None, 1)
        self.lines.skip(gap, before_blank, after_blank)
        return gap

    def new_line(self, token: Token, blanks: int) -> Gap:
        lines, shape = self.lines, self.last.shape
        end = self.numbers.digit(
            LINE_END, [lines.end, lines.end << 2 | blanks, lines.end << 8 | max(shape, 63)]
        )
        last, earlier = lines.indents
        contexts = [
            (lines.paragraph_indent if blanks else last) << 2 | blanks,
            last << 20 | (lines.paragraph_indent if blanks else earlier) << 2 | blanks,
            max(token.shape, 63) << 4 | (shape < 64) << 3 | (last > 0) << 2 | blanks,
        ]
        return Gap(end, self.numbers.number(INDENT, contexts))

    def case(self, starts_line: bool) -> int:
        if starts_line:
            self.logits[CAPITAL] += self.logits[CAPITAL_ON_NEW_LINE]
        case = 1 + self.ask(UPPER) if self.ask(CAPITAL) else 0
        self.cases = (self.cases << 2 | case) & 63
        if starts_line:
            self.errors[CAPITAL_ON_NEW_LINE] = self.errors[CAPITAL]
            self.line_cases = (self.line_cases << 2 | case) & 15
        return case

    def cut(self, token: Token) -> Cut:
        room = clamp(self.lines.typical4 // 4 - self.lines.column + 2, 0, 16)
        gap_kind, hyphen = divmod(self.numbers.digit(CUT_KIND, [0, 0, room]), 2)
        at = self.numbers.number(CUT_PLACE, [len(token.text), room, token.number])
        require(gap_kind in (1, 3) and 0 < at < len(token.text), "a cut is not valid")
        gap = self.new_line(token, 0) if gap_kind == 3 else Gap(None, 1)
        self.lines.advance(token.width * at // len(token.text) + hyphen)
        self.lines.skip(gap, False, False)
        return Cut(at, hyphen, gap)
