"""xml.md: markup as pieces, fields and text. This file has "The block"; the others follow its sections."""

from .. import wordmix
from ..common import Context, NeedsNewer, Reader, require
from .byte_sections import decode_bytes
from .mixer import Mixer
from .script import run_script

STORED, CODED, WORDMIX = range(3)


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    mode = reader.byte()
    if mode > WORDMIX:
        raise NeedsNewer(f"xml mode {mode}")
    layout_length, text_length = reader.varint(), reader.varint()
    most = min(1 << 30, 256 + 2 * context.limit)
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
    return run_script(mixer, layout, text, context)
