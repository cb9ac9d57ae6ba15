//! The codes of T.4, for runs and for modes.

use crate::strips::bits::{BitReader, BitWriter};

/// Runs of 0 to 63, and then of 64 to 1728 in steps of 64.
const WHITE: &str = "\
    00110101 000111 0111 1000 1011 1100 1110 1111 10011 10100 00111 01000 001000 000011 110100 110101 \
    101010 101011 0100111 0001100 0001000 0010111 0000011 0000100 0101000 0101011 0010011 0100100 0011000 \
    00000010 00000011 00011010 00011011 00010010 00010011 00010100 00010101 00010110 00010111 00101000 \
    00101001 00101010 00101011 00101100 00101101 00000100 00000101 00001010 00001011 01010010 01010011 \
    01010100 01010101 00100100 00100101 01011000 01011001 01011010 01011011 01001010 01001011 00110010 \
    00110011 00110100 \
    11011 10010 010111 0110111 00110110 00110111 01100100 01100101 01101000 01100111 011001100 011001101 \
    011010010 011010011 011010100 011010101 011010110 011010111 011011000 011011001 011011010 011011011 \
    010011000 010011001 010011010 011000 010011011 ";
const BLACK: &str = "\
    0000110111 010 11 10 011 0011 0010 00011 000101 000100 0000100 0000101 0000111 00000100 00000111 \
    000011000 0000010111 0000011000 0000001000 00001100111 00001101000 00001101100 00000110111 00000101000 \
    00000010111 00000011000 000011001010 000011001011 000011001100 000011001101 000001101000 000001101001 \
    000001101010 000001101011 000011010010 000011010011 000011010100 000011010101 000011010110 000011010111 \
    000001101100 000001101101 000011011010 000011011011 000001010100 000001010101 000001010110 000001010111 \
    000001100100 000001100101 000001010010 000001010011 000000100100 000000110111 000000111000 000000100111 \
    000000101000 000001011000 000001011001 000000101011 000000101100 000001011010 000001100110 000001100111 \
    0000001111 000011001000 000011001001 000001011011 000000110011 000000110100 000000110101 0000001101100 \
    0000001101101 0000001001010 0000001001011 0000001001100 0000001001101 0000001110010 0000001110011 \
    0000001110100 0000001110101 0000001110110 0000001110111 0000001010010 0000001010011 0000001010100 \
    0000001010101 0000001011010 0000001011011 0000001100100 0000001100101 ";
/// Runs of 1792 to 2560 in either colour.
const LONG: &str = "\
    00000001000 00000001100 00000001101 000000010010 000000010011 000000010100 000000010101 000000010110 \
    000000010111 000000011100 000000011101 000000011110 000000011111 ";
/// The vertical modes from three to the left to three to the right, then horizontal and pass.
const MODES: &str = "0000010 000010 010 1 011 000011 0000011 001 0001 ";

pub const STRAIGHT_DOWN: usize = 3;
pub const HORIZONTAL: usize = 7;
pub const PASS: usize = 8;

const LONGEST_RUN: u32 = 2560;
const RUN_WIDTH: u32 = 13;
const MODE_WIDTH: u32 = 7;

/// A code's bits and width when writing; its place in its list and its width when reading. No code has width 0.
#[derive(Clone, Copy)]
struct Code<T>(T, u8);

const fn parse<const N: usize>(lists: &[&str]) -> [Code<u16>; N] {
    let mut codes = [Code(0, 0); N];
    let mut count = 0;
    let mut list = 0;
    while list < lists.len() {
        let mut text = lists[list].as_bytes();
        while let [digit, rest @ ..] = text {
            match *digit {
                b' ' => count += 1,
                digit => codes[count] = Code(codes[count].0 * 2 + (digit - b'0') as u16, codes[count].1 + 1),
            }
            text = rest;
        }
        list += 1;
    }
    assert!(count == N);
    codes
}

/// The code that each value of the next `log2(N)` bits starts with.
const fn invert<const N: usize>(codes: &[Code<u16>]) -> [Code<u8>; N] {
    let mut table = [Code(0, 0); N];
    let mut place = 0;
    while place < codes.len() {
        let Code(bits, width) = codes[place];
        let mut value = bits as usize * (N >> width);
        while value < (bits as usize + 1) * (N >> width) {
            assert!(table[value].1 == 0, "one code starts another");
            table[value] = Code(place as u8, width);
            value += 1;
        }
        place += 1;
    }
    table
}

static RUN_CODES: [[Code<u16>; 104]; 2] = [parse(&[WHITE, LONG]), parse(&[BLACK, LONG])];
static RUN_TABLES: [[Code<u8>; 1 << RUN_WIDTH]; 2] = [invert(&RUN_CODES[0]), invert(&RUN_CODES[1])];
static MODE_CODES: [Code<u16>; 9] = parse(&[MODES]);
static MODE_TABLE: [Code<u8>; 1 << MODE_WIDTH] = invert(&MODE_CODES);

#[inline(always)]
pub fn put_mode(writer: &mut BitWriter<'_>, mode: usize) {
    let Code(bits, width) = MODE_CODES[mode];
    writer.put(bits.into(), width.into());
}

#[inline(always)]
pub fn take_mode(reader: &mut BitReader<'_>) -> Option<usize> {
    let Code(mode, width) = MODE_TABLE[reader.peek(MODE_WIDTH) as usize];
    reader.skip(width.into());
    (width > 0).then_some(mode.into())
}

/// An even `colour` is white.
#[inline(always)]
pub fn put_run(writer: &mut BitWriter<'_>, colour: usize, run: i32) {
    let mut put = |place: u32| {
        let Code(bits, width) = RUN_CODES[colour % 2][place as usize];
        writer.put(bits.into(), width.into());
    };
    let mut run = run as u32;
    while run >= 64 {
        let sixty_fours = run.min(LONGEST_RUN) / 64;
        put(63 + sixty_fours);
        run -= 64 * sixty_fours;
    }
    put(run);
}

/// Reads a run of at most `most`. Clears `is_usual` if [`put_run`] would split it otherwise.
#[inline(always)]
pub fn take_run(reader: &mut BitReader<'_>, colour: usize, most: i32, is_usual: &mut bool) -> Option<i32> {
    let mut run = 0;
    let mut last = LONGEST_RUN as i32;
    loop {
        let Code(place, width) = RUN_TABLES[colour % 2][reader.peek(RUN_WIDTH) as usize];
        reader.skip(width.into());
        if place < 64 {
            run += i32::from(place);
            return (width > 0 && run <= most).then_some(run);
        }
        *is_usual &= last == LONGEST_RUN as i32;
        last = 64 * (i32::from(place) - 63);
        run += last;
        if run > most {
            return None;
        }
    }
}
