""" "The script" of xml.md and xml-2.md."""

from ..common import Context, require
from .clues import Clues
from .identifiers import Identifiers
from .layout import NUMBER, OPEN, READ, STRING, WRITE, Layout, Step, Template
from .mixer import Mixer, Setting
from .numbers import Numbers, decode_fields
from .pieces import Pieces
from .spans import Spans
from .strings import PIECE


def run_script(mixer: Mixer, layout: Layout, text: bytes, context: Context) -> bytes:
    fields, spellings = decode_fields(mixer, layout.is_second_edition), {}
    style = mixer.setting(Setting.ESCAPE_STYLE, 0, 5) if layout.is_second_edition else 0
    while entry := layout.string(PIECE):
        spellings[entry[0]] = entry[1:]
    clues, pieces, identifiers = Clues(), Pieces(), Identifiers()
    numbers, spans = Numbers(fields), Spans(text, spellings, style)
    known: list[list[tuple[Step, int]]] = []
    out, kept, next_field, marks_run = bytearray(), b"", 0, 0

    while piece := pieces.next(mixer, clues):
        if piece > len(known):
            known.append([])
            for step in layout.piece(PIECE):
                detail = 0
                if step == NUMBER:
                    next_field += mixer.signed_setting(Setting.SLOT_FIELD) + 1
                    require(1 <= next_field <= len(fields), "a piece names no field")
                    detail = next_field - 1
                elif isinstance(step, Template):
                    detail = mixer.setting(Setting.IDENTIFIER_KIND, 0, 255)
                known[-1].append((step, detail))
            require(known[-1], "a piece is empty")
        for step, detail in known[piece - 1]:
            if isinstance(step, bytes):
                out += step
                continue
            if isinstance(step, Template):
                out += identifiers.next(mixer, detail, piece, step.signs)
            elif step == NUMBER:
                out += fields[detail].spell(numbers.next(mixer, clues, detail))
            elif step == READ:
                require(not kept, "a span is never written")
                kept = spans.next(mixer, clues, pieces.last, pieces.second)
            elif step == WRITE:
                out += kept
                kept = b""
            elif step == STRING:
                out += layout.string(1 + piece)
            elif step == OPEN:
                pieces.open()
            else:
                pieces.close()
            marks_run += 1
            require(marks_run <= 4 * len(out) + 16, "the script makes no output")
        context.allow(len(out))

    require(not kept and mixer.decoder.taken == len(mixer.decoder.data), "the script ends too soon")
    layout.finish()
    return bytes(out)
