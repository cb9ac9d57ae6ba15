"""wordmix.md, "Lines"."""

from typing import NamedTuple


class Gap(NamedTuple):
    end: int | None  # for a line end, twice the spaces before it, plus 1 if it is CRLF
    spaces: int

    @property
    def kind(self) -> int:
        return min(self.spaces, 2) if self.end is None else 3

    @property
    def text(self) -> bytes:
        line_end = b"" if self.end is None else b" " * (self.end // 2) + (b"\r\n" if self.end % 2 else b"\n")
        return line_end + b" " * self.spaces


class Lines:
    def __init__(self) -> None:
        self.column, self.lengths, self.typical4 = 0, [0] * 16, 0
        self.indents, self.paragraph_indent, self.end = [0, 0], 0, 16

    def advance(self, columns: int) -> None:
        self.column = min(self.column + columns, 255)

    def skip(self, gap: Gap, before_blank: bool, after_blank: bool) -> None:
        if gap.end is not None:
            if not before_blank and after_blank:
                self.paragraph_indent = gap.spaces
            elif not before_blank:
                self.indents = [gap.spaces, self.indents[0]]
                self.lengths = [self.column, *self.lengths[:15]]
                typical = self.typical4 // 4
                if self.column > typical + 12:
                    self.typical4 = 4 * self.column
                else:
                    self.typical4 += self.column - typical if self.column + 16 > typical else -4
            self.column, self.end = 0, gap.end
        self.advance(gap.spaces)
