//! Plain encoders, which can also make every odd choice that is valid, stand in for other programs here.

mod fax;
mod lzw;
mod packbits;

use filterchain_core::StageError;
use filterchain_core::testing::{Rng, damage, random_bytes};

use super::{FaxCoding, Recoder, Scheme, Start, bits, first_piece};

/// Packs text such as `0110 1`.
fn bytes_of(bits: &str) -> Vec<u8> {
    let bits: Vec<u8> = bits.bytes().filter(|&digit| digit != b' ').map(|digit| digit - b'0').collect();
    bits.chunks(8).map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, shift)| bit << shift).sum()).collect()
}

/// Runs of a few values, of up to `longest` bytes.
fn runs(rng: &mut Rng, len: usize, longest: usize) -> Vec<u8> {
    let values = 1 + rng.below(256);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let run = if rng.below(3) == 0 { 1 + rng.below(longest) } else { 1 };
        bytes.resize(bytes.len() + run, rng.below(values) as u8);
    }
    bytes.truncate(len);
    bytes
}

/// Returns the unpacked bytes and the quirks, having checked that they give `stored` again.
#[track_caller]
fn recode(
    recoder: &mut Recoder,
    scheme: Scheme,
    stored: &[u8],
    start: Start,
    limit: usize,
) -> Option<(Vec<u8>, Vec<u8>)> {
    let mut unpacked = vec![7];
    let quirks = recoder.unpack(scheme, stored, start, limit, &mut unpacked);
    assert_eq!(unpacked.remove(0), 7);
    assert!(unpacked.len() <= if quirks.is_some() { limit } else { 0 });
    let quirks = quirks?;
    let mut again = vec![7];
    recoder.pack(scheme, &unpacked, &quirks, stored.len(), &mut again).unwrap();
    assert!(again[1..] == *stored, "{scheme:?} with the quirks {quirks:?} gives other bytes");
    if let Some(too_few) = stored.len().checked_sub(1) {
        assert!(recoder.pack(scheme, &unpacked, &quirks, too_few, &mut again).is_err());
    }
    Some((unpacked, quirks))
}

/// Checks that `stored` holds `expected`, and returns its quirks.
#[track_caller]
fn quirks_of(scheme: Scheme, stored: &[u8], expected: &[u8]) -> Vec<u8> {
    let recoded = recode(&mut Recoder::default(), scheme, stored, Start::default(), expected.len());
    let (unpacked, quirks) = recoded.expect("the strip is valid");
    assert!(unpacked == expected, "{scheme:?} unpacks to other bytes");
    quirks
}

fn is_refused(scheme: Scheme, stored: &[u8], limit: usize) -> bool {
    recode(&mut Recoder::default(), scheme, stored, Start::default(), limit).is_none()
}

/// Cuts `stored` into pieces of at most `limit` unpacked bytes. Returns the length and the quirks of each.
fn pieces(scheme: Scheme, mut stored: &[u8], mut expected: &[u8], limit: usize) -> Vec<(usize, Vec<u8>)> {
    let mut start = Start::default();
    let mut found = Vec::new();
    while !expected.is_empty() {
        let piece = (expected.len() > limit).then(|| first_piece(scheme, stored, start, limit).unwrap());
        let (first, rest) = stored.split_at(piece.map_or(stored.len(), |piece| piece.stored_len));
        let (unpacked, quirks) = recode(&mut Recoder::default(), scheme, first, start, limit).unwrap();
        assert_eq!(unpacked.len(), piece.map_or(expected.len(), |piece| piece.unpacked_len));
        expected = expected.strip_prefix(&unpacked[..]).expect("a piece holds the next bytes");
        stored = rest;
        start = piece.map_or(start, |piece| piece.next);
        found.push((unpacked.len(), quirks));
    }
    found
}

