//! A field is a column of numbers: how they are written, and how they are guessed.

use super::model::coder::Coder;
use super::model::mixer::Mixer;
use super::model::search::MAX_BITS;
use super::model::settings::Setting;

pub const MAX_FIELDS: usize = 4096;
pub const MAX_GUESSES: usize = 4;
pub const MAX_TERMS: usize = 3;
/// A situation has one bit a guess: whether its first term is newer than the field's own last value.
pub const SITUATIONS: usize = 1 << MAX_GUESSES;
pub const MAX_DIGITS: u8 = 18;
/// Every number is smaller than this, so that no sum of terms overflows.
pub const NUMBER_LIMIT: i64 = 10i64.pow(MAX_DIGITS as u32);

/// How a field's integers appear in the markup.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Notation {
    /// The fewest digits before the point.
    pub width: u8,
    /// How many of the integer's digits lie after the point.
    pub scale: u8,
    /// The fewest digits after the point.
    pub decimals: u8,
}

impl Notation {
    /// The most bytes that [`Self::print`] adds.
    pub const MAX_LEN: usize = 2 * MAX_DIGITS as usize + 2;

    pub fn print(self, value: i64, output: &mut Vec<u8>) {
        let mut digits = [b'0'; 3 * MAX_DIGITS as usize];
        let (mut start, mut rest) = (2 * usize::from(MAX_DIGITS), value.unsigned_abs());
        let point = start - usize::from(self.scale);
        let mut end = start;
        while rest > 0 {
            start -= 1;
            digits[start] += (rest % 10) as u8;
            rest /= 10;
        }
        while end > point && digits[end - 1] == b'0' {
            end -= 1;
        }
        end = end.max(point + usize::from(self.decimals));
        if value < 0 {
            output.push(b'-');
        }
        output.extend_from_slice(&digits[start.min(point - usize::from(self.width))..point]);
        if end > point {
            output.push(b'.');
            output.extend_from_slice(&digits[point..end]);
        }
    }
}

/// A recent value of some field, added to a guess or taken from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Term {
    pub field: u16,
    /// The value before the last, rather than the last.
    pub is_older: bool,
    pub is_negative: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Guess {
    pub terms: Vec<Term>,
    /// The search for the size of a residual starts at 2 to this power.
    pub pivot: u8,
    /// Whether the residual grows with the current word, as a width does.
    pub is_sized: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Field {
    pub notation: Notation,
    pub guesses: Vec<Guess>,
    /// The guess that the encoder measures from in each situation. A decoder learns them as they arise.
    pub bases: [u8; SITUATIONS],
}

/// Codes the table of fields; a decoder passes an empty one. `None` if a setting is out of range.
pub fn code_fields<C: Coder>(mixer: &mut Mixer<C>, fields: &mut Vec<Field>) -> Option<()> {
    let count = within(mixer, Setting::FieldCount, fields.len(), 0, MAX_FIELDS)?;
    fields.resize(count, Field::default());
    for (id, field) in fields.iter_mut().enumerate() {
        let Notation { width, scale, decimals } = &mut field.notation;
        for (kind, digits, least) in
            [(Setting::Width, width, 1), (Setting::Scale, scale, 0), (Setting::Decimals, decimals, 0)]
        {
            *digits = within(mixer, kind, (*digits).into(), least, MAX_DIGITS.into())? as u8;
        }
        let guesses = within(mixer, Setting::GuessCount, field.guesses.len(), 1, MAX_GUESSES)?;
        field.guesses.resize(guesses, Guess::default());
        for guess in &mut field.guesses {
            guess.pivot = within(mixer, Setting::Pivot, guess.pivot.into(), 1, MAX_BITS as usize - 1)? as u8;
            guess.is_sized = within(mixer, Setting::Sized, guess.is_sized.into(), 0, 1)? == 1;
            let terms = within(mixer, Setting::TermCount, guess.terms.len(), 0, MAX_TERMS)?;
            guess.terms.resize(terms, Term::default());
            for term in &mut guess.terms {
                let field = code_field_near(mixer, Setting::TermField, id, term.field, count)?;
                let kind = 2 * usize::from(term.is_older) + usize::from(term.is_negative);
                let kind = within(mixer, Setting::TermKind, kind, 0, 3)?;
                *term = Term { field, is_older: kind >= 2, is_negative: kind % 2 == 1 };
            }
        }
    }
    Some(())
}

/// Codes one of `count` fields by its distance from `origin`.
pub fn code_field_near<C: Coder>(
    mixer: &mut Mixer<C>,
    kind: Setting,
    origin: usize,
    field: u16,
    count: usize,
) -> Option<u16> {
    let distance = mixer.signed_setting(kind, i32::from(field) - origin as i32);
    origin.checked_add_signed(distance as isize).filter(|&field| field < count).map(|field| field as u16)
}

fn within<C: Coder>(
    mixer: &mut Mixer<C>,
    kind: Setting,
    value: usize,
    least: usize,
    most: usize,
) -> Option<usize> {
    let above_least = mixer.setting(kind, value.saturating_sub(least) as u32) as usize;
    (above_least <= most - least).then(|| least + above_least)
}
