"""container.md, "Decoding a block", and parts.md, "Decoding": a chain, and the chains of its parts."""

from collections.abc import Sequence

from . import parts, stages
from .common import Context, Dictionary, require
from .dictionary import Shelf
from .entries import Chain, Entry


class Tree:
    """Decodes one block of this length."""

    def __init__(self, length: int, shelf: Shelf) -> None:
        self.length, self.shelf = length, shelf
        self.room = 4 * parts.room_of(length)

    def block(self, chain: Chain, payload: bytes) -> bytes:
        dictionary = self.dictionary(chain, None)
        if chain.entries and stages.has_split(chain.entries[0]):
            for entry in chain.ran:
                stages.check_known(entry)
            return self.join(chain.entries[0], payload, Context(self.length, dictionary), 1, chain.ran[1:])
        return self.chain(chain.ran, payload, self.length, dictionary, 0)

    def dictionary(self, chain: Chain, around: Dictionary | None) -> Dictionary | None:
        if chain.ran and chain.dictionary_hash:
            return self.shelf.find(chain.dictionary_hash, chain.dictionary_name)
        return around

    def chain(
        self, ran: list[Entry], data: bytes, length: int, dictionary: Dictionary | None, depth: int
    ) -> bytes:
        for place, entry in reversed(list(enumerate(ran))):
            context = Context(2 * length + 65536 if place else length, dictionary)
            if place == len(ran) - 1 and stages.has_split(entry):
                data = self.join(entry, data, context, depth + 1)
            else:
                stages.check_known(entry)
                data = stages.decode(entry.name, entry.wire_version, data, context)
        return data

    def join(
        self, splitter: Entry, table: bytes, context: Context, depth: int, listed: Sequence[Entry] = ()
    ) -> bytes:
        found, recipe = parts.read_table(table, context.limit, listed)
        self.room -= sum(part.length for part in found if part.chain.entries)
        require(depth <= parts.MAX_DEPTH and self.room >= 0, "the parts lie too deep, or hold too much")
        for part in found:
            dictionary = self.dictionary(part.chain, context.named_dictionary)
            part.data = self.chain(part.chain.entries, part.data, part.length, dictionary, depth)
            require(len(part.data) == part.length, "a part has the wrong length")
        return stages.join(splitter.name, found, recipe, context)
