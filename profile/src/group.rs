//! Which files belong together, in a pack or among the parts of a zip.

use std::collections::BTreeMap;

use filterchain_dictionaries::Language;
use filterchain_dictionaries::charset::Charset;

use crate::{ContentKind, Profile};

/// In this much running text, a built-in language would have shown.
const TELLING_LEN: usize = 16 << 10;

/// Files of one group do well with one chain and one dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group {
    /// What they hold.
    pub kind: ContentKind,
    /// `None` if it is none of the built-in ones, or the kind has none.
    pub language: Option<Language>,
    /// The 8-bit encoding, where that matters to the dictionary.
    pub charset: Option<Charset>,
}

/// Takes files in order. A page with too few words to tell, such as a title page, joins the last one of its kind.
#[derive(Debug, Default)]
pub struct Grouper {
    last: BTreeMap<ContentKind, Group>,
}

impl Grouper {
    /// The group of the next file.
    pub fn group(&mut self, profile: &Profile<'_>) -> Group {
        let kind = profile.kind();
        let plain = Group { kind, language: None, charset: None };
        if !kind.has_language() {
            return plain;
        }
        let english = Group { language: Some(Language::ENGLISH), ..plain };
        let last = self.last.entry(kind).or_insert(english);
        match profile.language() {
            Some(Language::ENGLISH) => *last = english,
            Some(language) => {
                // A page in an 8-bit encoding may happen to be all ASCII.
                let is_like_last = last.language == Some(language) && profile.bytes.is_ascii();
                let charset = if is_like_last { last.charset } else { profile.charset() };
                *last = Group { kind, language: Some(language), charset };
            }
            None if kind == ContentKind::Text && profile.len() >= TELLING_LEN => *last = plain,
            None => {}
        }
        *last
    }
}
