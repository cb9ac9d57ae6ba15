"""wordmix.md: text coded with a trained model.

This file has "A block" and "The text"; the others follow the page's other sections.
"""

from ..common import Context, Reader, clamp, require
from ..textfilter import capitalise
from .lines import Gap
from .model import CONTINUES, read_model
from .network import Network
from .range_decoder import RangeDecoder
from .repeats import Repeats
from .style import Style, StyleDecoder
from .tokens import TokenDecoder

NO_STYLE = Style(Gap(None, 0), case=0, cut=None, ligatures=False)


def apply_case(case: int, word: bytes) -> bytes:
    return capitalise(word, every=case == 2) if case else word


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    length = context.allow(reader.varint())
    bits = min(max(clamp(length.bit_length(), 12, 16), length.bit_length() - 2), 21)
    model, coder = read_model(context.dictionary.model), RangeDecoder(reader.rest())
    network, repeats = Network(model), Repeats(bits)
    tokens, styles = TokenDecoder(model, coder, bits), StyleDecoder(model, coder, bits)

    text, word, word_case = bytearray(), b"", 0
    while len(text) + len(word) < length:
        token = tokens.decode(network, repeats)
        expected = repeats.see_token(token)
        if token.flags & CONTINUES:
            style = NO_STYLE
            styles.lines.advance(token.width)
            word += token.text
        else:
            style = styles.decode(token, expected)
            text += apply_case(word_case, word) + style.gap.text
            word, word_case = token.text, style.case
            if style.cut or style.ligatures:
                word, word_case = apply_case(style.case, word), 0
            if style.cut:
                at, hyphen, gap = style.cut
                word = word[:at] + b"-" * hyphen + gap.text + word[at:]
            if style.ligatures:
                word = word.replace(b"fi", b"\xef\xac\x81").replace(b"fl", b"\xef\xac\x82")
        network.advance(token, style.gap.kind, style.case)
        repeats.advance(token, style.gap.kind, style.case)
    text += apply_case(word_case, word)
    require(len(text) == length, "wordmix's last item passes the end")
    coder.finish()
    return bytes(text)
