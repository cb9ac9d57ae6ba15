//! Capital letters. The table is part of the archive format and never changes.

use super::utf8_at;

/// How a word is capitalised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    /// No capitals: `word`.
    Lower,
    /// Only the first letter: `Word`, `I`.
    Capital,
    /// Every letter that has a capital: `WORD`.
    Upper,
}

/// `(first, last, step, distance)`: every `step`th character from `first` to `last` is a capital, whose small
/// letter is `distance` further on. Both have the same length in UTF-8.
const CAPITALS: [(u32, u32, u32, i32); 29] = [
    (0x41, 0x5a, 1, 32),
    (0x410, 0x42f, 1, 32),
    (0xc0, 0xd6, 1, 32),
    (0xd8, 0xde, 1, 32),
    (0x100, 0x12e, 2, 1),
    (0x132, 0x136, 2, 1),
    (0x139, 0x147, 2, 1),
    (0x14a, 0x176, 2, 1),
    (0x178, 0x178, 1, -121),
    (0x179, 0x17d, 2, 1),
    (0x1a0, 0x1a4, 2, 1),
    (0x1af, 0x1af, 1, 1),
    (0x1cd, 0x1db, 2, 1),
    (0x1de, 0x1ee, 2, 1),
    (0x1f8, 0x21e, 2, 1),
    (0x386, 0x386, 1, 38),
    (0x388, 0x38a, 1, 37),
    (0x38c, 0x38c, 1, 64),
    (0x38e, 0x38f, 1, 63),
    (0x391, 0x3a1, 1, 32),
    (0x3a3, 0x3ab, 1, 32),
    (0x400, 0x40f, 1, 80),
    (0x460, 0x480, 2, 1),
    (0x48a, 0x4be, 2, 1),
    (0x4c1, 0x4cd, 2, 1),
    (0x4d0, 0x52e, 2, 1),
    (0x531, 0x556, 1, 48),
    (0x1e00, 0x1e94, 2, 1),
    (0x1ea0, 0x1efe, 2, 1),
];

/// For each character, the distance to its small letter and to its capital; 0 where it has none.
static DISTANCES: [[i8; 2]; 0x1f00] = {
    let mut table = [[0; 2]; 0x1f00];
    let mut row = 0;
    while row < CAPITALS.len() {
        let (mut capital, last, step, distance) = CAPITALS[row];
        while capital <= last {
            table[capital as usize][TO_SMALL] = distance as i8;
            table[(capital as i32 + distance) as usize][TO_CAPITAL] = -distance as i8;
            capital += step;
        }
        row += 1;
    }
    table
};
const TO_SMALL: usize = 0;
const TO_CAPITAL: usize = 1;

/// Changes the case of the first character of `bytes`. Returns its length and its row of [`DISTANCES`].
#[inline]
fn convert(bytes: &mut [u8], direction: usize) -> (usize, [i8; 2]) {
    let Some((point, len)) = utf8_at(bytes) else { return (1, [0; 2]) };
    let distances = DISTANCES.get(point as usize).copied().unwrap_or_default();
    if distances[direction] != 0
        && let Some(other) = char::from_u32(point.wrapping_add_signed(distances[direction].into()))
    {
        other.encode_utf8(bytes);
    }
    (len, distances)
}

/// The small letter of the capital that starts `text`, if one does, and its length.
#[inline]
#[must_use]
pub fn small_letter(text: &[u8]) -> Option<([u8; 4], usize)> {
    let (point, len) = utf8_at(text)?;
    let distance =
        DISTANCES.get(point as usize).map(|row| row[TO_SMALL]).filter(|&distance| distance != 0)?;
    let mut small = [0; 4];
    char::from_u32(point.wrapping_add_signed(distance.into()))?.encode_utf8(&mut small);
    Some((small, len))
}

/// Puts `word` in `folded`, in lower case. Returns the case that restores it, or `None` if none does, as for
/// `McDonald`. Legacy 8-bit letters have no case.
pub fn fold(word: &[u8], folded: &mut Vec<u8>) -> Option<Case> {
    folded.clear();
    folded.extend_from_slice(word);
    let (mut at, mut later_capital, mut first_capital, mut any_small) = (0, false, false, false);
    while at < folded.len() {
        let (len, distances) = convert(&mut folded[at..], TO_SMALL);
        *(if at == 0 { &mut first_capital } else { &mut later_capital }) |= distances[TO_SMALL] != 0;
        any_small |= distances[TO_CAPITAL] != 0;
        at += len;
    }
    match (first_capital, later_capital) {
        (false, false) => Some(Case::Lower),
        (true, false) => Some(Case::Capital),
        (_, true) => (!any_small).then_some(Case::Upper),
    }
}

impl Case {
    /// Gives a lower-case `word` this case. Its length does not change.
    #[inline]
    pub fn apply(self, word: &mut [u8]) {
        match self {
            Self::Lower => {}
            Self::Capital => _ = convert(word, TO_CAPITAL),
            Self::Upper => {
                let mut at = 0;
                while at < word.len() {
                    at += convert(&mut word[at..], TO_CAPITAL).0;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_agrees_with_unicode() {
        for (first, last, step, distance) in CAPITALS {
            for point in (first..=last).step_by(step as usize) {
                let capital = char::from_u32(point).unwrap();
                let small = char::from_u32(point.wrapping_add_signed(distance)).unwrap();
                assert_eq!(capital.to_lowercase().to_string(), small.to_string());
                assert_eq!(capital.len_utf8(), small.len_utf8());
                assert!(crate::words::is_letter(point) && crate::words::is_letter(small as u32));
            }
        }
    }

    #[test]
    fn folding_names_the_case_that_restores_the_word() {
        let mut folded = Vec::new();
        for (word, lower, case) in [
            ("word", "word", Some(Case::Lower)),
            ("I", "i", Some(Case::Capital)),
            ("Ёлка", "ёлка", Some(Case::Capital)),
            ("STRAßE", "straße", Some(Case::Upper)),
            ("ŸŐ", "ÿő", Some(Case::Upper)),
            ("McDonald", "mcdonald", None),
            ("iPhone", "iphone", None),
        ] {
            assert_eq!(fold(word.as_bytes(), &mut folded), case, "{word}");
            assert_eq!(folded, lower.as_bytes());
            if let Some(case) = case {
                case.apply(&mut folded);
                assert_eq!(folded, word.as_bytes());
            }
        }
    }
}
