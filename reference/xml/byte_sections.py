"""xml.md, "Byte sections"."""

from .mixer import H, Mixer


def decode_bytes(mixer: Mixer, length: int) -> bytes:
    mixer.start_section(length)
    out = bytearray()
    last_seen: dict[int, int] = {}
    recent = word = previous_word = match_at = match_length = 0
    for _ in range(length):
        one, four = recent & 0xFF, recent & 0xFFFFFFFF
        orders = [
            H(10, one),
            H(11, 0),
            H(12, four & 0xFFFF),
            H(13, four & 0xFFFFFF),
            H(14, four),
            H(15, four, recent >> 32),
            H(16, word, one),
            H(17, word, previous_word, one),
        ]
        expected, known = 256 | out[match_at] if match_at else 0, 1
        for shift in range(7, -1, -1):
            if shift in (7, 3):
                lines, node = [H(order, known) for order in orders], 1
            strength = hint = 0
            if expected >> shift + 1 == known:
                strength, hint = 1 + (match_length + 7) // 8, 768 if expected >> shift & 1 else -768
            bit = mixer.bit(1 + 2 * strength + (word == 0), [line ^ node for line in lines], hint)
            known, node = 2 * known + bit, 2 * node + bit

        byte = known & 0xFF
        out.append(byte)
        recent = (recent << 8 | byte) & 0xFFFFFFFFFFFF
        if byte >= 0x80 or 0x61 <= byte | 0x20 <= 0x7A:
            word = H(word, byte if byte >= 0x80 else byte | 0x20)
        elif word:
            previous_word, word = word, 0
        slot = H(19, recent, recent >> 32 & 0xFF) % mixer.size
        if known == expected:
            match_at, match_length = match_at + 1, min(match_length + 1, 16)
        else:
            match_at, match_length = last_seen.get(slot, 0), 0
        last_seen[slot] = len(out)
    return bytes(out)
