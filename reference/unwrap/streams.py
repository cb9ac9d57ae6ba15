"""unwrap.md, "A stream" and "A token"."""

from ..common import require
from .bits import FIXED, Bits, Spelling, spell_distance, spell_length
from .codes import Recipe
from .headers import read_header
from .matcher import LEAST, LITERAL, MOST, Matcher, Settings, Token

DYNAMIC, STORED = 0, 2


class Streams:
    """What lasts from one stream of a block to the next."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.settings, self.misses, self.was_literal = recipe, Settings(), 0, False

    def read(self, content: bytes, at: int, limit: int) -> bytes:
        recipe, bits, last = self.recipe, Bits(), 0
        if recipe.flag("new settings"):
            fields = zip(self.settings, LEAST, MOST, strict=True)
            self.settings = Settings(
                *(recipe.near("setting", guess=old, least=a, most=b) for old, a, b in fields)
            )
        matcher = Matcher(content, self.settings)
        bits.put(0, recipe.number("spare", most=7))
        while not last:
            last = recipe.flag("last")
            bits.put(recipe.flag("final", last), 1)
            cut = last and recipe.flag("cut")
            restarts, form = divmod(recipe.number("form", most=5), 3)
            if restarts:
                matcher.restart(at)
            bits.put(2 - form, 2)
            size = None if last else recipe.repeated("size", form)
            if form == STORED:
                at = self.stored_block(bits, content, at, len(content) - at if size is None else size, cut)
            else:
                at = self.coded_block(bits, matcher, at, size, form, cut)
            require(len(bits.out) <= limit, "a stream is too long")
        bits.pad(recipe.number("spare"))
        return bytes(bits.out)

    def stored_block(self, bits: Bits, content: bytes, at: int, size: int, cut: int) -> int:
        bits.pad(self.recipe.number("spare"))
        length = size + (self.recipe.number("spare") if cut else 0)
        require(at + size <= len(content) and length < 65536, "a stored block is too long")
        bits.put(length | (length ^ 65535) << 16, 32)
        bits.out += content[at : at + size]
        return at + size

    def coded_block(
        self, bits: Bits, matcher: Matcher, at: int, size: int | None, form: int, cut: int
    ) -> int:
        content, long_258 = matcher.content, self.recipe.flag("long 258")
        spelled: list[tuple[Spelling, Spelling | None]] = []
        while at < len(content) if size is None else len(spelled) < size:
            length, distance = self.token(matcher, at)
            if length == 1:
                spelled.append(((content[at], 0, 0), None))
            else:
                spelled.append((spell_length(length, long_258), spell_distance(distance)))
            at += length
        literals, distances = FIXED
        if form == DYNAMIC:
            firsts, seconds = [it[0] for it, _ in spelled], [it[0] for _, it in spelled if it]
            literals, distances = read_header(self.recipe, bits, firsts, seconds)
        for first, second in spelled:
            literals.put(bits, *first)
            if second:
                distances.put(bits, *second)
        if not cut:
            literals.put(bits, 256)
        return at

    def token(self, matcher: Matcher, at: int) -> Token:
        require(at < len(matcher.content), "a stream runs past its content")
        recipe, (found, deferred) = self.recipe, matcher.guess(at)
        group = sum(found[0] >= least for least in (3, 4, 5, 6, 9, 17)) + 6 * deferred
        context = (group, self.misses % 4, self.was_literal) if self.misses else ()
        token, wrong = LITERAL if deferred else found, recipe.flag("wrong", *context)
        if wrong and token != LITERAL and recipe.flag("literal", group):
            token = LITERAL
        elif wrong:
            length = recipe.near("match length", group, guess=max(found[0], 3), least=3, most=258)
            require(at + length <= len(matcher.content), "a match runs past its content")
            rank = recipe.number("rank", (length > found[0]) - (length < found[0]), deferred)
            token = (
                length,
                matcher.locate(at, length, rank - 1) if rank else recipe.number("distance", most=32767) + 1,
            )
        self.misses, self.was_literal = (2 * self.misses + wrong) % (1 << 64), token == LITERAL
        matcher.accept(at, token[0])
        return token
