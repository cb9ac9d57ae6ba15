"""transfer.md: ASCII85, hexadecimal, base64 and HTTP chunks, written again from their bytes."""

from string import ascii_lowercase, ascii_uppercase, digits

from .common import Context, Reader, require
from .parts import Part
from .unwrap.codes import Recipe

ASCII85 = bytes(range(33, 118))
# By the number of the piece: the bytes in a group, and the digits.
ALPHABETS = {
    2: (4, ASCII85),
    3: (4, ASCII85),
    4: (1, b"0123456789abcdef"),
    5: (1, b"0123456789ABCDEF"),
    6: (3, f"{ascii_uppercase}{ascii_lowercase}{digits}+/".encode()),
}
BLANKS = b"\n\r \t\x0c"


def spell(piece: int, data: bytes) -> bytes:
    size, alphabet = ALPHABETS[piece]
    spelled = bytearray()
    for at in range(0, len(data), size):
        group = data[at : at + size]
        if piece == 2 and group == bytes(4):
            spelled += b"z"
            continue
        value = int.from_bytes(group.ljust(size, b"\0"), "big")
        whole = [alphabet[value // len(alphabet) ** place % len(alphabet)] for place in range(size, -1, -1)]
        spelled += bytes(whole[: len(group) + 1])
    return bytes(spelled)


def separator_of(number: int) -> bytes:
    separator = bytearray()
    while number or not separator:
        number, digit = divmod(number, 6)
        require(digit > 0, "a separator is not valid")
        separator.append(BLANKS[digit - 1])
    return bytes(separator)


class Joiner:
    def __init__(self, recipe: bytes, part: bytes, limit: int) -> None:
        self.recipe = Recipe(recipe)
        self.part = Reader(part)
        self.limit = limit
        self.block = bytearray()
        self.tail = b""

    def write(self, data: bytes) -> None:
        self.block += data
        require(len(self.block) <= self.limit, "the block is too long")

    def join(self) -> bytes:
        while piece := self.recipe.number("piece", most=6):
            self.write(self.part.take(self.recipe.number("gap")))
            if piece == 1:
                self.chunks()
            else:
                self.lines(piece)
        self.recipe.finish()
        self.write(self.part.rest())
        return bytes(self.block)

    def lines(self, piece: int) -> None:
        recipe = self.recipe
        if recipe.flag("opening"):
            self.write(b"<~")
        spelled = spell(piece, self.part.take(recipe.number("length") + 1))
        left, text, turn = len(spelled), Reader(spelled), 0
        while recipe.flag("run", turn):
            count = recipe.repeated("count", turn)
            width = recipe.repeated("width", turn)
            separator = separator_of(recipe.repeated("separator", turn))
            if count == 0:
                require(0 < width < left, "a run has no lines")
                count = (left - 1) // width
            for _ in range(count):
                self.write(text.take(width) + separator)
            left -= count * width
            turn = turn % 2 + 1
        self.write(text.rest())

    def chunks(self) -> None:
        recipe, first = self.recipe, True
        while True:
            if not first:
                self.write(b"\r\n" if recipe.flag("return") else b"\n")
            last = recipe.flag("last")
            size = recipe.repeated("size", first, last)
            places = recipe.repeated("places")
            require(places <= 16, "a size has too many digits")
            for digit in f"{size:x}".zfill(places):
                self.write((digit.upper() if digit.isalpha() and recipe.flag("capital") else digit).encode())
            if recipe.flag("new tail"):
                length = recipe.repeated("tail length")
                require(length <= 255, "a tail is too long")
                guesses = self.tail.ljust(length, b"\n")[:length]
                self.tail = bytes(recipe.near("tail byte", guess=it, least=0, most=255) for it in guesses)
            self.write(self.tail)
            if last:
                return
            self.write(self.part.take(size))
            first = False


def join(parts: list[Part], recipe: bytes, context: Context) -> bytes:
    require(len(parts) == 1, "there must be exactly one part")
    return Joiner(recipe, parts[0].data, context.limit).join()
