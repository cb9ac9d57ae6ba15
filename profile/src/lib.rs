//! What a run of bytes is. Presets, splitters, packs and the search all ask a [`Profile`], so no two of them disagree.
//! No format depends on an answer.
//!
//! ```
//! use filterchain_profile::{ContentKind, Profile};
//!
//! let profile = Profile::of(b"<p>Es war einmal ein Kind, das wollte nicht in die Schule gehen.</p>");
//! assert_eq!(profile.kind(), ContentKind::Markup);
//! assert_eq!(profile.language().map(|language| language.code()), Some("de"));
//! ```

mod bare_pixels;
mod census;
mod colours;
mod encoding;
mod group;
mod kind;
mod language;
mod nested;
mod pairs;
mod signatures;
pub mod syntax;
#[cfg(test)]
mod tests;
pub mod transfer;

use std::cell::OnceCell;
use std::fmt;

use filterchain_core::Raster;
pub use filterchain_core::clues::{ByteOrder, Texture, Utf16Layout};
use filterchain_dictionaries::charset::Charset;
use filterchain_dictionaries::{Dictionary, Language};

pub use self::bare_pixels::BarePixels;
use self::census::Census;
pub use self::encoding::Encoding;
pub use self::group::{Group, Grouper};
pub use self::kind::ContentKind;
pub use self::pairs::find_pair;
pub use self::signatures::Signature;
use self::syntax::Syntax;

/// The facts about some bytes. Each is worked out from a sample when it is first asked for.
#[derive(Default)]
pub struct Profile<'a> {
    bytes: &'a [u8],
    raster: Option<Raster>,
    texture: OnceCell<Texture>,
    census: OnceCell<Census>,
    utf16: OnceCell<Option<(Utf16Layout, bool)>>,
    charset: OnceCell<Option<Charset>>,
    syntax: OnceCell<Option<Syntax>>,
    language: OnceCell<Option<Language>>,
    is_nested: OnceCell<bool>,
}

impl<'a> Profile<'a> {
    /// Looks at nothing yet.
    #[must_use]
    pub fn of(bytes: &'a [u8]) -> Self {
        Self { bytes, ..Self::default() }
    }

    /// Says that the bytes are pixels, as a splitter knows.
    #[must_use]
    pub fn with_raster(self, raster: Option<Raster>) -> Self {
        Self { raster, ..self }
    }

    /// How many bytes there are.
    #[must_use]
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Whether there are none.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// What they hold, in one word.
    #[must_use]
    pub fn kind(&self) -> ContentKind {
        ContentKind::of(self)
    }

    /// How characters are written, if it is text. A byte order mark settles that.
    #[must_use]
    pub fn encoding(&self) -> Encoding {
        let sure = || self.utf16().filter(|(_, is_sure)| *is_sure).map(|(layout, _)| layout.order);
        match ByteOrder::of_mark(self.bytes).or_else(sure) {
            Some(order) => Encoding::Utf16(order),
            None => self.charset().map_or(Encoding::Other, Encoding::EightBit),
        }
    }

    /// The 8-bit encoding, if it is text in one that has a table.
    #[must_use]
    pub fn charset(&self) -> Option<Charset> {
        *self.charset.get_or_init(|| Charset::guess(self.bytes))
    }

    /// How the bytes pair up if they could be UTF-16, and whether that is beyond doubt. Sixteen-bit numbers can pass
    /// for text.
    #[must_use]
    pub fn utf16(&self) -> Option<(Utf16Layout, bool)> {
        *self.utf16.get_or_init(|| encoding::utf16(self))
    }

    /// The language of its words, whatever the encoding, and leaving tags aside.
    #[must_use]
    pub fn language(&self) -> Option<Language> {
        *self.language.get_or_init(|| language::of(self))
    }

    /// What it is written in. Binary data with a few tags in it has a syntax too.
    #[must_use]
    pub fn syntax(&self) -> Option<Syntax> {
        *self.syntax.get_or_init(|| Syntax::of(self.bytes))
    }

