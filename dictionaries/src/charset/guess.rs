//! Guesses the encoding of a text from the words in it that are not ASCII.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use filterchain_core::clues::Texture;

use super::Charset;
use super::western::{self, Latin9Votes};
use crate::Language;

/// A block is judged by one passage from each of this many parts.
const PASSAGES: usize = 16;
const PASSAGE_LEN: usize = 256;
/// A passage starts up to this far before its first byte outside ASCII, to take in the whole word.
const LEAD_IN: usize = 16;

impl Charset {
    /// The encoding that `block` is most likely in. `None` for ASCII, UTF-8, binary data, and text in an
    /// encoding that is none of these, such as Greek or Chinese.
    #[must_use]
    pub fn guess(block: &[u8]) -> Option<Self> {
        let mut evidence = Evidence::default();
        evidence.add(block);
        (evidence.is_eight_bit() && Texture::of(block) == Texture::Text).then(|| evidence.charset())?
    }
}

/// What samples of a text show of its encoding.
#[derive(Default)]
pub(crate) struct Evidence {
    /// Bytes outside ASCII that are part of a UTF-8 character, and that are not.
    utf8_len: usize,
    stray_len: usize,
    /// The passages that are not UTF-8, each followed by a space.
    passages: Vec<u8>,
    latin_9: Latin9Votes,
    /// Whether the text as a whole is English. A few passages may be too short to show that.
    is_english: bool,
}

impl Evidence {
    /// Adds samples from across `text`.
    pub fn add(&mut self, text: &[u8]) {
        let part_len = text.len().div_ceil(PASSAGES).max(PASSAGE_LEN);
        for (number, part) in text.chunks(part_len).enumerate() {
            let Some(found) = first_outside_ascii(part) else { continue };
            let found = number * part_len + found;
            let start = found.saturating_sub(LEAD_IN);
            let passage = &text[start..text.len().min(found + PASSAGE_LEN)];
            // Cut at ASCII, so as to keep characters of any encoding whole.
            let from = if start == 0 { Some(0) } else { passage.iter().position(|&byte| byte < b'@') };
            let is_last = start + passage.len() == text.len();
            let to =
                if is_last { Some(passage.len()) } else { passage.iter().rposition(|&byte| byte < b'@') };
            let whole = from.zip(to).map(|(from, to)| &passage[from..to]).filter(|whole| !whole.is_ascii());
            self.add_passage(whole.unwrap_or(passage));
        }
        if self.is_eight_bit() {
            self.latin_9.add(text);
            self.is_english = self.passages.len() < 4 * PASSAGE_LEN
                && (self.is_english || Language::of_prose(text) == Some(Language::ENGLISH));
        }
    }

    fn add_passage(&mut self, passage: &[u8]) {
        let outside_ascii = |bytes: &[u8]| bytes.iter().filter(|byte| !byte.is_ascii()).count();
        // UTF-8 may be cut short inside its last character.
        if str::from_utf8(passage).err().is_none_or(|error| error.error_len().is_none()) {
            self.utf8_len += outside_ascii(passage);
            return;
        }
        for chunk in passage.utf8_chunks() {
            self.utf8_len += outside_ascii(chunk.valid().as_bytes());
            self.stray_len += chunk.invalid().len();
        }
        self.passages.extend(passage.iter().chain(b" "));
    }

    /// Whether more samples would hardly change the answer.
    pub fn is_enough(&self) -> bool {
        self.utf8_len + self.stray_len >= 16 << 10
    }

    fn is_eight_bit(&self) -> bool {
        self.stray_len > self.utf8_len
    }

    pub fn charset(&self) -> Option<Charset> {
        if !self.is_eight_bit() {
            return None;
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for word in self.passages.split_inclusive(u8::is_ascii_whitespace).filter(|word| !word.is_ascii()) {
            detector.feed(word, false);
        }
        let reading = |country: Option<&[u8]>| {
            let encoding = detector.guess(country, Utf8Detection::Deny);
            let mut text = vec![0; 3 * self.passages.len()];
            let len =
                encoding.new_decoder_without_bom_handling().decode_to_utf8(&self.passages, &mut text, true).2;
            text.truncate(len);
            text
        };
        // A first reading is good enough to tell the language, which settles what few accents cannot.
        let first = reading(None);
        let language = Language::of_prose(&first).or(self.is_english.then_some(Language::ENGLISH));
        let expected = language.and_then(country_of).map_or(first, |it| reading(Some(it)));
        // The detector knows other encodings too, and several may read a text alike.
        let agrees = |charset: &Charset| {
            let mut text = Vec::new();
            charset.to_utf8(&self.passages, &mut text);
            text == expected
        };
        let preferred = [Charset::Windows1252, Charset::Windows1250, Charset::Windows1251];
        // The detector does not know ISO 8859-15.
        let western = if self.latin_9.is_latin_9() { Charset::Iso8859_15 } else { Charset::Windows1252 };
        match preferred.into_iter().chain(Charset::ALL).find(agrees) {
            Some(Charset::Windows1250 | Charset::Windows1252 | Charset::Iso8859_2) if self.is_dense() => None,
            Some(Charset::Windows1252) => Some(western),
            _ if self.reads_as_western(western, language) => Some(western),
            detected => detected,
        }
    }

    /// Whether too little is ASCII for the Latin script. One character cut in two makes the detector give up on Japanese.
    fn is_dense(&self) -> bool {
        let outside_ascii = self.passages.iter().filter(|byte| !byte.is_ascii()).count();
        self.passages.len() >= PASSAGE_LEN && 2 * outside_ascii > self.passages.len()
    }

    /// The detector looks for letters, and so takes £ for Ł, or a lone ï for ď.
    fn reads_as_western(&self, charset: Charset, language: Option<Language>) -> bool {
        let mut text = Vec::new();
        charset.to_utf8(&self.passages, &mut text);
        let text = String::from_utf8_lossy(&text);
        let may_be_western = match language {
            Some(language) => !matches!(language.code(), "cs" | "hu" | "pl" | "ru"),
            None => !text.contains(western::is_accented_letter),
        };
        may_be_western && western::is_plausible(&text)
    }
}

/// A country whose usual encodings suit the language, as the detector wants its hint. English quotes any other.
fn country_of(language: Language) -> Option<&'static [u8]> {
    match language.code() {
        "en" | "ru" => None,
        "cs" | "hu" | "pl" => Some(b"cz"),
        _ => Some(b"fr"),
    }
}

fn first_outside_ascii(bytes: &[u8]) -> Option<usize> {
    const STEP: usize = 256;
    let start = STEP * bytes.chunks(STEP).position(|chunk| !chunk.is_ascii())?;
    Some(start + bytes[start..].iter().position(|byte| !byte.is_ascii())?)
}
