"""xml.md, "Pieces"."""

from dataclasses import dataclass

from ..common import require
from .clues import Clues, kind_of
from .mixer import H, Mixer


@dataclass
class Level:
    opener: int = 0
    path: int = 0
    last_child: int = 0


class Pieces:
    def __init__(self) -> None:
        self.followers: list[list[int]] = [[]]
        self.last = self.second = self.third = self.trail = self.repeats = self.depth = 0
        self.levels = [Level() for _ in range(64)]

    def open(self) -> None:
        path = H(self.levels[self.depth].path, self.last)
        self.depth = (self.depth + 1) % 64
        self.levels[self.depth] = Level(self.last, path)

    def close(self) -> None:
        closed = self.levels[self.depth].opener
        self.depth = (self.depth - 1) % 64
        self.levels[self.depth].last_child = closed

    def next(self, mixer: Mixer, clues: Clues) -> int:
        followers, level = self.followers[self.last], self.levels[self.depth]
        contexts = [
            0,
            H(21, self.second, self.third, self.repeats),
            H(22, self.trail),
            H(23, level.path, level.last_child),
            H(24, level.opener, self.second),
            H(25, clues.hits),
            H(26, len(clues.letters) - clues.streak),
            H(27, clues.behind, *map(kind_of, clues.ahead)),
        ]
        for rank, piece in enumerate(followers):
            salt = H(20, self.last, piece)
            number = 9 if len(followers) == 1 else 10 + min(rank, 1)
            if mixer.bit(number, [context + salt & 0xFFFFFFFF for context in contexts]):
                del followers[rank]
                break
        else:
            piece = self.stranger(mixer, level.opener)
        followers[:] = [piece, *followers[:23]]

        self.repeats = min(self.repeats + 1, 255) if piece == self.last else 0
        self.last, self.second, self.third = piece, self.last, self.second
        self.trail = 4 * self.trail + H(0, piece) & 0xFFFFFFFF
        return piece

    def stranger(self, mixer: Mixer, opener: int) -> int:
        count, piece = len(self.followers), 0
        if mixer.bit(12, [H(28, self.last + 1 == count), H(29, self.last)]):
            require(count <= 65535, "there are too many pieces")
            self.followers.append([])
            return count
        for digit in reversed(range((count - 1).bit_length())):
            node = piece | 1 << digit
            if mixer.bit(13, [H(30, node), H(31, opener, node)]):
                piece = node
        require(piece < count, "a piece is not known")
        return piece
