"""The table of stages in container.md."""

from collections.abc import Callable
from functools import partial

from . import (
    acw,
    backends,
    bwt,
    charset,
    cm,
    dedupe,
    digram,
    ehcdc,
    grammar,
    lz77,
    lz78,
    lzw,
    pairhuff,
    textfilter,
    twokey,
    unwrap,
    utf16,
    wordmix,
    xml,
)
from .common import Context, Damaged, NeedsNewer, Refusal

# In the order of their numbers, from 1.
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
    "unwrap": unwrap.decode,
}


def name_of(number: int) -> str:
    """A number past the table gets a name that no stage can have, and is refused once the CRCs hold."""
    return list(DECODERS)[number - 1] if number <= len(DECODERS) else f"#{number}"


def decode(name: str, wire_version: int, data: bytes, context: Context) -> bytes:
    return run(name, decoder_of(name, wire_version), data, context)


def decode_parts(later: list[tuple[str, int]], data: bytes, context: Context) -> bytes:
    """The payload of a frame whose first entry is `unwrap`."""
    decoders = [partial(run, name, decoder_of(name, wire_version)) for name, wire_version in later]
    return run("unwrap", partial(unwrap.decode, stages=decoders), data, context)


def decoder_of(name: str, wire_version: int) -> Callable[[bytes, Context], bytes]:
    if name.startswith("#"):
        raise NeedsNewer(f"stage {name}")
    if name not in DECODERS:
        raise Refusal(f"the stage {name!r} is a plugin's, and its format is its author's")
    if wire_version != 1:
        raise NeedsNewer(f"version {wire_version} of {name}")
    return DECODERS[name]


def run(name: str, decoder: Callable[[bytes, Context], bytes], data: bytes, context: Context) -> bytes:
    try:
        output = decoder(data, context)
    except IndexError:
        raise Damaged(f"{name} refers to something past the end") from None
    context.allow(len(output))
    return output
