use filterchain_core::StageError;
use filterchain_core::testing::{Harness, Rng, prose, random_bytes, shapes};
use filterchain_core::wire::{put_varint, take_varint};

use super::kernel::Plain;
use super::{Cm, decoder, encoder};

/// Runs of a few bytes, with lengths of every width up to `2^max_width`.
fn runs(seed: u64, count: usize, max_width: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    let mut run = |_| {
        let longest = 1 << rng.below(max_width + 1);
        vec![rng.pick(b"\0 abq\xff"); 1 + rng.below(longest)]
    };
    (0..count).flat_map(&mut run).collect()
}

/// The last column of a block sort.
fn sorted(text: &[u8]) -> Vec<u8> {
    let mut starts: Vec<usize> = (1..=text.len()).collect();
    starts.sort_by_key(|&start| &text[start..]);
    starts.iter().map(|&start| text[start - 1]).collect()
}

#[test]
fn passes_the_standard_checks() {
    let harness = Harness::new(&Cm, "");
    harness.check();
    harness.survives_damage(&runs(1, 200, 8), 500);
}

#[test]
fn round_trips_runs_of_every_width() {
    let harness = Harness::new(&Cm, "");
    for width in 0..=22 {
        for len in [22, 23, 24].map(|more| (1 << width) + more) {
            assert!(harness.round_trip(&[vec![b'a'; len], b"b".to_vec()].concat()).unwrap().len() < 20);
        }
    }
    harness.round_trip(&runs(2, 3000, 12));
}

#[test]
fn the_plain_kernel_agrees_with_the_one_in_use() {
    for input in shapes(3, 20_000).into_iter().chain([runs(3, 2000, 9), sorted(&prose(3, 20_000))]) {
        let encoded = Harness::new(&Cm, "").round_trip(&input).unwrap();
        let mut payload = &encoded[..];
        take_varint(&mut payload).unwrap();
        let (mut plain, mut decoded) = (Vec::new(), Vec::new());
        encoder::encode(Plain, &input, &mut plain).unwrap();
        decoder::decode(Plain, payload, input.len(), &mut decoded).unwrap();
        assert!(plain == payload && decoded == input);
    }
}

#[test]
fn shrinks_sorted_text_and_hardly_grows_noise() {
    let harness = Harness::new(&Cm, "");
    assert!(harness.round_trip(&sorted(&prose(4, 50_000))).unwrap().len() < 11_500);
    assert!(harness.round_trip(&random_bytes(4, 50_000)).unwrap().len() < 51_000);
}

#[test]
fn writes_the_examples_in_the_specification() {
    let encode = |input: &[u8]| Harness::new(&Cm, "").round_trip(input).unwrap();
    assert_eq!(encode(b""), [0x00]);
    assert_eq!(encode(b"annbaa"), [0x06, 0x61, 0xbb, 0xe7, 0x5e]);
    assert_eq!(encode(&[&[b'a'; 1000][..], b"b"].concat()), [0xe9, 0x07, 0x61, 0x47, 0x60, 0x76]);
}

#[test]
fn refuses_padding_and_lengths_that_the_data_cannot_back() {
    let harness = Harness::new(&Cm, "");
    let encoded = harness.round_trip(&prose(5, 900)).unwrap();
    assert!(harness.decode(&[&encoded[..], &[0; 5]].concat(), 900).is_err());
    assert!(harness.decode(&encoded[..encoded.len() - 40], 900).is_err());
    let mut claim = Vec::new();
    put_varint(&mut claim, 1 << 30);
    assert!(matches!(harness.decode(&claim, 1 << 30), Err(StageError::Corrupt(_))));
}
