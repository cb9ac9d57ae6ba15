//! The language of a text, whatever its encoding and its markup.

use std::borrow::Cow;

use filterchain_core::{SharedDictionary, clues, words};
use filterchain_dictionaries::charset::Charset;
use filterchain_dictionaries::{Dictionary, Language};

use crate::Profile;
use crate::syntax::{Syntax, markup};

/// A dictionary of the user's must know this share of the words outside ASCII.
const USEFUL_FIT: f64 = 0.25;
const WINDOWS: usize = 64;
/// An even number, for the sake of UTF-16.
const WINDOW_LEN: usize = 256;
/// Words are few and far between in markup.
const MARKUP_WINDOW_LEN: usize = 2048;

pub(super) fn of(profile: &Profile<'_>) -> Option<Language> {
    let bytes = profile.bytes;
    if let Some((layout, true)) = profile.utf16() {
        let pairs = bytes[layout.head_len..].as_chunks().0;
        let parts = pairs.chunks(pairs.len().div_ceil(WINDOWS).max(MARKUP_WINDOW_LEN));
        let units =
            parts.flat_map(|part| part.iter().take(MARKUP_WINDOW_LEN)).map(|&pair| layout.order.unit(pair));
        return Profile::of(String::from_utf16_lossy(&units.collect::<Vec<_>>()).as_bytes()).language();
    }
    let charset = profile.charset();
    let of_text = |text: &[u8]| Language::of_text(&as_utf8(text, charset));
    let found = match profile.syntax() {
        Some(Syntax::Markup { .. }) => {
            of_text(&markup::words(clues::windows(bytes, WINDOWS, MARKUP_WINDOW_LEN)))
        }
        _ if charset.is_none() || bytes.len() <= WINDOWS * WINDOW_LEN => of_text(bytes),
        _ => of_text(&clues::windows(bytes, WINDOWS, WINDOW_LEN).collect::<Vec<_>>().join(&b' ')),
    };
    // The names in records are mostly English, whatever their values are.
    let is_doubtful =
        found.is_none_or(|it| it == Language::ENGLISH) && charset.is_some() && profile.is_structured();
    if is_doubtful { of_text(&words_outside_ascii(bytes)).or(found) } else { found }
}

pub(super) fn gains_as_utf8(profile: &Profile<'_>, charset: Charset, dictionary: &Dictionary) -> bool {
    match dictionary.language() {
        // The English dictionary knows accented words in either form, and the others in UTF-8 alone.
        Some(Language::ENGLISH) => {
            let gives_way = dictionary.choose_for(&[]).is_some();
            gives_way && profile.language().is_some_and(|it| it != Language::ENGLISH && it.is_in_this_build())
        }
        Some(_) => true,
        // It may have been built from 8-bit text that was read as it stood.
        None => {
            let words = words_outside_ascii(profile.bytes);
            dictionary.fit(&as_utf8(&words, Some(charset))) > dictionary.fit(&words).max(USEFUL_FIT)
        }
    }
}

fn as_utf8(text: &[u8], charset: Option<Charset>) -> Cow<'_, [u8]> {
    let Some(charset) = charset else { return text.into() };
    let mut converted = Vec::new();
    charset.to_utf8(text, &mut converted);
    converted.into()
}

/// A sample of the words that have a byte above 127, which no tag has.
fn words_outside_ascii(bytes: &[u8]) -> Vec<u8> {
    let windows = clues::windows(bytes, WINDOWS, MARKUP_WINDOW_LEN);
    let all = windows.flat_map(|window| words::split(window).map(|word| &window[word]));
    all.filter(|word| !word.is_ascii()).collect::<Vec<_>>().join(&b' ')
}
