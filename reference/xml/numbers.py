"""xml.md, "The table of fields", "Numbers" and "The bell and the ruler"."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..common import clamp, require
from . import floats
from .clues import Clues
from .mixer import STRETCH, H, Mixer, Setting

# The table of fields


class Term(NamedTuple):
    source: int
    age: int
    sign: int


class Guess(NamedTuple):
    pivot: int
    sized: int
    terms: list[Term]


class Field:
    def __init__(self, mixer: Mixer, index: int, field_count: int, has_floats: bool) -> None:
        self.width = mixer.setting(Setting.WIDTH, 1, 18)
        self.scale = mixer.setting(Setting.SCALE, 0, 18)
        self.decimals = mixer.setting(Setting.DECIMALS, 0, 18)
        self.float = mixer.setting(Setting.FLOAT, 0, 17) if has_floats else 0
        self.guesses: list[Guess] = []
        for _ in range(mixer.setting(Setting.GUESS_COUNT, 1, 4)):
            guess = Guess(mixer.setting(Setting.PIVOT, 1, 61), mixer.setting(Setting.SIZED, 0, 1), [])
            for _ in range(mixer.setting(Setting.TERM_COUNT, 0, 3)):
                source = index + mixer.signed_setting(Setting.TERM_FIELD)
                require(0 <= source < field_count, "a term names no field")
                age, is_negative = divmod(mixer.setting(Setting.TERM_KIND, 0, 3), 2)
                guess.terms.append(Term(source, age, -1 if is_negative else 1))
            self.guesses.append(guess)

        self.values, self.written_at = [0, 0], 0
        self.bases: dict[int, int] = {}
        self.bells, self.ruler = [Bell(0, 64) for _ in range(4)], Ruler()

    def spell(self, value: int) -> bytes:
        size, places = floats.to_decimal(abs(value), self.float) if self.float else (abs(value), 0)
        digits = str(size).rjust(self.width + self.scale + places, "0")
        point = len(digits) - self.scale - places
        fraction = digits[point:].rstrip("0").ljust(self.decimals, "0")
        return (("-" if value < 0 else "") + digits[:point] + ("." + fraction if fraction else "")).encode()


def decode_fields(mixer: Mixer, has_floats: bool) -> list[Field]:
    count = mixer.setting(Setting.FIELD_COUNT, 0, 4096)
    return [Field(mixer, index, count, has_floats) for index in range(count)]


# Numbers


def magnitude(value: int) -> int:
    return 2 * min(abs(value).bit_length(), 12) + (value < 0)


class Numbers:
    def __init__(self, fields: list[Field]) -> None:
        self.fields, self.clock, self.last_field = fields, 0, 0
        self.residuals, self.before_streak, self.streak_sum = [0, 0], 0, 0

    def next(self, mixer: Mixer, clues: Clues, index: int) -> int:
        fields, field, letters = self.fields, self.fields[index], clues.letters
        guessed, situation = [0] * 4, 0
        for place, (_, _, terms) in enumerate(field.guesses):
            guessed[place] = sum(term.sign * fields[term.source].values[term.age] for term in terms)
            if terms and fields[terms[0].source].written_at > field.written_at:
                situation |= 1 << place
        if field.float:
            guessed = [floats.rank_of(guess) for guess in guessed]
        if situation not in field.bases:
            field.bases[situation] = mixer.setting(Setting.BASE, 0, len(field.guesses) - 1)
        chosen = field.bases[situation]
        (pivot, sized, _), base, bell = field.guesses[chosen], guessed[chosen], field.bells[chosen]
        if sized:
            bell.centre = field.ruler.measure(letters)

        if index != self.last_field or clues.streak == 0:
            clues.streak, self.streak_sum, self.before_streak = 0, 0, self.residuals[0]
        letter = letters[clues.streak] if clues.streak < len(letters) else 0
        if clues.streak == 0:
            outline, detail = clues.outline, 256 * len(letters) + letter
        else:
            outline, detail = 64 + letter, H(self.before_streak, clues.streak, self.streak_sum, len(letters))
        column = H(60, index, chosen)
        history = 32 * magnitude(self.residuals[0]) + magnitude(self.residuals[1])
        trees = [
            H(column, 0),
            H(column, 1, outline),
            H(column, 2, detail),
            H(column, 3, history),
            H(column, 4, base % 12),
        ]
        others = [(chosen + step) % 4 for step in (1, 2, 3)]
        seeds = [H(column, 5 + other) for other in others]
        rivals = [clamp(guessed[other] - base, -(10**18), 10**18) for other in others]
        residual = search(mixer, 18 + 4 * index, trees, seeds, rivals, bell, pivot)
        rank = base + residual
        value = floats.with_rank(rank) if field.float else rank
        require(abs(value) < 10**18, "a number is too large")

        bell.learn(residual)
        if sized:
            field.ruler.learn(letters, residual)
        if residual != 0 and clues.streak == 0 and rank in guessed[: len(field.guesses)]:
            clues.hits = H(clues.hits, index, guessed.index(rank))
        self.clock += 1
        field.values, field.written_at = [value, field.values[0]], self.clock
        self.last_field, self.residuals = index, [residual, self.residuals[0]]
        clues.streak, self.streak_sum = min(clues.streak + 1, 255), self.streak_sum + value
        return value


def search(
    mixer: Mixer,
    first_set: int,
    trees: list[int],
    seeds: list[int],
    rivals: list[int],
    bell: "Bell",
    pivot: int,
) -> int:
    def ask(kind: int, node: int, advice: Iterable[int], no: int, yes: int) -> int:
        contexts = [tree ^ node for tree in trees]
        contexts += [seed ^ item for seed, item in zip(seeds, advice, strict=True)]
        return mixer.bit(first_set + kind, contexts, STRETCH[(yes + 1) * 4096 // (no + yes + 2)])

    def is_at_least(kind: int, node: int, low: int, split: int, high: int) -> int:
        step, advice = (split - low).bit_length(), []
        for rival in rivals:
            distance = (rival - split if rival >= split else split - 1 - rival).bit_length()
            place = int(distance + 2 > step) if low <= rival < high else 2 + clamp(distance - step, 0, 5)
            advice.append(64 + 32 * min(step, 7) + 16 * (kind - 2) + 2 * place + (rival >= split))
        below_split = bell.below(split)
        return ask(kind, node, advice, below_split - bell.below(low), bell.below(high) - below_split)

    negative, positive = (1 << 30) + bell.below(0), (1 << 30) - bell.below(1)
    if ask(0, 0, map(magnitude, rivals), negative + positive, (1 << 31) - negative - positive):
        return 0
    sign = ask(1, 1, [32 + magnitude(rival) for rival in rivals], positive, negative)
    if sign:
        bell, rivals = Bell(-bell.centre, bell.spread), [-rival for rival in rivals]

    low, high, power = 1, 1 << 62, pivot
    while high > 2 * low:
        if is_at_least(2, 2 + 4 * abs(power - pivot) + 2 * (power < pivot) + sign, low, 1 << power, high):
            low, power = 1 << power, power + 1
        else:
            high, power = 1 << power, power - 1

    line, node = 2 * low.bit_length() + sign, 16
    while high > low + 1:
        if node >= 16:
            line, node = H(line, node), 1
        split = (low + high) // 2
        bit = is_at_least(3, line ^ node, low, split, high)
        low, high, node = split if bit else low, high if bit else split, 2 * node + bit
    return -low if sign else low


# The bell and the ruler


@dataclass
class Bell:
    centre: int
    spread: int

    def below(self, residual: int) -> int:
        offset, square = 8 * clamp(residual, -(1 << 24), 1 << 24) - 4 - self.centre, self.spread**2
        mass = (1 << 30) - (square << 30) // (abs(offset) * (abs(offset) + self.spread) + square)
        return -mass if offset < 0 else mass

    def learn(self, residual: int) -> None:
        miss, step = 8 * clamp(residual, -(1 << 24), 1 << 24) - self.centre, (self.spread >> 4) + 1
        self.centre += clamp(miss, -self.spread, self.spread) >> 3
        self.spread = clamp(self.spread + (step if 8 * abs(miss) > 5 * self.spread else -step), 4, 32768)


class Ruler:
    def __init__(self) -> None:
        self.widths, self.scale = [0] * 256, 0

    def width(self, letters: list[int]) -> int:
        return max(32, self.widths[0] + sum(256 + self.widths[letter] for letter in letters))

    def measure(self, letters: list[int]) -> int:
        return min(self.width(letters) * self.scale >> 13, 1 << 27)

    def learn(self, letters: list[int], size: int) -> None:
        if not letters or not 1 <= size < 1 << 20:
            return
        width = self.width(letters)
        seen = max(16, (size << 16) // width)
        self.scale = self.scale or seen
        change = clamp(seen, self.scale // 2, self.scale * 2) - self.scale
        step = clamp(change * width // (self.scale * (len(letters) + 1)), -64, 64) + 4 >> 3
        for letter in [*letters, 0]:
            self.widths[letter] = clamp(self.widths[letter] + step, -256, 1024)
        self.scale += change * min(len(letters), 8) >> 5
