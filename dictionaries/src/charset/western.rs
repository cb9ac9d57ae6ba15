//! What the detector cannot judge of western text: signs such as £ and ½, rare accents, and ISO 8859-15.

/// Tells ISO 8859-15 from Windows-1252 by the eight bytes in which they differ. These are too rare to be left to a
/// sample.
#[derive(Default)]
pub(super) struct Latin9Votes {
    has_windows_sign: bool,
    lead: i64,
}

impl Latin9Votes {
    pub fn add(&mut self, text: &[u8]) {
        const STEP: usize = 256;
        let differs = |byte: u8| matches!(byte, 0xa4 | 0xa6 | 0xa8 | 0xb4 | 0xb8 | 0xbc..=0xbe);
        self.has_windows_sign |= text.iter().fold(false, |found, byte| found | (0x80..0xa0).contains(byte));
        if self.has_windows_sign {
            return;
        }
        for (number, part) in text.chunks(STEP).enumerate() {
            if part.iter().fold(false, |found, &byte| found | differs(byte)) {
                let places = (number * STEP..).take(part.len()).filter(|&at| differs(text[at]));
                self.lead += places.map(|at| vote(text, at)).sum::<i64>();
            }
        }
    }

    pub fn is_latin_9(&self) -> bool {
        !self.has_windows_sign && self.lead > 0
    }
}

/// 1 if the byte at `at` reads better in ISO 8859-15, -1 if it does in Windows-1252, and 0 if nothing shows.
fn vote(text: &[u8], at: usize) -> i64 {
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() || byte >= 0xc0;
    let before = at.checked_sub(1).map_or(b' ', |at| text[at]);
    let after = text.get(at + 1).copied().unwrap_or(b' ');
    let is_better = match text[at] {
        // € or ¤, which hardly any text has.
        0xa4 => true,
        // Œ and œ, or ¼ and ½. A fraction too may stand before letters, as in 2½d. or ½lb.
        0xbc | 0xbd if is_letter(before) => is_letter(after),
        0xbc | 0xbd => !before.is_ascii_digit() && starts_french_word(&text[at + 1..]),
        // Ÿ or ¾.
        0xbe => before.is_ascii_uppercase(),
        // Ž, or ´ for an apostrophe.
        0xb4 if !before.is_ascii_lowercase() && is_letter(after) => return 0,
        0xb4 => false,
        // Š or ¦.
        0xa6 => is_letter(after),
        // š and ž, or ¨ and ¸.
        _ => is_letter(before) || is_letter(after),
    };
    if is_better { 1 } else { -1 }
}

/// Whether œ and then `rest` is the start of a word.
fn starts_french_word(rest: &[u8]) -> bool {
    const STARTS: [&[u8]; 10] = [b"u", b"il", b"di", b"d\xe8", b"d\xe9", b"so", b"st", b"no", b"cum", b"co"];
    STARTS.iter().any(|start| rest.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)))
}

/// Whether nearly all that is not ASCII in `reading` stands where a western language would put it. Text from another
/// encoding shows itself by signs inside words and by runs of accents.
pub(super) fn is_plausible(reading: &str) -> bool {
    let characters: Vec<char> = [' '; 2].into_iter().chain(reading.chars()).chain([' ']).collect();
    let places = || characters.windows(4).filter(|it| !it[2].is_ascii());
    8 * places().filter(|it| is_odd([it[0], it[1]], it[2], it[3])).count() < places().count()
}

pub(super) fn is_accented_letter(character: char) -> bool {
    character.is_alphabetic() && !character.is_ascii() && !"ªºµ".contains(character)
}

fn is_odd([earlier, before]: [char; 2], character: char, after: char) -> bool {
    let is_letter = |it: char| it.is_ascii_alphabetic() || is_accented_letter(it);
    let is_vowel = |it: char| "aeiouyáéíóú".contains(it.to_ascii_lowercase());
    if [earlier, before, character].into_iter().all(is_accented_letter) {
        return true;
    }
    match character {
        '‘' | '’' | '“' | '”' | '–' | '—' | '…' | '´' | '·' | '\u{a0}' | '\u{ad}' => false,
        // These follow a word or a unit.
        '²' | '°' | 'ª' | 'º' | '®' | '™' | '†' | '‡' | '»' | '«' => {
            is_letter(before) && is_letter(after)
        }
        '³' | '¹' => is_letter(after) || is_letter(before) && is_letter(earlier) && before != 'm',
        // These stand before one.
        '½' | '¼' | '¾' | 'µ' | '¿' | '¡' | '„' | '‚' | '•' | '§' | '©' => is_letter(before),
        // Central European letters read as these.
        'ð' | 'þ' | 'ý' | 'Ð' | 'Þ' | 'Ý' | 'Ÿ' | 'Ø' => true,
        'ñ' => !is_vowel(after),
        'ê' => matches!(before, 'i' | 'z'),
        'õ' => after != 'e',
        'ì' | 'ò' | 'ù' => is_letter(after),
        'ø' | 'è' | 'È' => is_vowel(after),
        'œ' | 'Œ' => is_vowel(before),
        'æ' => before == 'i' && earlier != 't',
        _ if is_accented_letter(character) => false,
        _ => character.is_control() || is_letter(before) || is_letter(after),
    }
}
