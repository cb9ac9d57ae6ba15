//! What a file's bytes are. All of the search's guessing stands here.

use filterchain_core::sniff::{ByteOrder, Nature};
use filterchain_dictionaries::charset::Charset;

pub(super) enum Encoding {
    Binary,
    Utf16(ByteOrder),
    EightBit(Charset),
    /// UTF-8, or an encoding for which there is no table.
    Other,
}

impl Encoding {
    pub(super) fn guess(sample: &[u8]) -> Self {
        if let Some(order) = ByteOrder::of_file(sample) {
            Self::Utf16(order)
        } else if sample.contains(&0) && Nature::of(sample) != Nature::Text {
            Self::Binary
        } else {
            Charset::guess(sample).map_or(Self::Other, Self::EightBit)
        }
    }
}
