//! Plain encoders, which can also make every odd choice that is valid, stand in for other programs here.

mod fax;
mod lzw;
mod packbits;

use filterchain_core::testing::{Rng, damage, random_bytes};

use super::{FaxCoding, Packing, Recoder, Scheme, Start, bits, first_piece};

fn plain(scheme: Scheme) -> Packing {
    Packing { scheme, reversed_bits: false }
}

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
    packing: Packing,
    stored: &[u8],
    start: Start,
    limit: usize,
) -> Option<(Vec<u8>, Vec<u8>)> {
    let mut unpacked = vec![7];
    let quirks = recoder.unpack(packing, stored, start, limit, &mut unpacked);
    assert_eq!(unpacked.remove(0), 7);
    assert!(unpacked.len() <= if quirks.is_some() { limit } else { 0 });
    let quirks = quirks?;
    let mut again = vec![7];
    recoder.pack(packing, &unpacked, &quirks, stored.len(), &mut again).unwrap();
    assert!(again[1..] == *stored, "{packing:?} with the quirks {quirks:?} gives other bytes");
    if let Some(too_few) = stored.len().checked_sub(1) {
        assert!(recoder.pack(packing, &unpacked, &quirks, too_few, &mut again).is_err());
    }
    Some((unpacked, quirks))
}

/// Checks that `stored` holds `expected` in either order of bits, and returns its quirks.
#[track_caller]
fn quirks_of(scheme: Scheme, stored: &[u8], expected: &[u8]) -> Vec<u8> {
    let mut reversed = stored.to_vec();
    bits::reverse(&mut reversed);
    let [forwards, backwards] = [(stored, false), (&reversed, true)].map(|(stored, reversed_bits)| {
        let packing = Packing { scheme, reversed_bits };
        let recoded = recode(&mut Recoder::default(), packing, stored, Start::default(), expected.len());
        let (unpacked, quirks) = recoded.expect("the strip is valid");
        assert!(unpacked == expected, "{scheme:?} unpacks to other bytes");
        quirks
    });
    assert_eq!(forwards, backwards);
    forwards
}

fn is_refused(scheme: Scheme, stored: &[u8], limit: usize) -> bool {
    recode(&mut Recoder::default(), plain(scheme), stored, Start::default(), limit).is_none()
}

/// Cuts `stored` into pieces of at most `limit` unpacked bytes. Returns the length and the quirks of each.
fn pieces(scheme: Scheme, mut stored: &[u8], mut expected: &[u8], limit: usize) -> Vec<(usize, Vec<u8>)> {
    let mut start = Start::default();
    let mut found = Vec::new();
    while !expected.is_empty() {
        let piece =
            (expected.len() > limit).then(|| first_piece(plain(scheme), stored, start, limit).unwrap());
        let (first, rest) = stored.split_at(piece.map_or(stored.len(), |piece| piece.stored_len));
        let (unpacked, quirks) = recode(&mut Recoder::default(), plain(scheme), first, start, limit).unwrap();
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
    let packing = plain(scheme);
    let (unpacked, quirks) = recode(&mut recoder, packing, stored, Start::default(), limit).unwrap();
    for round in 0..24 {
        let damaged = damage(stored, round, rng);
        let limit = rng.below(2 * limit + 1);
        recode(&mut recoder, packing, &damaged, Start::default(), limit);
        if let Some(piece) = first_piece(packing, &damaged, Start::default(), limit) {
            let first = recode(&mut recoder, packing, &damaged[..piece.stored_len], Start::default(), limit);
            assert_eq!(first.unwrap().0.len(), piece.unpacked_len);
        }
        let quirks = match round % 3 {
            1.. if !quirks.is_empty() => damage(&quirks, round, rng),
            _ => random_bytes(rng.next_u64(), rng.below(12)),
        };
        let mut output = Vec::new();
        let result = recoder.pack(packing, &unpacked, &quirks, stored.len(), &mut output);
        assert!(output.len() <= stored.len() + if result.is_ok() { 0 } else { 8192 });
    }
}

#[test]
fn padding_to_a_multiple_costs_the_same_in_every_strip() {
    let packing = plain(Scheme::PackBits { row_len: 0 });
    let mut recoder = Recoder::default();
    for len in [4, 1, 2, 3, 5, 6, 7] {
        let mut stored = vec![len - 1];
        stored.extend(1..=len);
        stored.resize(stored.len().next_multiple_of(4), 0);
        let (_, quirks) = recode(&mut recoder, packing, &stored, Start::default(), len.into()).unwrap();
        assert_eq!(quirks, [0, 0, 2]);
    }
}

#[test]
fn vast_claims_are_refused_at_once() {
    let fax = |columns| plain(Scheme::Fax { columns, coding: FaxCoding::Group4 });
    let vast = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 1];
    let mut output = Vec::new();
    for (packing, quirks) in [
        (fax(0), vec![]),
        (fax(u32::MAX), vec![]),
        (fax(8), [&[0, 0], &vast[..]].concat()),
        (fax(8), [&[0, 12, 0, 0], &vast[..]].concat()),
        (fax(8), [&[0, 11], &vast[..], &[0]].concat()),
        (plain(Scheme::Lzw { early_change: true }), [&[0, 11, 1], &vast[..]].concat()),
    ] {
        assert!(Recoder::default().pack(packing, &[0], &quirks, 1 << 30, &mut output).is_err(), "{quirks:?}");
    }
    assert!(output.len() < 100);
    assert!(is_refused(fax(0).scheme, &[0x80], 100));
}
