//! Codes hexadecimal identifiers: a new one digit by digit, and one that has come before by its number.

use filterchain_core::{StageError, memory};

use super::coder::Coder;
use super::mixer::{Mixer, hash_all, sets};
use super::seeds;
use super::settings::Setting;

pub const MAX_KINDS: usize = 256;
/// In a template, these stand for a digit that is random, and for one that is worth modelling. Their capitals
/// stand for digits that are spelled in capitals.
pub const RANDOM: u8 = b'x';
pub const MODELLED: u8 = b'y';

const EVEN_CHANCE: u32 = 1 << 15;

/// What is known of the identifiers that stand in one kind of place.
#[derive(Clone, Copy, Default)]
struct Kind {
    /// The number after that of the last identifier which it repeated.
    cursor: usize,
    /// Where its last new identifier starts.
    last_start: usize,
    /// Whether its last three were repeats.
    repeats: u32,
}

/// The identifier that an encoder is to write.
#[derive(Clone, Copy, Default)]
pub struct Identifier<'a> {
    pub spelling: &'a [u8],
    /// Its number, if it has come before.
    pub earlier: Option<u32>,
}

pub struct IdentifierModel {
    /// All new identifiers so far, and where each starts; the last entry is their end.
    spellings: Vec<u8>,
    starts: Vec<usize>,
    kinds: Vec<Kind>,
}

impl IdentifierModel {
    pub fn new() -> Self {
        Self { spellings: Vec::new(), starts: vec![0], kinds: vec![Kind::default(); MAX_KINDS] }
    }

    pub fn memory(&self) -> usize {
        self.spellings.capacity() + self.starts.capacity() * size_of::<usize>()
    }

    /// Codes an identifier of kind `id` for the piece `piece`, and returns its spelling.
    pub fn code<C: Coder>(
        &mut self,
        mixer: &mut Mixer<C>,
        [id, piece]: [u32; 2],
        template: &[u8],
        identifier: Identifier<'_>,
    ) -> Result<&[u8], StageError> {
        let kind = &mut self.kinds[id as usize];
        let contexts =
            [hash_all(seeds::REPEAT, [id, kind.repeats]), hash_all(seeds::REPEAT_BY_PIECE, [piece])];
        let is_repeat = mixer.code(sets::REPEAT, contexts, 0, identifier.earlier.is_some());
        kind.repeats = (kind.repeats << 1 | u32::from(is_repeat)) & 7;
        if is_repeat {
            let offset = i64::from(identifier.earlier.unwrap_or(0)) - kind.cursor as i64;
            let offset = mixer.signed_setting(Setting::RepeatOffset, offset as i32);
            let number =
                kind.cursor.checked_add_signed(offset as isize).filter(|&it| it < self.starts.len() - 1);
            let number = number.ok_or_else(|| StageError::corrupt("an unknown identifier"))?;
            kind.cursor = number + 1;
            return Ok(&self.spellings[self.starts[number]..self.starts[number + 1]]);
        }

        memory::reserve(&mut self.spellings, template.len())?;
        memory::reserve(&mut self.starts, 1)?;
        let start = self.spellings.len();
        let last_start = std::mem::replace(&mut kind.last_start, start);
        // The modelled digits so far, and whether they are all as in the last identifier.
        let (mut known, mut is_like_last) = (0u32, true);
        for (at, &sign) in template.iter().enumerate() {
            let wanted = identifier.spelling.get(at).and_then(|&it| char::from(it).to_digit(16)).unwrap_or(0);
            let last = self.spellings[..start].get(last_start + at).copied().unwrap_or(0);
            let digit = match sign.to_ascii_lowercase() {
                RANDOM => code_digit(|_, bit| mixer.coder.code(bit, EVEN_CHANCE), wanted),
                MODELLED => {
                    let place = hash_all(seeds::DIGIT, [id, at as u32]);
                    let contexts =
                        [[0, 0], [1, known & 0xff], [2, known], [3 + u32::from(is_like_last), last.into()]]
                            .map(|context| hash_all(place, context));
                    code_digit(
                        |node, bit| mixer.code(sets::DIGIT, contexts.map(|it| it ^ node), 0, bit),
                        wanted,
                    )
                }
                _ => {
                    self.spellings.push(sign);
                    continue;
                }
            };
            let digits = if sign.is_ascii_uppercase() { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
            self.spellings.push(digits[digit as usize]);
            if sign.to_ascii_lowercase() == MODELLED {
                (known, is_like_last) = (known << 4 | digit, is_like_last && digits[digit as usize] == last);
            }
        }
        self.starts.push(self.spellings.len());
        Ok(&self.spellings[start..])
    }
}

#[inline(always)]
fn code_digit(mut code_bit: impl FnMut(u32, bool) -> bool, digit: u32) -> u32 {
    (0..4).rev().fold(1, |node, shift| 2 * node + u32::from(code_bit(node, digit >> shift & 1 != 0))) & 15
}
