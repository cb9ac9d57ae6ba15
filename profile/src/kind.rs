//! What bytes hold, in one word.

use memchr::memmem;

use crate::syntax::{Syntax, without_byte_order_mark};
use crate::{Profile, Texture};

pub(super) const JPEG: &[u8] = b"\xff\xd8\xff";
/// JPEG, JPEG 2000 in its box and bare, and PNG.
pub(super) const COMPRESSED_IMAGES: [&[u8]; 4] = [JPEG, b"\0\0\0\x0cjP", b"\xff\x4f\xff\x51", b"\x89PNG"];

/// A page of a book may be all figures, and still does best among the other pages. So data is longer than this.
const MAX_PAGE_LEN: usize = 8 << 10;
/// The specks on a page can be read as a few tags.
const MIN_END_TAGS: usize = 8;

/// Content of one kind does well with one chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ContentKind {
    /// Running text.
    Text,
    /// XML and HTML.
    Markup,
    /// JSON.
    Json,
    /// Tables and MARC records.
    Records,
    /// Other text that is full of figures and symbols, such as scripts and the operators of a PDF's pages.
    Data,
    /// Any of those in UTF-16.
    Utf16,
    /// Fonts, programs and the like.
    Binary,
    /// What is compressed or encrypted already.
    Compressed,
    /// [Something for another splitter](Profile::is_nested).
    Nested,
}

impl ContentKind {
    pub(super) fn of(profile: &Profile<'_>) -> Self {
        if profile.is_nested() {
            return Self::Nested;
        }
        if matches!(profile.utf16(), Some((_, true))) {
            return Self::Utf16;
        }
        if profile.texture() == Texture::Binary && !Syntax::is_marc(profile.bytes) {
            return if profile.census().is_mostly_noise() { Self::Compressed } else { Self::Binary };
        }
        let is_long = profile.len() > MAX_PAGE_LEN;
        match profile.syntax() {
            Some(Syntax::Markup { .. }) if is_long || has_many_tags(profile.bytes) => Self::Markup,
            Some(Syntax::Json) => Self::Json,
            Some(Syntax::Marc) => Self::Records,
            Some(Syntax::Table(_)) if is_long => Self::Records,
            _ if is_long && profile.census().has_many_symbols() => Self::Data,
            _ => Self::Text,
        }
    }

    /// Whether it has words, for which a dictionary is chosen.
    #[must_use]
    pub fn has_language(self) -> bool {
        matches!(self, Self::Text | Self::Markup | Self::Json | Self::Records | Self::Utf16)
    }
}

fn has_many_tags(page: &[u8]) -> bool {
    let mut ends = memmem::find_iter(page, b"</").chain(memmem::find_iter(page, b"/>"));
    match without_byte_order_mark(page).trim_ascii_start() {
        [b'<', b'?' | b'!', ..] => true,
        [b'<', ..] => ends.next().is_some(),
        _ => ends.nth(MIN_END_TAGS - 1).is_some(),
    }
}
