"""xml-2.md, "Strings"."""

from .mixer import Decoder, H
from .nibbles import Nibbles

PIECE, TEXT = 0, 1
STRENGTHS = [1] * 5 + [2] * 2 + [3] * 2 + [4] * 3 + [5] * 4 + [6] * 16 + [7]


class Strings:
    def __init__(self, decoder: Decoder, slot_bits: int, pieces: list[bytes]) -> None:
        self.decoder, self.nibbles, self.history = decoder, Nibbles(slot_bits), bytearray()
        self.last_seen, self.shortcuts = [0] * (1 << slot_bits - 2), [63500] * 4096
        self.recent = self.word = self.match_at = self.match_length = 0
        for piece in pieces:
            self.begin(PIECE)
            for byte in piece:
                self.byte(byte)

    def begin(self, place: int) -> None:
        self.place, self.run = place, 0

    def byte(self, known: int | None = None) -> int:
        """Decodes a byte, or learns from one that is known."""
        expected = self.history[self.match_at] if self.match_at else 0
        if self.match_length < 16:
            byte = self.mix(expected, known)
        else:
            index = H(self.recent & 0xFFFF, expected) % 4096
            chance = self.shortcuts[index]
            goes_on = chance >= 64000 and (self.decoder.bit(chance) if known is None else known == expected)
            byte = expected if goes_on else self.mix(expected, known)
            self.shortcuts[index] += 65535 - chance >> 4 if byte == expected else -(chance >> 4)

        self.history.append(byte)
        self.recent, self.run = (self.recent << 8 | byte) & 0xFFFFFFFFFFFF, H(self.run, byte)
        is_letter = byte >= 0x80 or 0x61 <= byte | 0x20 <= 0x7A
        self.word = H(self.word, byte if byte >= 0x80 else byte | 0x20) if is_letter else 0
        self.follow_match(byte == expected)
        return byte

    def mix(self, expected: int, known: int | None) -> int:
        def nibble(half: int, contexts: list[int], strength: int) -> int:
            low = 4 - 4 * half

            def ask(chance: int, shift: int) -> int:
                return self.decoder.bit(chance) if known is None else known >> low + shift & 1

            number = half + 2 * (strength > 1) + 4 * (self.word == 0)
            return self.nibbles.next(ask, number, contexts, expected >> low & 15, strength)

        one, two, four = H(10, self.recent & 0xFF), H(12, self.recent & 0xFFFF), H(14, self.recent)
        word, place = H(16, self.word, self.recent & 0xFF), H(11, self.place)
        if self.place == TEXT:
            contexts = [one, two, H(13, self.recent & 0xFFFFFF), four, word, H(four, self.recent >> 32)]
        else:
            contexts = [place, one, two, four, word, H(place, self.run)]
        strength = STRENGTHS[self.match_length] if self.match_at else 0
        high = nibble(0, contexts, strength)

        salt = H(0, high)
        salts = [salt] * 3 + [salt & 0xFFF00000 | 1 + high % 3] * 3
        contexts = [context ^ salt for context, salt in zip(contexts, salts, strict=True)]
        return 16 * high + nibble(1, contexts, strength if high == expected >> 4 else 0)

    def follow_match(self, was_expected: bool) -> None:
        history, index = self.history, H(19, self.recent, self.recent >> 32 & 0xFF) % len(self.last_seen)
        earlier, self.last_seen[index] = self.last_seen[index], len(history)
        if self.match_at and was_expected:
            self.match_at, self.match_length = self.match_at + 1, min(self.match_length + 1, 32)
            return
        length = 0
        while length < min(earlier, 32) and history[earlier - 1 - length] == history[-1 - length]:
            length += 1
        if length >= 5:
            self.match_at, self.match_length = earlier, length
        else:
            self.match_at, self.match_length = self.match_at + 1 if self.match_length >= 5 else 0, 0
