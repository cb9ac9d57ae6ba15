//! One-byte numbers for the built-in stages. Any other stage is stored by name.

use crate::StageSpec;

/// Entry `n - 1` is stage number `n`. This is part of the format: only append.
const NUMBERED: [(&str, u32); 30] = [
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
    ("unwrap", 1),
    ("transfer", 1),
    ("image", 1),
    ("tone", 1),
    ("bitonal", 1),
];

/// The names of this many were never free. A user's stage may have had any later name first, and keeps it.
const RESERVED: usize = 26;

/// The stages whose output is a table of parts.
const SPLITTERS: [(&str, u32); 3] = [("unwrap", 1), ("transfer", 1), ("image", 1)];

pub(crate) fn number(spec: &StageSpec) -> Option<u8> {
    let index = NUMBERED.iter().position(|entry| *entry == (spec.name, spec.version))?;
    (index < RESERVED || spec.yields_its_name).then_some(index as u8 + 1)
}

pub(crate) fn stage(number: u8) -> Option<(&'static str, u32)> {
    NUMBERED.get(usize::from(number).checked_sub(1)?).copied()
}

/// Whether only a built-in stage may have this name.
pub(crate) fn is_reserved(name: &str) -> bool {
    NUMBERED[..RESERVED].iter().any(|entry| entry.0 == name)
}

pub(crate) fn is_splitter(name: &str, version: u32) -> bool {
    SPLITTERS.contains(&(name, version))
}
