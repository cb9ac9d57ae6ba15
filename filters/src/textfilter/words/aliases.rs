//! Single bytes that stand for a block's commonest characters outside ASCII, such as curly quotes, or the
//! Cyrillic letters of words that the dictionary lacks. Escaped, they would be long and look like codewords.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use filterchain_core::{StageError, wire};
use filterchain_dictionaries::{Codebook, words};

use super::{ESCAPE, Spacing};
use crate::textfilter::sample;

const IS_LETTER: u8 = 0x80;

pub struct Alias {
    pub byte: u8,
    pub is_letter: bool,
    /// One to four bytes.
    pub character: Vec<u8>,
}

impl Alias {
    pub(super) fn spacing(&self) -> Spacing {
        if self.is_letter { Spacing::LETTER } else { Spacing::OTHER }
    }
}

#[derive(Default)]
pub struct Aliases(Vec<Alias>);

impl Aliases {
    /// Chooses aliases for `text` from a sample of it.
    pub fn choose(text: &[u8], codebook: Codebook<'_>) -> Self {
        if sample(text).all(<[u8]>::is_ascii) {
            return Self::default();
        }
        let (ascii_counts, counts) = count_spelled_characters(text, codebook);
        // An alias saves the escape and all but one byte each time, and must pay for its place in the header.
        let mut wanted: Vec<_> =
            counts.into_iter().filter(|(bytes, count)| count * bytes.len() > 2 * (bytes.len() + 2)).collect();
        wanted.sort_by_key(|&(_, count)| Reverse(count));

        // Only bytes that the scanner takes for part of a word can be aliases: gaps are copied unseen.
        let controls = (ESCAPE + 1..b'\t').chain(b'\r' + 1..b' ');
        let mut spare: Vec<u8> = controls.chain(b'A'..=b'Z').chain(b'a'..=b'z').collect();
        spare.sort_by_key(|&byte| ascii_counts[usize::from(byte)]);
        let pairs = wanted.iter().zip(&spare);
        let len =
            pairs.take_while(|&(&(_, count), &byte)| ascii_counts[usize::from(byte)] * 4 < count).count();

        wanted[..len].sort_unstable();
        spare[..len].sort_unstable();
        let alias = |((character, _), byte): ((&[u8], usize), u8)| Alias {
            byte,
            is_letter: words::first_character(character).1,
            character: character.to_vec(),
        };
        Self(wanted.into_iter().zip(spare).take(len).map(alias).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Alias> {
        self.0.iter()
    }

    pub fn write(&self, output: &mut Vec<u8>) {
        output.push(self.0.len() as u8);
        for alias in &self.0 {
            output.extend([
                alias.byte | if alias.is_letter { IS_LETTER } else { 0 },
                alias.character.len() as u8,
            ]);
            output.extend(&alias.character);
        }
    }

    pub fn read(input: &mut &[u8]) -> Result<Self, StageError> {
        let mut aliases: Vec<Alias> = Vec::new();
        for _ in 0..wire::take_byte(input)? {
            let [marked, len] = wire::take_array(input)?;
            let byte = marked & !IS_LETTER;
            if byte <= aliases.last().map_or(ESCAPE, |last| last.byte) || !(1..=4).contains(&len) {
                return Err(StageError::corrupt("an alias is out of order or has a bad length"));
            }
            let character = wire::take_bytes(input, len.into())?.to_vec();
            aliases.push(Alias { byte, is_letter: marked & IS_LETTER != 0, character });
        }
        Ok(Self(aliases))
    }
}

/// Counts the characters that no codeword covers: ASCII, and the rest.
fn count_spelled_characters<'a>(
    text: &'a [u8],
    codebook: Codebook<'_>,
) -> ([usize; 128], BTreeMap<&'a [u8], usize>) {
    let (mut ascii_counts, mut counts, mut folded) = ([0; 128], BTreeMap::new(), Vec::new());
    let mut count = |mut spelled: &'a [u8]| {
        while let Some((character @ [first, ..], rest)) =
            spelled.split_at_checked(words::first_character(spelled).0)
        {
            match ascii_counts.get_mut(usize::from(*first)) {
                Some(count) => *count += 1,
                None => *counts.entry(character).or_default() += 1,
            }
            spelled = rest;
        }
    };
    // A part of the sample may start or end inside a character, so its edges are dropped.
    for part in sample(text) {
        let first = part.iter().position(u8::is_ascii).unwrap_or(0);
        let part = &part[first..part.iter().rposition(u8::is_ascii).unwrap_or(part.len())];
        let mut spelled_from = 0;
        for word in words::split(part) {
            if words::fold(&part[word.clone()], &mut folded).is_some() && codebook.find(&folded).is_some() {
                count(&part[spelled_from..word.start]);
                spelled_from = word.end;
            }
        }
        count(&part[spelled_from..]);
    }
    (ascii_counts, counts)
}
