//! The word layer's decoder. Codewords and plain bytes share one path with no branch between them, since
//! which comes next cannot be predicted.

use std::hint::select_unpredictable;

use filterchain_core::{DecodeContext, StageError};
use filterchain_dictionaries::words::{self, Case};
use filterchain_dictionaries::{Codebook, ShortWord};

use super::{Aliases, CAPITAL, ESCAPE, GLUE, Spaces, Spacing, UPPER};
use crate::textfilter::lengthen;

const WINDOW: usize = ShortWord::MAX_LEN;
/// The input is decoded in steps of this size, so that the text stays in the cache for the line layer.
const STEP_LEN: usize = 4096;

/// What a token's first byte says.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lead {
    /// What a byte that is no codeword stands for.
    text: [u8; WINDOW],
    text_len: u8,
    /// A word's number is `first_number` plus the next two digits, shifted down by `shift`.
    first_number: u32,
    shift: u8,
    spacing: Spacing,
}

impl Lead {
    #[inline(always)]
    fn number(&self, bytes: [u8; 3]) -> u32 {
        self.first_number + ((u32::from(bytes[1] & 0x7f) << 7 | u32::from(bytes[2] & 0x7f)) >> self.shift)
    }
}

struct Decoder<'a> {
    leads: [Lead; 256],
    codebook: Codebook<'a>,
    spaces: Spaces,
    /// The least lead bytes of codewords of two and three bytes.
    longer_leads: [usize; 2],
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    read: usize,
    written: usize,
    /// The [`Spacing::after`] of the last token.
    after: u8,
    is_escaping: bool,
}

/// Passes the text to `consume` in chunks that end at a line end, but for the last.
pub fn decode(
    input: &[u8],
    codebook: Codebook<'_>,
    spaces: Spaces,
    aliases: &Aliases,
    context: &DecodeContext<'_>,
    mut consume: impl FnMut(&[u8]) -> Result<(), StageError>,
) -> Result<(), StageError> {
    let decoder = Decoder::new(codebook, spaces, aliases);
    let (mut text, mut cursor) = (Vec::new(), Cursor::default());
    while cursor.read < input.len() {
        let (held, end) = (cursor.written, input.len().min(cursor.read + STEP_LEN));
        context.check_len(held as u64)?;
        context.check_memory(held as u64)?;
        lengthen(&mut text, held + (end - cursor.read) * (words::MAX_LEN + 1) + WINDOW)?;
        decoder.prefetch_rare_words(&input[cursor.read..end]);
        cursor = decoder.decode_until(input, end, &mut text, cursor)?;
        if let Some(line_end) = memchr::memrchr(b'\n', &text[held..cursor.written]) {
            let whole = held + line_end + 1;
            consume(&text[..whole])?;
            text.copy_within(whole..cursor.written, 0);
            cursor.written -= whole;
        }
    }
    if cursor.read > input.len() {
        return Err(StageError::corrupt("the last codeword is cut short"));
    }
    consume(&text[..cursor.written])
}

impl<'a> Decoder<'a> {
    fn new(codebook: Codebook<'a>, spaces: Spaces, aliases: &Aliases) -> Self {
        let space = codebook.code_space();
        let [one_end, two_end, _] = space.ends();
        let first_of_three = one_end + u32::from(space.two_byte_leads());
        let plain = |bytes: &[u8], spacing| {
            let mut text = [0; WINDOW];
            text[..bytes.len()].copy_from_slice(bytes);
            Lead { text, text_len: bytes.len() as u8, first_number: 0, shift: 14, spacing }
        };
        let codeword = |first_number, shift| Lead { first_number, shift, ..plain(&[], Spacing::CODEWORD) };
        let mut leads = std::array::from_fn(|byte| match (byte as u32).checked_sub(128) {
            None if byte == usize::from(GLUE) => plain(&[], Spacing::OTHER),
            None => plain(&[byte as u8], Spacing::of(byte as u8)),
            Some(lead) if lead < one_end => codeword(lead, 14),
            Some(lead) if lead < first_of_three => codeword(one_end + ((lead - one_end) << 7), 7),
            Some(lead) => codeword(two_end + ((lead - first_of_three) << 14), 0),
        });
        for alias in aliases.iter() {
            leads[usize::from(alias.byte)] = plain(&alias.character, alias.spacing());
        }
        if spaces == Spaces::Kept {
            leads.iter_mut().for_each(|lead| lead.spacing = Spacing::OTHER);
        }
        Self {
            leads,
            codebook,
            spaces,
            longer_leads: [one_end, first_of_three].map(|lead| 128 + lead as usize),
        }
    }

