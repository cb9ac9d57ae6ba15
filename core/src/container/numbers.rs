//! One-byte numbers for the built-in stages. Any other stage is stored by name.

/// Entry `n - 1` is stage number `n`. This is part of the format: only append.
const NUMBERED: [(&str, u32); 26] = [
    ("store", 1),
    ("bzip2", 1),
    ("xz", 1),
    ("zstd", 1),
    ("gzip", 1),
    ("brotli", 1),
    ("ppmd", 1),
    ("textfilter", 1),
    ("xml", 1),
    ("utf16", 1),
    ("bwt", 1),
    ("cm", 1),
    ("wordmix", 1),
    ("twokey", 1),
    ("pairhuff", 1),
    ("ehcdc", 1),
    ("acw", 1),
    ("digram", 1),
    ("lz77", 1),
    ("lz78", 1),
    ("lzw", 1),
    ("ray", 1),
    ("comrad", 1),
    ("dedupe", 1),
    ("charset", 1),
    SPLITTER,
];

/// The stage whose payload is a table of parts, when it is a frame's first.
pub(crate) const SPLITTER: (&str, u32) = ("unwrap", 1);

pub(crate) fn number(name: &str, version: u32) -> Option<u8> {
    NUMBERED.iter().position(|entry| *entry == (name, version)).map(|index| index as u8 + 1)
}

pub(crate) fn stage(number: u8) -> Option<(&'static str, u32)> {
    NUMBERED.get(usize::from(number).checked_sub(1)?).copied()
}

pub(crate) fn is_built_in(name: &str) -> bool {
    NUMBERED.iter().any(|entry| entry.0 == name)
}
