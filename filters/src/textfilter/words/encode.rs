//! The word layer's encoder.
//!
//! It takes a few hundred runs at a time through three tight loops: find their edges, look them all up, write
//! them. That serves plain ASCII words, with or without a capital. Anything else goes to [`Writer::put_run`].

use std::hint::select_unpredictable;

use filterchain_core::StageError;
use filterchain_dictionaries::words::{self, Case};
use filterchain_dictionaries::{Codebook, RecentWords, ShortWord};
use rustc_hash::FxHashMap;

use super::scan::{BLOCK_LEN, find_runs};
use super::{Aliases, CAPITAL, ESCAPE, GLUE, Spaces, Spacing, UPPER};
use crate::textfilter::{append, lengthen};

const BATCH_BLOCKS: usize = 32;
const BATCH_RUNS: usize = BATCH_BLOCKS * BLOCK_LEN / 2 + 1;
/// The length of a fixed-size copy, and so how far reads and writes may go past what they need.
const WINDOW: usize = ShortWord::MAX_LEN;
/// No input byte becomes more than this: `I` as glue, a flag, and a codeword; or a flag, a space, a codeword.
const MOST_GROWTH: usize = 3;

static SPACE_AFTER: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = Spacing::of(byte as u8).after;
        byte += 1;
    }
    table
};

pub struct WordEncoder<'a> {
    speller: Speller<'a>,
    spaces: Spaces,
    /// Longer than `written` until [`Self::finish`].
    output: &'a mut Vec<u8>,
    written: usize,
    /// Where runs start and end, in turn.
    edges: Vec<usize>,
    keys: Vec<ShortWord>,
    recent: RecentWords,
    numbers: Vec<u32>,
}

impl<'a> WordEncoder<'a> {
    pub fn new(
        codebook: Codebook<'a>,
        spaces: Spaces,
        aliases: &'a Aliases,
        text_len: usize,
        output: &'a mut Vec<u8>,
    ) -> Self {
        Self {
            speller: Speller::new(codebook, aliases),
            spaces,
            written: output.len(),
            output,
            edges: vec![0; 2 * BATCH_RUNS + 8],
            keys: Vec::with_capacity(BATCH_RUNS),
            recent: RecentWords::new(text_len),
            numbers: vec![0; BATCH_RUNS],
        }
    }

    /// Encodes `text`, which ends at a line end unless it is the last of the block. Pads it on the way.
    pub fn encode(&mut self, text: &mut Vec<u8>) -> Result<(), StageError> {
        let len = text.len();
        append(text, &[b' '; BLOCK_LEN + WINDOW])?;
        let mut cursor = Cursor { read: 0, written: self.written, after: 0 };
        let (mut edge_count, mut is_in_run) = (0, false);
        let batches = text.as_chunks().0[..=len / BLOCK_LEN].chunks(BATCH_BLOCKS);
        for (batch, offset) in batches.zip((0..).step_by(BATCH_BLOCKS * BLOCK_LEN)) {
            edge_count = find_edges(batch, offset, &mut is_in_run, &mut self.edges, edge_count);
            let runs = self.edges[..edge_count].as_chunks::<2>().0;
            let Some(&[_, end]) = runs.last() else { continue };

            self.keys.clear();
            self.keys.extend(runs.iter().map(|&[start, end]| key(text, start, end - start)));
            self.recent.find_batch(self.speller.codebook, &self.keys, &mut self.numbers);

            lengthen(self.output, cursor.written + MOST_GROWTH * (end - cursor.read) + 2 * WINDOW)?;
            let (speller, numbers) = (&mut self.speller, &self.numbers[..]);
            cursor = match self.spaces {
                Spaces::Removed => {
                    Writer::<true>::new(self.output, cursor).put_runs(text, runs, numbers, speller)
                }
                Spaces::Kept => {
                    Writer::<false>::new(self.output, cursor).put_runs(text, runs, numbers, speller)
                }
            };
            // A run that goes on into the next batch has left its start.
            self.edges[0] = self.edges[edge_count - 1];
            edge_count %= 2;
        }
        self.written = cursor.written + len - cursor.read;
        lengthen(self.output, self.written)?;
        self.output[cursor.written..self.written].copy_from_slice(&text[cursor.read..len]);
        Ok(())
    }

    pub fn finish(self) {
        self.output.truncate(self.written);
    }
}