    /// Touches the words of what look like three-byte codewords. They are seldom in the cache, and here their
    /// misses overlap, where the main loop would wait for each in turn.
    fn prefetch_rare_words(&self, input: &[u8]) {
        const ONES: u64 = u64::MAX / 255;
        let carry_in = ONES * (256 - self.longer_leads[1] as u64);
        let (mut places, mut count) = ([0u16; STEP_LEN / 8], 0);
        for (index, eight) in input.as_chunks().0.iter().enumerate() {
            let bytes = u64::from_le_bytes(*eight);
            let leads = ((bytes & (ONES * 0x7f)) + carry_in) & bytes & (ONES * 0x80);
            places[count % places.len()] = (8 * index) as u16 + leads.trailing_zeros() as u16 / 8;
            count += usize::from(leads != 0);
        }
        let windows = places[..count].iter().filter_map(|&at| {
            let bytes = three_bytes(input, at.into());
            self.codebook.window(self.leads[usize::from(bytes[0])].number(bytes))
        });
        std::hint::black_box(windows.fold(0, |sum, (window, _)| sum ^ window[0]));
    }

    /// Decodes the tokens that start before `end`. `text` has room for the longest word from each byte.
    fn decode_until(
        &self,
        input: &[u8],
        end: usize,
        text: &mut [u8],
        mut cursor: Cursor,
    ) -> Result<Cursor, StageError> {
        if cursor.is_escaping {
            cursor = copy_escaped_run(input, end, text, cursor);
        }
        while cursor.read < end {
            let bytes = three_bytes(input, cursor.read);
            if matches!(bytes[0], CAPITAL | UPPER | ESCAPE) {
                cursor = self.decode_flagged(input, end, text, cursor)?;
            } else {
                self.decode_token(bytes, text, &mut cursor)?;
            }
        }
        Ok(cursor)
    }

    /// Returns where the token's own text starts, after any implied space.
    #[inline(always)]
    fn decode_token(
        &self,
        bytes: [u8; 3],
        text: &mut [u8],
        cursor: &mut Cursor,
    ) -> Result<usize, StageError> {
        let first = usize::from(bytes[0]);
        let lead = &self.leads[first];
        let number = lead.number(bytes);
        let Some(word) = self.codebook.window(number) else {
            return Err(StageError::corrupt("a codeword is not in the dictionary"));
        };
        let (window, len) =
            select_unpredictable(first >= 128, word, (&lead.text, usize::from(lead.text_len)));

        let has_space = usize::from(cursor.after & lead.spacing.before != 0);
        let target = &mut text[cursor.written..][..=WINDOW];
        target[0] = b' ';
        target[has_space..][..WINDOW].copy_from_slice(window);
        let start = cursor.written + has_space;
        if len > WINDOW {
            self.copy_long_word(number, &mut text[start..]);
        }
        cursor.read +=
            1 + usize::from(first >= self.longer_leads[0]) + usize::from(first >= self.longer_leads[1]);
        (cursor.written, cursor.after) = (start + len, lead.spacing.after);
        Ok(start)
    }

    #[cold]
    fn copy_long_word(&self, number: u32, target: &mut [u8]) {
        let word = self.codebook.word(number).unwrap_or_default();
        target[..word.len()].copy_from_slice(word);
    }

    #[inline(always)]
    fn decode_flagged(
        &self,
        input: &[u8],
        end: usize,
        text: &mut [u8],
        mut cursor: Cursor,
    ) -> Result<Cursor, StageError> {
        let flag = input[cursor.read];
        cursor.read += 1;
        if flag == ESCAPE {
            let byte =
                *input.get(cursor.read).ok_or_else(|| StageError::corrupt("the data ends with an escape"))?;
            text[cursor.written] = byte;
            cursor =
                Cursor { read: cursor.read + 1, written: cursor.written + 1, after: 0, is_escaping: false };
            return Ok(if byte.is_ascii() { cursor } else { copy_escaped_run(input, end, text, cursor) });
        }
        let lacks_space = self.spaces == Spaces::Kept && input.get(cursor.read) != Some(&b' ');
        cursor.read += usize::from(self.spaces == Spaces::Kept);
        let bytes = three_bytes(input, cursor.read);
        if lacks_space || bytes[0].is_ascii() {
            return Err(StageError::corrupt("a case flag has no codeword"));
        }
        let start = self.decode_token(bytes, text, &mut cursor)?;
        match flag {
            CAPITAL if text[start].is_ascii() => text[start].make_ascii_uppercase(),
            CAPITAL => Case::Capital.apply(&mut text[start..cursor.written]),
            _ => Case::Upper.apply(&mut text[start..cursor.written]),
        }
        Ok(cursor)
    }
}

/// The bytes from `at`, with zeros past the end.
#[inline(always)]
fn three_bytes(input: &[u8], at: usize) -> [u8; 3] {
    match input.get(at..at + 3) {
        Some(&[first, second, third]) => [first, second, third],
        _ => std::array::from_fn(|offset| input.get(at + offset).copied().unwrap_or(0)),
    }
}

/// Copies bytes above 127, up to `end`. If that cuts the run, the next step goes on with it.
fn copy_escaped_run(input: &[u8], end: usize, text: &mut [u8], mut cursor: Cursor) -> Cursor {
    while cursor.read < end && !input[cursor.read].is_ascii() {
        text[cursor.written] = input[cursor.read];
        (cursor.read, cursor.written) = (cursor.read + 1, cursor.written + 1);
    }
    Cursor { is_escaping: cursor.read >= end, ..cursor }
}
