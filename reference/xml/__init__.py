"""xml.md and xml-2.md: pieces, fields and text. This file has "The block"; the others follow the sections."""

from .. import wordmix
from ..common import Context, NeedsNewer, Reader, require
from .byte_sections import decode_bytes
from .layout import Layout, ModelledLayout, StoredLayout
from .mixer import Mixer
from .schemas import primer
from .script import run_script
from .strings import TEXT, Strings

STORED, CODED, WORDMIX = range(3)
SECOND_EDITION = 4


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    mode = reader.byte()
    if mode & ~SECOND_EDITION > WORDMIX:
        raise NeedsNewer(f"xml mode {mode}")
    most = min(1 << 30, 256 + 2 * context.limit)
    if mode & SECOND_EDITION:
        return second_edition(reader, mode - SECOND_EDITION, most, context)
    layout_length, text_length = reader.varint(), reader.varint()
    require(max(layout_length, text_length) <= most, "xml's layout or text is too long")

    if mode == STORED:
        layout, text = reader.take(layout_length), reader.take(text_length)
        mixer = Mixer(reader.rest())
    elif mode == CODED:
        mixer = Mixer(reader.rest())
        layout, text = decode_bytes(mixer, layout_length), decode_bytes(mixer, text_length)
    else:
        text = wordmix.decode(reader.take(text_length), Context(most, context.named_dictionary))
        mixer = Mixer(reader.rest())
        layout = decode_bytes(mixer, layout_length)
    mixer.start_section(0)
    return run_script(mixer, StoredLayout(layout, is_second_edition=False), text, context)


def second_edition(reader: Reader, mode: int, most: int, context: Context) -> bytes:
    counter_bits, slot_bits = (10 + half for half in divmod(reader.byte(), 16))
    require(max(counter_bits, slot_bits) <= 19, "a table of xml is too large")
    layout_length, pieces = (reader.varint(), []) if mode == STORED else (0, primer(reader.varint()))
    text_length = reader.varint()
    require(max(layout_length, text_length) <= most, "xml's layout or text is too long")

    stored_layout, text = reader.take(layout_length), reader.take(0 if mode == CODED else text_length)
    if mode == WORDMIX:
        text = wordmix.decode(text, Context(most, context.named_dictionary))
    mixer = Mixer(reader.rest())
    mixer.start_tables(counter_bits)
    layout: Layout = StoredLayout(stored_layout, is_second_edition=True)
    if mode != STORED:
        strings = Strings(mixer.decoder, slot_bits, pieces)
        if mode == CODED:
            strings.begin(TEXT)
            text = bytes(strings.byte() for _ in range(text_length))
        layout = ModelledLayout(strings, most)
    return run_script(mixer, layout, text, context)