/// Adds the edges of the runs in `blocks` after the first `count` of `edges`, and returns the new count.
fn find_edges(
    blocks: &[[u8; BLOCK_LEN]],
    offset: usize,
    is_in_run: &mut bool,
    edges: &mut [usize],
    mut count: usize,
) -> usize {
    let mut masks = [0; BATCH_BLOCKS];
    find_runs(blocks, &mut masks);
    for (&mask, offset) in masks[..blocks.len()].iter().zip((offset..).step_by(BLOCK_LEN)) {
        let mut changes = mask ^ (mask << 1 | u64::from(*is_in_run));
        *is_in_run = mask >> 63 == 1;
        let end = count + changes.count_ones() as usize;
        // Eight at a time, needed or not, so that the loop's length is easier to predict.
        while count < end {
            for edge in &mut edges[count..count + 8] {
                *edge = offset + changes.trailing_zeros() as usize;
                changes &= changes.wrapping_sub(1);
            }
            count += 8;
        }
        count = end;
    }
    count
}

/// The run with its first letter made small. If the codebook holds that, the run is a word with at most a
/// first capital: a dictionary has no ASCII capitals or control bytes, and a run has nothing else but letters.
#[inline]
fn key(text: &[u8], start: usize, len: usize) -> ShortWord {
    let window = u128::from_le_bytes(*text[start..].first_chunk().expect("the text is padded"));
    let small_bit = !window as u8 >> 2 & 0x20;
    let len = if len <= WINDOW { len } else { 0 };
    ShortWord::new((window | u128::from(small_bit)).to_le_bytes(), len)
}

/// What the encoder looks things up in.
struct Speller<'a> {
    codebook: Codebook<'a>,
    /// How many codewords have at most one, two and three bytes.
    ends: [u32; 3],
    /// By a word's length, up to 4: the numbers below this have a codeword that is worth using. A rare
    /// short word, such as an abbreviation or a name in a program, compresses better spelled out.
    worthwhile: [u32; 5],
    is_reserved: [bool; 128],
    aliases: FxHashMap<&'a [u8], (u8, Spacing)>,
    folded: Vec<u8>,
}

impl<'a> Speller<'a> {
    fn new(codebook: Codebook<'a>, aliases: &'a Aliases) -> Self {
        let ends = codebook.code_space().ends();
        let mut is_reserved = [false; 128];
        for byte in [CAPITAL, UPPER, GLUE, ESCAPE].into_iter().chain(aliases.iter().map(|alias| alias.byte)) {
            is_reserved[usize::from(byte)] = true;
        }
        Self {
            codebook,
            ends,
            worthwhile: [0, ends[0], ends[1], ends[1], ends[2]],
            is_reserved,
            aliases: aliases
                .iter()
                .map(|alias| (&alias.character[..], (alias.byte, alias.spacing())))
                .collect(),
            folded: Vec::new(),
        }
    }

    #[inline]
    fn is_worthwhile(&self, number: u32, word_len: usize) -> bool {
        number < self.worthwhile[word_len.min(4)]
    }

    fn find(&mut self, word: &[u8]) -> Option<(u32, Case)> {
        if word.len() > words::MAX_LEN {
            return None;
        }
        let case = words::fold(word, &mut self.folded)?;
        let number = self.codebook.find(&self.folded)?;
        self.is_worthwhile(number, word.len()).then_some((number, case))
    }

    /// The codeword's bytes, in the order of a little-endian number, and how many there are.
    #[inline]
    fn codeword(&self, number: u32) -> (u32, usize) {
        let [one_end, two_end, _] = self.ends;
        // As three digits in base 128, with the unused ones zero.
        let two = (one_end << 14).wrapping_add(number.wrapping_sub(one_end) << 7);
        let three = ((one_end << 14) + ((two_end - one_end) << 7)).wrapping_add(number.wrapping_sub(two_end));
        let digits = select_unpredictable(
            number < one_end,
            number << 14,
            select_unpredictable(number < two_end, two, three),
        );
        let bytes = digits >> 14 | digits << 1 & 0x7f00 | digits << 16 | 0x80_8080;
        (bytes, 1 + usize::from(number >= one_end) + usize::from(number >= two_end))
    }
}

#[derive(Clone, Copy)]
struct Cursor {
    read: usize,
    written: usize,
    /// The [`Spacing::after`] of the last token.
    after: u8,
}

/// Writes tokens into a buffer that has room for them, and for two windows more.
struct Writer<'a, const REMOVES_SPACES: bool> {
    output: &'a mut [u8],
    cursor: Cursor,
}

impl<'a, const REMOVES_SPACES: bool> Writer<'a, REMOVES_SPACES> {
    fn new(output: &'a mut [u8], cursor: Cursor) -> Self {
        Self { output, cursor }
    }

