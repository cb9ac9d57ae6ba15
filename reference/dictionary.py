"""dictionary.md: the dictionary file, and finding one by its hash."""

import hashlib
import re
import zlib
from functools import cache
from pathlib import Path

from .common import Dictionary, NeedsNewer, Reader, Refusal, require

SOURCE_TREE = Path(__file__).resolve().parent.parent
BUILT_IN_PATH = SOURCE_TREE / "dictionaries" / "data" / "english.fcd"
BUILT_IN_HASH = bytes.fromhex("176596b73b87fe7e")


def hash_of(file: bytes) -> bytes:
    return hashlib.sha256(file).digest()[:8]


def read(file: bytes) -> Dictionary:
    if not file.startswith(b"\x89FCD"):
        raise Refusal("not a filterchain dictionary")
    reader = Reader(file)
    reader.take(4)
    version = reader.unsigned(2)
    if version > 1:
        raise NeedsNewer(f"dictionary version {version}")
    require(version == 1 and len(file) <= 256 << 20, "the dictionary's version or size is out of range")
    require(reader.unsigned(4) == zlib.crc32(file[10:]), "the dictionary's CRC is wrong")
    count, list_length, model_length = (reader.unsigned(4) for _ in range(3))
    ones, twos = reader.byte(), reader.byte()
    codewords = ones + 128 * twos + 16384 * (128 - ones - twos)
    require(ones + twos <= 128 and 1 <= count <= min(codewords, 153_164), "the word count is out of range")
    require(re.fullmatch(r"[^\x00-\x1f\x7f-\x9f]+", reader.name()), "the dictionary's name is not valid")

    word_list = reader.take(list_length)
    require(re.fullmatch(rb"(?:[a-z\x80-\xff]{1,64}\n)*", word_list), "a word is not valid")
    words = word_list.split(b"\n")[:-1]
    require(len(words) == count, "the word count is wrong")
    require(not any(reader.take(16 + -(reader.at + 16) % 64)), "the dictionary's padding is not zero")
    model = reader.take(model_length)
    reader.finish()
    return Dictionary(words, ones, twos, model)


@cache
def built_in() -> Dictionary:
    file = BUILT_IN_PATH.read_bytes()
    require(hash_of(file) == BUILT_IN_HASH, f"{BUILT_IN_PATH} is not the built-in dictionary")
    return read(file)


class Shelf:
    """The dictionaries at hand: those added, and those in the source tree."""

    def __init__(self) -> None:
        self.by_hash: dict[bytes, Dictionary] = {}

    def add(self, file: bytes) -> None:
        self.by_hash[hash_of(file)] = read(file)

    def find(self, wanted: bytes, name: str) -> Dictionary:
        if wanted in self.by_hash:
            return self.by_hash[wanted]
        if wanted == BUILT_IN_HASH and BUILT_IN_PATH.exists():
            return built_in()
        for path in sorted(SOURCE_TREE.glob("languages/*/*.fcd")):
            file = path.read_bytes()
            if hash_of(file) == wanted:
                self.add(file)
                return self.by_hash[wanted]
        raise Refusal(
            f"needs the dictionary {name!r}, whose SHA-256 starts {wanted.hex()}; give it with --dict"
        )