    /// Whether it is markup, JSON, a table or MARC records, with at most a trace of anything else.
    #[must_use]
    pub fn is_structured(&self) -> bool {
        match self.syntax() {
            Some(Syntax::Marc) => true,
            Some(Syntax::Table(table)) => Texture::of(&table.with_tabs(self.bytes)) == Texture::Text,
            syntax => syntax.is_some() && self.is_text(),
        }
    }

    /// How free of control codes it is.
    #[must_use]
    pub fn texture(&self) -> Texture {
        *self.texture.get_or_init(|| Texture::of(self.bytes))
    }

    /// Whether it is text of some kind, with at most a trace of binary data. UTF-16 is not.
    #[must_use]
    pub fn is_text(&self) -> bool {
        self.texture() == Texture::Text
    }

    /// Whether it is running text, and not code, logs or tables.
    #[must_use]
    pub fn is_running_text(&self) -> bool {
        self.is_text() && self.census().has_few_symbols()
    }

    /// Whether it is nearly all A, C, G, T and N.
    #[must_use]
    pub fn is_dna(&self) -> bool {
        self.census().is_dna()
    }

    /// Whether nearly all of it is compressed or encrypted already.
    #[must_use]
    pub fn is_compressed(&self) -> bool {
        self.census().is_compressed()
    }

    /// Whether what looks random is uneven enough for a model to gain a few percent, as in many a PNG. So is
    /// JPEG data, but there is too much of it in a library to spend the time.
    #[must_use]
    pub fn is_loosely_compressed(&self) -> bool {
        self.census().is_loosely_compressed()
    }

    /// Whether it starts as a JPEG, a JPEG 2000 or a PNG does.
    #[must_use]
    pub fn starts_as_compressed_image(&self) -> bool {
        kind::COMPRESSED_IMAGES.iter().any(|signature| self.bytes.starts_with(signature))
    }

    /// Whether it holds something that only a splitter other than `unwrap` can open.
    #[must_use]
    pub fn is_nested(&self) -> bool {
        *self.is_nested.get_or_init(|| nested::is_in(self.bytes))
    }

    /// The places where an image file may start, in order. Unless the input `ends_here`, the last of them need not
    /// be followed by pixels.
    #[must_use]
    pub fn image_signatures(&self, ends_here: bool) -> Vec<(usize, Signature)> {
        signatures::scan(self.bytes, ends_here)
    }

    /// The uncompressed pixels that it seems to hold, if the evidence is strong.
    #[must_use]
    pub fn bare_pixels(&self) -> Option<BarePixels> {
        BarePixels::guess(self.bytes)
    }

    /// The layout, if it is known to be pixels.
    #[must_use]
    pub fn raster(&self) -> Option<Raster> {
        self.raster
    }

    /// Whether it is a colour picture with no more colours than a palette has.
    #[must_use]
    pub fn has_few_colours(&self) -> bool {
        self.raster.is_some_and(|raster| colours::are_few(self.bytes, raster))
    }

    /// How much of it is made of the words of `dictionary`, from 0 to 1. Clear prose in the language of a built-in
    /// dictionary counts as 1.
    #[must_use]
    pub fn fit(&self, dictionary: &Dictionary) -> f64 {
        if dictionary.recognises(self.bytes) { 1.0 } else { dictionary.fit(self.bytes) }
    }

    /// The 8-bit encoding, if `dictionary` would know more of the text as UTF-8. Other text would only grow.
    #[must_use]
    pub fn charset_to_convert(&self, dictionary: &Dictionary) -> Option<Charset> {
        self.charset().filter(|&charset| language::gains_as_utf8(self, charset, dictionary))
    }

    fn census(&self) -> &Census {
        self.census.get_or_init(|| Census::of(self.bytes))
    }
}

impl fmt::Debug for Profile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").field("len", &self.len()).finish_non_exhaustive()
    }
}
