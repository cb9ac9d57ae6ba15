"""container.md, "Stage entries": how a frame or a part names its stages and its dictionary."""

from dataclasses import dataclass, field

from .common import Reader, require
from .dictionary import BUILT_IN_HASH

# In the order of their numbers, from 1.
NAMES = """
store bzip2 xz zstd gzip brotli ppmd textfilter xml utf16 bwt cm wordmix twokey pairhuff ehcdc acw digram
lz77 lz78 lzw ray comrad dedupe charset unwrap transfer image tone bitonal
""".split()  # noqa: SIM905
RESERVED = NAMES[:26]


@dataclass(frozen=True)
class Entry:
    name: str
    wire_version: int = 1
    declined: bool = False
    is_plugin: bool = False


@dataclass
class Chain:
    entries: list[Entry] = field(default_factory=list)
    dictionary_name: str = ""
    dictionary_hash: bytes = b""

    @property
    def ran(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.declined]


def read_chain(reader: Reader, flags: int) -> Chain:
    chain = Chain([read_entry(reader) for _ in range(flags & 15)])
    dictionary = flags >> 4 & 3
    require(dictionary < 3, "a dictionary field is not valid")
    if dictionary == 1:
        chain.dictionary_name, chain.dictionary_hash = "english", BUILT_IN_HASH
    elif dictionary == 2:
        chain.dictionary_name, chain.dictionary_hash = reader.name(), reader.take(8)
    return chain


def read_entry(reader: Reader) -> Entry:
    """A number past the table gets a name that no stage can have, and is refused once the CRCs hold."""
    declined, number = divmod(reader.byte(), 128)
    if number == 0:
        name = reader.name()
        return Entry(name, reader.varint(9), bool(declined), name not in RESERVED)
    return Entry(NAMES[number - 1] if number <= len(NAMES) else f"#{number}", 1, bool(declined))
