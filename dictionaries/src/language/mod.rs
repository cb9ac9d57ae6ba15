//! The languages that have a built-in dictionary, and which of them a text is in.

mod common_words;
mod list;
mod recognise;

use std::fmt;
use std::str::FromStr;

use filterchain_core::{DictionaryId, DictionaryRef, Error};

use common_words::CODES;
use list::LIST;

/// A language that has a built-in dictionary. It parses from, and displays as, its ISO 639-1 code.
///
/// ```
/// use filterchain_dictionaries::Language;
///
/// let german: Language = "de".parse()?;
/// assert_eq!(german.name(), "German");
/// assert_eq!(Language::of_text(b"Es war einmal ein Kind, das wollte nicht in die Schule gehen."), Some(german));
/// # Ok::<(), filterchain_core::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Language(u8);

impl Language {
    /// English, whose dictionary is in every build.
    pub const ENGLISH: Self = Self(0);

    pub(crate) const COUNT: usize = CODES.len();

    /// English, then the others in order of code, whether or not this build has their dictionaries.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    /// The language of UTF-8 text, judged from a sample of its words. `None` if it seems to be none of these.
    #[must_use]
    pub fn of_text(text: &[u8]) -> Option<Self> {
        recognise::vote(text).map(|verdict| Self(verdict.number as u8))
    }

    /// The language of the dictionary that a block names, if that is a built-in one.
    #[must_use]
    pub fn of_dictionary(dictionary: &DictionaryRef) -> Option<Self> {
        match dictionary {
            DictionaryRef::Named(id) => Self::of_hash(id.hash),
            _ => Some(Self::ENGLISH),
        }
    }

    /// The two-letter code, such as `de`.
    #[must_use]
    pub fn code(self) -> &'static str {
        CODES[self.number()]
    }

    /// The name in English, such as `German`.
    #[must_use]
    pub fn name(self) -> &'static str {
        LIST[self.number()].name
    }

    /// The name and hash of its dictionary.
    #[must_use]
    pub fn dictionary_id(self) -> DictionaryId {
        let name = if self == Self::ENGLISH { "english" } else { self.code() };
        DictionaryId { name: name.to_owned(), hash: self.hash() }
    }

    /// Whether this build has its dictionary. All but English come with the feature `languages`.
    #[must_use]
    pub fn is_in_this_build(self) -> bool {
        self == Self::ENGLISH || self.file().is_some()
    }

    /// Like [`of_text`](Self::of_text), but only where there is no doubt.
    pub(crate) fn of_prose(text: &[u8]) -> Option<Self> {
        recognise::vote(text).filter(|verdict| verdict.is_sure).map(|verdict| Self(verdict.number as u8))
    }

    pub(crate) fn of_hash(hash: [u8; 8]) -> Option<Self> {
        Self::all().find(|language| language.hash() == hash)
    }

    pub(crate) fn number(self) -> usize {
        self.0.into()
    }

    pub(crate) fn hash(self) -> [u8; 8] {
        LIST[self.number()].hash.to_be_bytes()
    }

    /// The file in the language's own crate.
    pub(crate) fn file(self) -> Option<&'static [u8]> {
        LIST[self.number()].file.copied().filter(|file| !file.is_empty())
    }
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(code: &str) -> Result<Self, Error> {
        Self::all().find(|language| language.code().eq_ignore_ascii_case(code)).ok_or_else(|| {
            let named = Self::all().find(|language| language.name().eq_ignore_ascii_case(code));
            let hint = named.map_or_else(
                || format!("the codes are {}", CODES.join(", ")),
                |language| format!("did you mean `{language}`?"),
            );
            Error::usage(format!(
                "no built-in dictionary has the language code `{}`; {hint}",
                code.escape_debug()
            ))
        })
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code())
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Language({self})")
    }
}