    fn put_runs(
        mut self,
        text: &[u8],
        runs: &[[usize; 2]],
        numbers: &[u32],
        speller: &mut Speller<'_>,
    ) -> Cursor {
        for (&[start, end], &number) in runs.iter().zip(numbers) {
            if speller.is_worthwhile(number, end - start) {
                self.put_gap(text, start, Spacing::CODEWORD);
                self.put_flag(CAPITAL, text[start].is_ascii_uppercase());
                self.put_codeword(speller.codeword(number));
                self.cursor.read = end;
            } else {
                // A copy, so that the cursor of the common path can stay in registers.
                self.cursor = Writer::<REMOVES_SPACES>::new(self.output, self.cursor)
                    .put_run(text, start, end, speller);
            }
        }
        self.cursor
    }

    /// Copies the gap up to `end`, which may be empty, and makes it ready for a token with `next` spacing.
    #[inline(always)]
    fn put_gap(&mut self, text: &[u8], end: usize, next: Spacing) {
        let Cursor { read, mut written, after } = self.cursor;
        let len = end - read;
        self.output[written..written + WINDOW].copy_from_slice(&text[read..read + WINDOW]);
        if len > WINDOW {
            self.output[written..written + len].copy_from_slice(&text[read..end]);
        }
        written += len;
        if REMOVES_SPACES {
            let (last, second_last) = (text[end.saturating_sub(1)], text[end.saturating_sub(2)]);
            let after_last = select_unpredictable(len >= 1, SPACE_AFTER[usize::from(last)], after);
            let after_second_last =
                select_unpredictable(len >= 2, SPACE_AFTER[usize::from(second_last)], after);
            written -= usize::from((len >= 1) & (last == b' ') & (after_second_last & next.before != 0));
            self.output[written] = GLUE;
            written += usize::from(after_last & next.before != 0);
        }
        self.cursor = Cursor { read: end, written, after: next.after };
    }

    #[inline(always)]
    fn put_flag(&mut self, flag: u8, is_needed: bool) {
        let written = self.cursor.written;
        self.output[written..written + 2].copy_from_slice(&[flag, b' ']);
        self.cursor.written += usize::from(is_needed) * if REMOVES_SPACES { 1 } else { 2 };
    }

    #[inline(always)]
    fn put_codeword(&mut self, (bytes, len): (u32, usize)) {
        let written = self.cursor.written;
        self.output[written..written + 4].copy_from_slice(&bytes.to_le_bytes());
        self.cursor.written += len;
    }

    fn put_byte(&mut self, byte: u8) {
        self.output[self.cursor.written] = byte;
        self.cursor.written += 1;
    }

    /// Writes any run at all, with the gap before it.
    #[inline(never)]
    fn put_run(mut self, text: &[u8], mut at: usize, end: usize, speller: &mut Speller<'_>) -> Cursor {
        let mut is_escaping = false;
        while at < end {
            let word_end = at + words::word_len(&text[at..end]);
            if word_end > at
                && let Some((number, case)) = speller.find(&text[at..word_end])
            {
                self.put_gap(text, at, Spacing::CODEWORD);
                self.put_flag(if case == Case::Upper { UPPER } else { CAPITAL }, case != Case::Lower);
                if std::mem::take(&mut is_escaping) && case == Case::Lower {
                    self.put_byte(GLUE);
                }
                self.put_codeword(speller.codeword(number));
                (at, self.cursor.read) = (word_end, word_end);
                continue;
            }
            loop {
                let len = words::first_character(&text[at..end]).0;
                is_escaping = self.put_character(text, at, len, is_escaping, speller);
                at += len;
                if at >= word_end {
                    break;
                }
            }
        }
        self.cursor
    }

    /// Writes one character of a run. Returns whether it leaves an escaped run open.
    #[inline]
    fn put_character(
        &mut self,
        text: &[u8],
        at: usize,
        len: usize,
        is_escaping: bool,
        speller: &Speller<'_>,
    ) -> bool {
        let (character, first) = (&text[at..at + len], text[at]);
        let single = match speller.is_reserved.get(usize::from(first)) {
            Some(false) => Some((first, Spacing::of(first))),
            Some(true) => None,
            None => speller.aliases.get(character).copied(),
        };
        self.put_gap(text, at, single.map_or(Spacing::OTHER, |(_, spacing)| spacing));
        self.cursor.read = at + len;
        if let Some((byte, _)) = single {
            self.put_byte(byte);
            return false;
        }
        if !is_escaping || first.is_ascii() {
            self.put_byte(ESCAPE);
        }
        character.iter().for_each(|&byte| self.put_byte(byte));
        !first.is_ascii()
    }
}
