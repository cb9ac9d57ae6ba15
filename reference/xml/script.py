"""xml.md, "The layout" and "The script"."""

from ..common import Context, Reader, require
from .clues import Clues
from .mixer import Mixer, Setting
from .numbers import Numbers, decode_fields
from .pieces import Pieces
from .spans import Spans

END, NUMBER, READ, WRITE, STRING, OPEN, CLOSE, ESCAPE = range(8)

Step = int | bytes
"""A mark, or a plain byte."""


def read_piece(layout: Reader) -> list[Step]:
    steps: list[Step] = []
    while (byte := layout.byte()) != END:
        steps.append(byte if byte < ESCAPE else layout.take(1) if byte == ESCAPE else bytes([byte]))
    return steps


def read_string(layout: Reader) -> bytes:
    steps = read_piece(layout)
    plain = [step for step in steps if isinstance(step, bytes)]
    require(len(plain) == len(steps), "a string holds a mark")
    return b"".join(plain)


def run_script(mixer: Mixer, layout_bytes: bytes, text: bytes, context: Context) -> bytes:
    mixer.start_section(0)
    fields, layout, spellings = decode_fields(mixer), Reader(layout_bytes), {}
    while entry := read_string(layout):
        spellings[entry[0]] = entry[1:]
    clues, pieces, numbers, spans = Clues(), Pieces(), Numbers(fields), Spans(text, spellings)
    known: list[list[tuple[Step, int]]] = []
    out, kept, next_field, marks_run = bytearray(), b"", 0, 0

    while piece := pieces.next(mixer, clues):
        if piece > len(known):
            known.append([])
            for step in read_piece(layout):
                if step == NUMBER:
                    next_field += mixer.signed_setting(Setting.SLOT_FIELD) + 1
                    require(1 <= next_field <= len(fields), "a piece names no field")
                known[-1].append((step, next_field - 1))
            require(known[-1], "a piece is empty")
        for step, field in known[piece - 1]:
            if isinstance(step, bytes):
                out += step
                continue
            if step == NUMBER:
                out += fields[field].spell(numbers.next(mixer, clues, field))
            elif step == READ:
                require(not kept, "a span is never written")
                kept = spans.next(mixer, clues, pieces.last, pieces.second)
            elif step == WRITE:
                out += kept
                kept = b""
            elif step == STRING:
                out += read_string(layout)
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
