//! What a file of a pack seems to hold, judged from its start.

use filterchain_core::sniff::{ByteOrder, Nature};
use filterchain_dictionaries::charset::Charset;

use crate::Language;

/// The bytes to judge a file by.
pub(super) const SNIFFED_LEN: u64 = 2048;

/// Files that look alike do well with one chain and one dictionary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Look {
    form: Form,
    tongue: Tongue,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Text,
    Markup,
    Utf16,
    Binary,
}

/// A language, and the 8-bit encoding that it is saved in if that matters.
type Tongue = (Language, Option<Charset>);

/// Judges files in the order of their paths. A page with too few words to tell, such as a title page, is taken to be
/// in the language of the last one of its form.
#[derive(Default)]
pub(super) struct Judge {
    last: [Option<Tongue>; Form::Binary as usize + 1],
}

impl Judge {
    pub(super) fn look(&mut self, start: &[u8]) -> Look {
        let (form, tongue) = if let Some(order) = ByteOrder::of_file(start) {
            let units: Vec<u16> = start.as_chunks().0.iter().map(|&pair| order.unit(pair)).collect();
            (Form::Utf16, tongue_of(String::from_utf16_lossy(&units).as_bytes()))
        } else if Nature::of(start) != Nature::Text {
            (Form::Binary, None)
        } else {
            let text = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start();
            (if text.starts_with(b"<") { Form::Markup } else { Form::Text }, tongue_of(text))
        };
        let last = &mut self.last[form as usize];
        *last = tongue.or(*last);
        Look { form, tongue: last.unwrap_or((Language::ENGLISH, None)) }
    }
}

fn tongue_of(text: &[u8]) -> Option<Tongue> {
    let Some(charset) = Charset::guess(text) else { return Some((Language::of_text(text)?, None)) };
    let mut converted = Vec::new();
    charset.to_utf8(text, &mut converted);
    let language = Language::of_text(&converted)?;
    Some((language, Some(charset).filter(|_| language != Language::ENGLISH)))
}
