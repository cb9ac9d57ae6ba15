//! A first look at what may be a stream. It takes far less than inflating, and turns nearly all noise away.

use std::sync::LazyLock;

use filterchain_core::bits::BitReader;

use super::alphabet::{END_OF_BLOCK, FIXED_DISTANCES, FIXED_LITERALS};
use super::inflate::read_token;
use super::table::{Table, take_bits};

/// The most tokens that are looked at, and more bytes than they or a header's first fields take.
const TOKENS: usize = 32;
const LOOK_LEN: usize = 4 * TOKENS + 1;

static FIXED: LazyLock<Option<(Table, Table)>> =
    LazyLock::new(|| Table::new(&FIXED_LITERALS).zip(Table::new(&FIXED_DISTANCES)));

/// Whether a stream with no history can start with `bytes`. Too few of them get the benefit of the doubt.
pub fn could_be_deflate(bytes: &[u8]) -> bool {
    if bytes.len() < LOOK_LEN {
        return true;
    }
    let mut reader = BitReader::new(bytes);
    let is_final = take_bits(&mut reader, 1) == 1;
    match take_bits(&mut reader, 2) {
        0 => bytes[1] == !bytes[3] && bytes[2] == !bytes[4],
        1 => has_sound_tokens(&mut reader, is_final),
        2 => has_complete_code(&mut reader),
        _ => false,
    }
}

fn has_sound_tokens(reader: &mut BitReader<'_>, is_final: bool) -> bool {
    let Some((literals, distances)) = &*FIXED else { return true };
    let mut len = 0;
    for _ in 0..TOKENS {
        match read_token(reader.peek(), literals, distances) {
            // So short a stream is not worth opening.
            Some((END_OF_BLOCK, ..)) => return !is_final,
            Some((_, token, width)) if token.distance() <= len => {
                len += token.len();
                reader.skip(width);
            }
            _ => return false,
        }
    }
    true
}

/// Whether the code that spells a dynamic block's code lengths uses up all its codes.
fn has_complete_code(reader: &mut BitReader<'_>) -> bool {
    reader.skip(10);
    let listed = take_bits(reader, 4) + 4;
    let lengths = (0..listed).map(|_| take_bits(reader, 3));
    lengths.filter(|&len| len > 0).map(|len| 128 >> len).sum::<usize>() == 128
}
