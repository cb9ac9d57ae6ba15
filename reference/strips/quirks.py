"""strips.md, "Quirks", and the bits that every scheme writes."""

from ..common import Reader, require


class Quirks:
    def __init__(self, data: bytes) -> None:
        reader = Reader(data)
        self.style = reader.varint() if reader.left else 0
        self.departures = Reader(reader.take(reader.varint() if reader.left else 0))
        self.padding = reader.varint() if reader.left else 0
        self.tail = reader.rest()
        self.last_place = 0

    def style_bits(self, first: int, count: int = 1) -> int:
        return self.style >> first & (1 << count) - 1

    def take_departure(self, place: int) -> int | None:
        """The value of the next departure, if it has this place."""
        if not self.departures.left:
            return None
        start = self.departures.at
        if self.last_place + self.departures.varint() != place:
            self.departures.at = start
            return None
        self.last_place = place
        return self.departures.varint()


class Bits:
    """Gathers bits, which are given as text."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.position = 0
        self.pieces: list[str] = []

    def allow(self, count: int) -> None:
        require(self.position + count <= 8 * self.limit, "a strip is too long")

    def write(self, bits: str) -> None:
        self.allow(len(bits))
        self.pieces.append(bits)
        self.position += len(bits)

    def write_zeros(self, count: int) -> None:
        self.allow(count)
        self.write("0" * count)

    def write_bytes(self, data: bytes) -> None:
        self.write(bits_of(data))

    def to_bytes(self) -> bytes:
        return int("0" + "".join(self.pieces), 2).to_bytes(self.position // 8, "big")


def bits_of(data: bytes) -> str:
    return "".join(f"{byte:08b}" for byte in data)
