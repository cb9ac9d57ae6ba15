//! `layout=paper`: the scheme of Rexline, Robert and Lobo, "Dictionary Based Text Filter for Lossless Text
//! Compression". docs/format/textfilter.md says how its ambiguities are settled.

use filterchain_core::{DecodeContext, StageError, memory, wire};
use filterchain_dictionaries::Codebook;
use filterchain_dictionaries::words::{self, Case};

use super::append;

const ESCAPE: u8 = 6;
const UPPER: u8 = 11;
const CAPITAL: u8 = 12;
const UNKNOWN: u8 = 127;
/// The bytes from 128 to 245 are the digits of a codeword; 246 to 255 lead the three-byte ones.
const BASE: u32 = 118;

pub fn encode(input: &[u8], codebook: Codebook<'_>, output: &mut Vec<u8>) -> Result<(), StageError> {
    let (mut gap_start, mut after_word, mut folded) = (0, false, Vec::new());
    for range in words::split(input) {
        let (mut gap, word) = (&input[gap_start..range.start], &input[range.clone()]);
        gap_start = range.end;
        if after_word && gap.iter().all(|&byte| byte == b' ') {
            gap = &gap[1..];
        }
        put_escaped(gap, output)?;

        let case = if word.len() <= words::MAX_LEN { words::fold(word, &mut folded) } else { None };
        let found = case.and_then(|case| Some((case, codebook.find(&folded)?)));
        after_word = found.is_some() || word[word.len() - 1].is_ascii();
        let Some((case, number)) = found else {
            append(output, &[UNKNOWN])?;
            put_escaped(word, output)?;
            continue;
        };
        memory::reserve(output, 4)?;
        match case {
            Case::Lower => {}
            Case::Capital => output.push(CAPITAL),
            Case::Upper => output.push(UPPER),
        }
        if number >= BASE * BASE {
            output.push((128 + BASE - 1 + number / (BASE * BASE)) as u8);
        }
        output.extend([number / BASE % BASE, number % BASE].map(|digit| 128 + digit as u8));
    }
    put_escaped(&input[gap_start..], output)
}

fn put_escaped(bytes: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
    memory::reserve(output, 2 * bytes.len())?;
    for &byte in bytes {
        if matches!(byte, ESCAPE | UPPER | CAPITAL | UNKNOWN..) {
            output.push(ESCAPE);
        }
        output.push(byte);
    }
    Ok(())
}

pub fn decode(
    mut input: &[u8],
    codebook: Codebook<'_>,
    output: &mut Vec<u8>,
    context: &DecodeContext<'_>,
) -> Result<(), StageError> {
    let mut after_word = false;
    while let Some(&first) = input.first() {
        memory::reserve(output, words::MAX_LEN + 1)?;
        if after_word && matches!(first, UPPER | CAPITAL | UNKNOWN..) {
            output.push(b' ');
        }
        if first.is_ascii() {
            input = &input[1..];
        }
        match first {
            ESCAPE => output.push(wire::take_byte(&mut input)?),
            UNKNOWN => {}
            UPPER => put_word(&mut input, Case::Upper, codebook, output)?,
            CAPITAL => put_word(&mut input, Case::Capital, codebook, output)?,
            128.. => put_word(&mut input, Case::Lower, codebook, output)?,
            _ => output.push(first),
        }
        after_word = match first {
            b' ' => after_word,
            _ => matches!(first, UPPER | CAPITAL | 128..) || first.is_ascii_alphabetic(),
        };
        context.check_len(output.len() as u64)?;
    }
    Ok(())
}

fn put_word(
    input: &mut &[u8],
    case: Case,
    codebook: Codebook<'_>,
    output: &mut Vec<u8>,
) -> Result<(), StageError> {
    let unknown = || StageError::corrupt("a codeword is not in the dictionary");
    let mut number = 0;
    if let Some((&lead @ 246.., rest)) = input.split_first() {
        (number, *input) = (u32::from(lead) - 245, rest);
    }
    for byte in wire::take_array::<2>(input)? {
        let digit = u32::from(byte).checked_sub(128).filter(|&digit| digit < BASE).ok_or_else(unknown)?;
        number = number * BASE + digit;
    }
    let start = output.len();
    output.extend(codebook.word(number).ok_or_else(unknown)?);
    case.apply(&mut output[start..]);
    Ok(())
}
