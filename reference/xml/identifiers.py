"""xml-2.md, "Identifiers"."""

from ..common import require
from .mixer import H, Mixer, Setting


class Identifiers:
    def __init__(self) -> None:
        self.spellings, self.starts = bytearray(), [0]
        self.cursors, self.last_starts, self.repeats = [0] * 256, [0] * 256, [0] * 256

    def next(self, mixer: Mixer, kind: int, piece: int, template: bytes) -> bytes:
        is_repeat = mixer.bit(1, [H(70, kind, self.repeats[kind]), H(71, piece)])
        self.repeats[kind] = (2 * self.repeats[kind] + is_repeat) % 8
        if is_repeat:
            number = self.cursors[kind] + mixer.signed_setting(Setting.REPEAT_OFFSET)
            require(0 <= number < len(self.starts) - 1, "an unknown identifier")
            self.cursors[kind] = number + 1
        else:
            number = len(self.starts) - 1
            self.add(mixer, kind, template)
        return bytes(self.spellings[self.starts[number] : self.starts[number + 1]])

    def add(self, mixer: Mixer, kind: int, template: bytes) -> None:
        start, known, is_like_last = len(self.spellings), 0, True
        last_start, self.last_starts[kind] = self.last_starts[kind], start
        for at, sign in enumerate(template):
            digits, node, byte = b"0123456789ABCDEF" if sign in b"XY" else b"0123456789abcdef", 1, sign
            if sign in b"xX":
                while node < 16:
                    node = 2 * node + mixer.decoder.bit(32768)
                byte = digits[node - 16]
            elif sign in b"yY":
                last = self.spellings[last_start + at] if last_start + at < start else 0
                details = (0, 0), (1, known & 0xFF), (2, known), (3 + is_like_last, last)
                contexts = [H(72, kind, at, *detail) for detail in details]
                while node < 16:
                    node = 2 * node + mixer.bit(2, [context ^ node for context in contexts])
                byte = digits[node - 16]
                known, is_like_last = (16 * known + node - 16) & 0xFFFFFFFF, is_like_last and byte == last
            self.spellings.append(byte)
        self.starts.append(len(self.spellings))
