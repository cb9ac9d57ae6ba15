//! Finds the numbers in a value.

use filterchain_profile::syntax::skip;

use crate::xml::notation::{FLOAT_POINT, MAX_DIGITS, Notation};

/// A fraction this long may still be a float.
const MAX_FRACTION_DIGITS: usize = 22;
/// Larger floats have too few bits after the point to be printed at length.
const FLOAT_LIMIT: f32 = (1 << 18) as f32;

#[derive(Clone, Copy)]
pub struct Numeral<'a> {
    /// The bytes between the previous numeral and this one.
    pub lead: &'a [u8],
    pub spelling: &'a [u8],
    /// A hash of the last word before it, such as `bbox`.
    pub label: u32,
    /// How many numerals stand between that word and this one.
    pub position: usize,
    /// The decimal notation that asks for the least and still spells it, and its integer there, if that fits.
    pub least: Notation,
    value: i64,
    whole_len: u8,
    pub decimals_len: u8,
}

impl Numeral<'_> {
    /// The integer that `notation` prints as this numeral, if there is one.
    #[inline]
    pub fn value_in(&self, notation: Notation) -> Option<i64> {
        if notation.is_float() {
            return self.float_in(notation);
        }
        let fits = (self.least.width..=self.whole_len).contains(&notation.width)
            && (self.least.decimals..=self.decimals_len).contains(&notation.decimals)
            && self.whole_len + notation.scale <= MAX_DIGITS
            && notation.decimals <= MAX_DIGITS;
        let added_zeros = notation.scale.checked_sub(self.least.scale).filter(|_| fits)?;
        Some(self.value * 10i64.pow(added_zeros.into()))
    }

    /// The machine's floats only make a guess, which printing then checks.
    fn float_in(&self, notation: Notation) -> Option<i64> {
        let number: f64 = str::from_utf8(self.spelling).ok()?.parse().ok()?;
        let single = Some((number * f64::from(10u32.pow(notation.scale.into()))) as f32)
            .filter(|it| it.abs() < FLOAT_LIMIT)?;
        let value = (f64::from(single) * (1u64 << FLOAT_POINT) as f64) as i64;
        let mut printed = Vec::with_capacity(Notation::MAX_LEN);
        notation.print(value, &mut printed);
        (printed == self.spelling).then_some(value)
    }
}

#[derive(Clone)]
pub struct Numerals<'a> {
    /// What follows the last numeral returned.
    pub rest: &'a [u8],
    label: u32,
    position: usize,
}

impl<'a> Numerals<'a> {
    pub fn new(value: &'a [u8]) -> Self {
        Self { rest: value, label: 0, position: 0 }
    }

    #[inline]
    fn note_words(&mut self, lead: &[u8]) {
        if let Some(last) = lead.iter().rposition(u8::is_ascii_alphabetic) {
            let word = lead[..=last].iter().rev().take_while(|byte| byte.is_ascii_alphabetic());
            self.label = word.fold(0, |label: u32, &byte| label.wrapping_mul(131).wrapping_add(byte.into()));
            self.position = 0;
        }
    }
}

impl<'a> Iterator for Numerals<'a> {
    type Item = Numeral<'a>;

    #[inline]
    fn next(&mut self) -> Option<Numeral<'a>> {
        let (input, mut end) = (self.rest, 0);
        let is_digit = |byte: u8| byte.is_ascii_digit();
        let is_fraction = |at: usize| matches!(input.get(at..at + 2), Some([b'.', b'0'..=b'9']));
        // Only here is `-` a sign and `.` a decimal point; in `1878-01-03` and `w1.10` they are neither.
        let stands_apart = |at: usize| match at.checked_sub(1) {
            Some(before) => matches!(input[before], 0..=b' ' | b',' | b':' | b';' | b'=' | b'(' | b'['),
            None => self.position == 0,
        };
        loop {
            let start =
                Some(skip(input, end, |byte| !is_digit(byte))).filter(|&start| start < input.len())?;
            let point = skip(input, start, is_digit);
            let has_sign = start > 0 && input[start - 1] == b'-' && stands_apart(start - 1);
            end = point;
            if is_fraction(point) && (has_sign || stands_apart(start)) {
                end =
                    Some(skip(input, point + 1, is_digit)).filter(|&end| !is_fraction(end)).unwrap_or(point);
            }
            let (whole, decimals) = (&input[start..point], input.get(point + 1..end).unwrap_or_default());
            if whole.len() > MAX_DIGITS.into() || decimals.len() > MAX_FRACTION_DIGITS {
                continue;
            }

            let scale = decimals.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1);
            let append = |sum: i64, digit: &u8| sum.saturating_mul(10).saturating_add((digit - b'0').into());
            let size = decimals[..scale].iter().fold(whole.iter().fold(0, append), append);
            let is_negative = has_sign && size != 0;
            let least = Notation {
                width: if whole[0] == b'0' { whole.len() as u8 } else { 1 },
                scale: scale as u8,
                decimals: if scale < decimals.len() { decimals.len() as u8 } else { 0 },
                float: 0,
            };
            let (lead, spelling) = input[..end].split_at(start - usize::from(is_negative));
            self.note_words(lead);
            (self.rest, self.position) = (&input[end..], self.position + 1);
            return Some(Numeral {
                lead,
                spelling,
                label: self.label,
                position: self.position - 1,
                least,
                value: if is_negative { -size } else { size },
                whole_len: whole.len() as u8,
                decimals_len: decimals.len() as u8,
            });
        }
    }
}
