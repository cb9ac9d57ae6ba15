"""What all the pages share: the ways to refuse, and the notation of container.md."""

from dataclasses import dataclass


class Refusal(Exception):
    """The input cannot be decoded. The message says why."""


class Damaged(Refusal):
    def __init__(self, what: str) -> None:
        super().__init__(f"damaged: {what}")


class NeedsNewer(Refusal):
    def __init__(self, what: str) -> None:
        super().__init__(f"{what} needs a newer filterchain")


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Damaged(fault)


@dataclass(frozen=True)
class Dictionary:
    """The contents of a dictionary file; dictionary.py reads one."""

    words: list[bytes]
    one_byte_leads: int  # L1
    two_byte_leads: int  # L2
    model: bytes


@dataclass(frozen=True)
class Context:
    """What a stage's decoder is given besides its input."""

    limit: int
    named_dictionary: Dictionary | None = None

    @property
    def dictionary(self) -> Dictionary:
        if self.named_dictionary is None:
            raise Damaged("a stage needs a dictionary, and its frame names none")
        return self.named_dictionary

    def allow(self, length: int) -> int:
        """Returns `length`, if a decoder may make that many bytes."""
        require(length <= self.limit, "a stage's output is too long")
        return length


class Reader:
    """Takes fields from a string of bytes, left to right."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    @property
    def left(self) -> int:
        return len(self.data) - self.at

    def take(self, count: int) -> bytes:
        require(count <= self.left, "the data ends too soon")
        self.at += count
        return self.data[self.at - count : self.at]

    def rest(self) -> bytes:
        return self.take(self.left)

    def unsigned(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def byte(self) -> int:
        return self.take(1)[0]

    def varint(self, most_bytes: int = 10) -> int:
        value = 0
        for place in range(most_bytes):
            byte = self.byte()
            value |= (byte & 0x7F) << 7 * place
            if byte < 0x80 and value < 1 << 64:
                return value
        raise Damaged("a varint is too long")

    def name(self) -> str:
        length = self.byte()
        require(length <= 64, "a name is too long")
        return self.take(length).decode(errors="replace")

    def finish(self) -> None:
        require(self.left == 0, "bytes follow the last field")


def clamp(value: int, least: int, most: int) -> int:
    return least if value < least else most if value > most else value


def repeat_earlier(out: bytearray, distance: int, length: int) -> None:
    """`length` times, appends the byte that lies `distance` before the end."""
    require(1 <= distance <= len(out), "a repeat starts outside the output")
    for _ in range(length):
        out.append(out[-distance])
