"""grammar.md: the format that ray and comrad write."""

from . import pairhuff
from .bits import BitStream, read_table
from .common import Context, Damaged, NeedsNewer, Reader, require

DEFINITION, REFERENCE = 124, 248


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    layout = reader.byte()
    if layout > 1:
        raise NeedsNewer(f"grammar layout {layout}")
    parts = [read_part(reader, context) for _ in range(3 if layout else 1)]
    reader.finish()
    return join_fasta(*map(Reader, parts)) if layout else parts[0]


# A part


def read_part(reader: Reader, context: Context) -> bytes:
    literals = Reader(pairhuff.read_block(reader, context))
    tokens = reader.varint()
    if tokens == 0:
        return literals.rest()
    rule_count = reader.varint()
    require(rule_count <= min(tokens, 1 << 23), "a grammar has too many rules")
    stream = BitStream(reader)
    code = read_table(stream, REFERENCE + rule_count)
    rules: list[slice | None] = []  # where each complete rule's text lies in `out`
    out = bytearray()

    def item(open_definitions: int) -> None:
        nonlocal tokens
        tokens -= 1
        symbol = code.read(stream)
        if symbol >= REFERENCE:
            if (place := rules[symbol - REFERENCE]) is None:
                raise Damaged("a rule refers to itself")
            out.extend(out[place])
            context.allow(len(out))
            return
        count = stream.number(symbol % DEFINITION)
        require(count >= 1, "a run or definition is empty")
        if symbol < DEFINITION:
            out.extend(literals.take(count))
            return
        require(open_definitions < 255, "definitions nest too deeply")
        rule, start = len(rules), len(out)
        rules.append(None)
        for _ in range(count):
            item(open_definitions + 1)
        rules[rule] = slice(start, len(out))

    while tokens > 0:
        item(0)
    require(tokens == 0 and len(rules) == rule_count and not literals.left, "a grammar's counts are wrong")
    stream.pad()
    return bytes(out)


# FASTA


def join_fasta(layout: Reader, headers: Reader, residues: Reader) -> bytes:
    out = bytearray()
    while layout.left:
        shape, count = layout.varint(), layout.varint()
        for _ in range(count):
            if shape == 0:
                end = headers.data.find(b"\n", headers.at) + 1
                line = headers.take(end - headers.at) if end else headers.rest()
            else:
                line = residues.take((shape - 1) // 3) + (b"\n", b"\r\n", b"")[(shape - 1) % 3]
            require(line, "a FASTA line has no bytes")
            out += line
    headers.finish()
    residues.finish()
    return bytes(out)
