//! How characters are written.

use filterchain_dictionaries::charset::Charset;

use crate::{ByteOrder, Profile, Utf16Layout};

/// Text whose start is this much UTF-8 is not UTF-16.
const GLANCE_LEN: usize = 256;

/// The encoding of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-16.
    Utf16(ByteOrder),
    /// An 8-bit encoding that has a table.
    EightBit(Charset),
    /// ASCII, UTF-8, an encoding without a table, or no text at all.
    Other,
}

pub(super) fn utf16(profile: &Profile<'_>) -> Option<(Utf16Layout, bool)> {
    let start = &profile.bytes[..profile.len().min(GLANCE_LEN)];
    let starts_as_utf8 = str::from_utf8(start).err().is_none_or(|error| error.error_len().is_none());
    if start.len() == GLANCE_LEN && starts_as_utf8 && profile.is_text() {
        return None;
    }
    Utf16Layout::likeliest(profile.bytes)
}