/// A damaged strip is refused or comes back as it is, and damaged quirks stay within the limit.
fn survives_damage(scheme: Scheme, stored: &[u8], limit: usize, rng: &mut Rng) {
    let mut recoder = Recoder::default();

    let (unpacked, quirks) = recode(&mut recoder, scheme, stored, Start::default(), limit).unwrap();
    for round in 0..24 {
        let damaged = damage(stored, round, rng);
        let limit = rng.below(2 * limit + 1);
        recode(&mut recoder, scheme, &damaged, Start::default(), limit);
        if let Some(piece) = first_piece(scheme, &damaged, Start::default(), limit) {
            let first = recode(&mut recoder, scheme, &damaged[..piece.stored_len], Start::default(), limit);
            assert_eq!(first.unwrap().0.len(), piece.unpacked_len);
        }
        let quirks = match round % 3 {
            1.. if !quirks.is_empty() => damage(&quirks, round, rng),
            _ => random_bytes(rng.next_u64(), rng.below(12)),
        };
        let mut output = Vec::new();
        let result = recoder.pack(scheme, &unpacked, &quirks, stored.len(), &mut output);
        assert!(output.len() <= stored.len() + if result.is_ok() { 0 } else { 8192 });
    }
}

#[test]
fn padding_to_a_multiple_costs_the_same_in_every_strip() {
    let scheme = Scheme::PackBits { row_len: 0 };
    let mut recoder = Recoder::default();
    for len in [4, 1, 2, 3, 5, 6, 7] {
        let mut stored = vec![len - 1];
        stored.extend(1..=len);
        stored.resize(stored.len().next_multiple_of(4), 0);
        let (_, quirks) = recode(&mut recoder, scheme, &stored, Start::default(), len.into()).unwrap();
        assert_eq!(quirks, [0, 0, 2]);
    }
}

#[test]
fn an_unknown_style_needs_a_newer_reader() {
    let fax = Scheme::Fax { columns: 8, coding: FaxCoding::Group4 };
    for scheme in [fax, Scheme::Lzw { early_change: true }, Scheme::PackBits { row_len: 1 }] {
        let result =
            Recoder::default().pack(scheme, &[0], b"\x80\x80\x80\x80\x80\x80\x02", 99, &mut Vec::new());
        assert!(matches!(result, Err(StageError::NeedsNewer(_))), "{scheme:?}");
    }
}

#[test]
fn vast_claims_are_refused_at_once() {
    let fax = |columns| Scheme::Fax { columns, coding: FaxCoding::Group4 };
    let vast = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 1];
    let mut output = Vec::new();
    for (scheme, quirks) in [
        (fax(0), vec![]),
        (fax(u32::MAX), vec![]),
        (fax(8), [&[0, 0], &vast[..]].concat()),
        (fax(8), [&[0, 12, 0, 0], &vast[..]].concat()),
        (fax(8), [&[0, 11], &vast[..], &[0]].concat()),
        (Scheme::Lzw { early_change: true }, [&[0, 11, 1], &vast[..]].concat()),
    ] {
        assert!(Recoder::default().pack(scheme, &[0], &quirks, 1 << 30, &mut output).is_err(), "{quirks:?}");
    }
    assert!(output.len() < 100);
    assert!(is_refused(fax(0), &[0x80], 100));
}

/// The reference decoder gives the same answers. Each line has a scheme, its size, bytes, their quirks and their strip.
#[test]
fn known_answers() {
    use FaxCoding::{Group3, Group3TwoD, Group4, Rle};
    let bytes = |hex: &str| -> Vec<u8> {
        (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
    };
    for line in include_str!("known.txt").lines() {
        let fields: Vec<_> = line.split(',').collect();
        let size = fields[1].parse().unwrap();
        let scheme = match fields[0].parse::<usize>().unwrap() {
            number @ 0..2 => Scheme::Lzw { early_change: number == 1 },
            2 => Scheme::PackBits { row_len: size },
            number => Scheme::Fax { columns: size, coding: [Rle, Group3, Group3TwoD, Group4][number - 3] },
        };
        let mut stored = Vec::new();
        Recoder::default().pack(scheme, &bytes(fields[2]), &bytes(fields[3]), 1 << 20, &mut stored).unwrap();
        assert_eq!(stored, bytes(fields[4]), "{line}");
    }
}
