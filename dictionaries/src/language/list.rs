//! What is known of each built-in dictionary without opening it. Archives rely on the hashes, which never change.

use super::common_words::CODES;

pub(super) struct Entry {
    pub name: &'static str,
    /// The start of the file's SHA-256.
    pub hash: u64,
    pub file: Option<&'static &'static [u8]>,
}

macro_rules! entry {
    ($name:literal, $hash:literal, $home:ident) => {
        Entry {
            name: $name,
            hash: $hash,
            #[cfg(feature = "languages")]
            file: Some(&$home::FILE),
            #[cfg(not(feature = "languages"))]
            file: None,
        }
    };
}

/// In the order of [`CODES`].
pub(super) static LIST: [Entry; CODES.len()] = [
    Entry { name: "English", hash: 0x1765_96b7_3b87_fe7e, file: None },
    entry!("Czech", 0x0000_0000_0000_0000, filterchain_language_cs),
    entry!("German", 0x0000_0000_0000_0000, filterchain_language_de),
    entry!("Spanish", 0x0000_0000_0000_0000, filterchain_language_es),
    entry!("Finnish", 0x0000_0000_0000_0000, filterchain_language_fi),
    entry!("French", 0x0000_0000_0000_0000, filterchain_language_fr),
    entry!("Hungarian", 0x0000_0000_0000_0000, filterchain_language_hu),
    entry!("Italian", 0x0000_0000_0000_0000, filterchain_language_it),
    entry!("Latin", 0x0000_0000_0000_0000, filterchain_language_la),
    entry!("Dutch", 0x0000_0000_0000_0000, filterchain_language_nl),
    entry!("Polish", 0x0000_0000_0000_0000, filterchain_language_pl),
    entry!("Portuguese", 0x0000_0000_0000_0000, filterchain_language_pt),
    entry!("Russian", 0x0000_0000_0000_0000, filterchain_language_ru),
    entry!("Swedish", 0x0000_0000_0000_0000, filterchain_language_sv),
];
