"""Figures beside their targets, as Markdown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    what: str
    figure: float
    bound: float
    unit: str
    is_floor: bool

    @property
    def met(self) -> bool:
        return self.figure >= self.bound if self.is_floor else self.figure <= self.bound

    def cells(self) -> list[str]:
        figure = f"{self.figure:,.0f}" if self.figure >= 100 else f"{self.figure:#.4g}"
        target = f"{'≥' if self.is_floor else '≤'} {self.bound:,g}"
        return [self.what, self.unit, figure, target if self.met else f"{target}, **missed**"]


def at_most(what: str, figure: float, bound: float, unit: str) -> Row:
    return Row(what, figure, bound, unit, is_floor=False)


def at_least(what: str, figure: float, bound: float, unit: str) -> Row:
    return Row(what, figure, bound, unit, is_floor=True)


@dataclass(frozen=True)
class Report:
    markdown: str
    rows: Sequence[Row] = ()
    chart: str = ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> str:
    rule = ["---" if column < text_columns else "--:" for column in range(len(header))]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def against_targets(rows: Iterable[Row]) -> Report:
    listed = list(rows)
    return Report(table(["What", "Unit", "Measured", "Target"], (row.cells() for row in listed), 2), listed)
