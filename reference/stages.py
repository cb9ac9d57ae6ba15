"""The table of stages in container.md."""

from collections.abc import Callable

from . import (
    acw,
    backends,
    bitonal,
    bwt,
    charset,
    cm,
    dedupe,
    digram,
    ehcdc,
    grammar,
    image,
    lz77,
    lz78,
    lzw,
    pairhuff,
    textfilter,
    tone,
    transfer,
    twokey,
    unwrap,
    utf16,
    wordmix,
    xml,
)
from .common import Context, Damaged, NeedsNewer, Refusal, require
from .entries import Entry
from .parts import Part, read_table

DECODERS: dict[str, Callable[[bytes, Context], bytes]] = {
    "store": backends.store,
    "bzip2": backends.bzip2,
    "xz": backends.xz,
    "zstd": backends.zstd,
    "gzip": backends.gzip,
    "brotli": backends.brotli,
    "ppmd": backends.ppmd,
    "textfilter": textfilter.decode,
    "xml": xml.decode,
    "utf16": utf16.decode,
    "bwt": bwt.decode,
    "cm": cm.decode,
    "wordmix": wordmix.decode,
    "twokey": twokey.decode,
    "pairhuff": pairhuff.decode,
    "ehcdc": ehcdc.decode,
    "acw": acw.decode,
    "digram": digram.decode,
    "lz77": lz77.decode,
    "lz78": lz78.decode,
    "lzw": lzw.decode,
    "ray": grammar.decode,
    "comrad": grammar.decode,
    "dedupe": dedupe.decode,
    "charset": charset.decode,
    "bitonal": bitonal.decode,
    "tone": tone.decode,
}

SPLITTERS: dict[str, Callable[[list[Part], bytes, Context], bytes]] = {
    "unwrap": unwrap.join,
    "image": image.join,
    "transfer": transfer.join,
}


def has_split(entry: Entry) -> bool:
    return entry == Entry(entry.name) and entry.name in SPLITTERS


def check_known(entry: Entry) -> None:
    if entry.is_plugin:
        raise Refusal(f"the stage {entry.name!r} is a plugin's, and its format is its author's")
    if entry.name not in DECODERS and entry.name not in SPLITTERS:
        raise NeedsNewer(f"stage {entry.name}")
    if entry.wire_version != 1:
        raise NeedsNewer(f"version {entry.wire_version} of {entry.name}")


def decode(name: str, wire_version: int, data: bytes, context: Context) -> bytes:
    """One stage by itself. A splitter's parts then have no chains."""
    check_known(Entry(name, wire_version))
    if name in DECODERS:
        return run(name, lambda: DECODERS[name](data, context), context)
    parts, recipe = read_table(data, context.limit)
    require(not any(part.chain.entries for part in parts), "a part has a chain where it may not")
    return join(name, parts, recipe, context)


def join(name: str, parts: list[Part], recipe: bytes, context: Context) -> bytes:
    return run(name, lambda: SPLITTERS[name](parts, recipe, context), context)


def run(name: str, decoder: Callable[[], bytes], context: Context) -> bytes:
    try:
        output = decoder()
    except IndexError:
        raise Damaged(f"{name} refers to something past the end") from None
    context.allow(len(output))
    return output
