//! Codes the table of fields, and the other settings whose range is checked.

use super::coder::Coder;
use super::identifiers::MAX_KINDS;
use super::mixer::Mixer;
use super::search::MAX_BITS;
use super::settings::Setting;
use crate::xml::escape::Escape;
use crate::xml::field::{Field, Guess, MAX_FIELDS, MAX_GUESSES, MAX_TERMS, Term};
use crate::xml::header::Edition;
use crate::xml::notation::{MAX_DIGITS, Notation};

/// Codes the table of fields; a decoder passes an empty one. `None` if a setting is out of range.
pub fn code_fields<C: Coder>(mixer: &mut Mixer<C>, fields: &mut Vec<Field>, edition: Edition) -> Option<()> {
    let count = within(mixer, Setting::FieldCount, fields.len(), 0, MAX_FIELDS)?;
    fields.resize(count, Field::default());
    for (id, field) in fields.iter_mut().enumerate() {
        let Notation { width, scale, decimals, float } = &mut field.notation;
        for (kind, digits, least) in
            [(Setting::Width, width, 1), (Setting::Scale, scale, 0), (Setting::Decimals, decimals, 0)]
        {
            *digits = within(mixer, kind, (*digits).into(), least, MAX_DIGITS.into())? as u8;
        }
        if edition == Edition::Second {
            *float =
                within(mixer, Setting::Float, (*float).into(), 0, Notation::MAX_FLOAT_DIGITS.into())? as u8;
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

/// Codes how the block spells characters beyond ASCII.
pub fn code_escape<C: Coder>(mixer: &mut Mixer<C>, escape: Option<Escape>) -> Option<Option<Escape>> {
    let number =
        within(mixer, Setting::Escape, escape.map_or(0, |it| it as usize + 1), 0, Escape::ALL.len())?;
    Some(number.checked_sub(1).map(|index| Escape::ALL[index]))
}

/// Codes the kind of an identifier.
pub fn code_kind<C: Coder>(mixer: &mut Mixer<C>, kind: u8) -> Option<u8> {
    within(mixer, Setting::IdentifierKind, kind.into(), 0, MAX_KINDS - 1).map(|kind| kind as u8)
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
