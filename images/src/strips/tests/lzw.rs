use std::collections::HashMap;

use super::*;

const TIFF: Scheme = Scheme::Lzw { early_change: true };

#[derive(Clone, Copy)]
struct Encoder {
    early_change: bool,
    is_old: bool,
    table_len: usize,
    watches_ratio: bool,
    /// About one code in this many is an odd choice; none if 0.
    odd_every: usize,
}

const LIBTIFF: Encoder =
    Encoder { early_change: true, is_old: false, table_len: 3836, watches_ratio: true, odd_every: 0 };

impl Encoder {
    fn encode(self, bytes: &[u8], rng: &mut Rng) -> Vec<u8> {
        let mut is_odd = || self.odd_every > 0 && rng.below(self.odd_every) == 0;
        let mut bits = String::new();
        let mut put = |code: usize, count: usize| {
            let widenings = [255, 767, 1791].map(|first| count + usize::from(self.early_change) >= first);
            let width = 9 + widenings.iter().filter(|&&is_past| is_past).count();
            let text = format!("{code:0width$b}");
            bits.extend(if self.is_old { text.chars().rev().collect() } else { vec![] });
            bits += if self.is_old { "" } else { &text };
            width
        };
        let mut table = HashMap::new();
        let mut count = 0;
        let mut written = if !self.is_old && is_odd() { 0 } else { put(256, 0) };
        let mut taken = 1;
        let mut checkpoint = 10_000;
        let mut best = 0;
        let mut rest = bytes;
        while let [first, ..] = *rest {
            let mut code = first.into();
            let mut len = 1;
            while let Some(&longer) =
                rest.get(len).and_then(|&byte| table.get(&(code, byte))).filter(|_| !is_odd())
            {
                code = longer;
                len += 1;
            }
            written += put(code, count);
            rest = &rest[len..];
            if let Some(&next) = rest.first().filter(|_| 258 + count < 4096) {
                // The newer of two twins wins here, and the older in the recoder.
                table.insert((code, next), 258 + count);
            }
            count += 1;
            taken += len;
            let mut clears = count == self.table_len;
            if self.watches_ratio && !clears && ![254, 766, 1790].contains(&count) && taken >= checkpoint {
                checkpoint = taken + 10_000;
                clears = taken * 256 / written <= best;
                best = taken * 256 / written;
            }
            clears ^= is_odd() && is_odd();
            while clears {
                written = put(256, count);
                table.clear();
                [count, taken, best] = [0; 3];
                clears = is_odd();
            }
        }
        if !is_odd() {
            put(257, count);
        }
        let mut stored = bytes_of(&bits);
        if self.is_old {
            bits::reverse(&mut stored);
        }
        stored
    }
}

/// Blank stretches and noise by turns, so that tables both fill up and stall.
fn page(rng: &mut Rng) -> Vec<u8> {
    (0..4)
        .flat_map(|turn| [vec![0; 25_000 * (3 - turn)], runs(rng, 40_000, 300), runs(rng, 9000, 1)].concat())
        .collect()
}

#[test]
fn the_example_of_the_pdf_standard() {
    let stored = [0x80, 0x0b, 0x60, 0x50, 0x22, 0x0c, 0x0c, 0x85, 0x01];
    assert_eq!(quirks_of(TIFF, &stored, b"-----A---B"), []);
}

#[test]
fn the_style_of_libtiff_needs_no_quirks() {
    let mut rng = Rng(1);
    let bytes = page(&mut rng);
    let stored = LIBTIFF.encode(&bytes, &mut rng);
    assert!(stored != Encoder { watches_ratio: false, ..LIBTIFF }.encode(&bytes, &mut rng));
    assert_eq!(quirks_of(TIFF, &stored, &bytes), []);
}

#[test]
fn other_usual_styles_cost_the_same_few_bytes_in_every_strip() {
    let mut rng = Rng(2);
    let bytes = page(&mut rng);
    for table_len in [0, 254, 3835, 3836, 3837, 3838, 3839] {
        for (early_change, is_old) in [(true, false), (false, false), (false, true)] {
            let encoder = Encoder { early_change, is_old, table_len, watches_ratio: false, odd_every: 0 };
            let scheme = Scheme::Lzw { early_change: early_change || is_old };
            let mut recoder = Recoder::default();
            let [long, short] = [&bytes[..], &bytes[..50]].map(|bytes| {
                let stored = encoder.encode(bytes, &mut rng);
                let (unpacked, quirks) =
                    recode(&mut recoder, scheme, &stored, Start::default(), 1 << 20).unwrap();
                assert!(unpacked == bytes);
                quirks
            });
            assert!(long.len() <= 3 && long == short, "{table_len}: {long:?}, {short:?}");
        }
    }
}

#[test]
fn any_codes_come_back() {
    let mut rng = Rng(3);
    for _ in 0..150 {
        let most = rng.pick([20, 1000, 20_000].as_slice());
        let len = rng.below(most);
        let longest = rng.pick(&[1, 30, 2000]);
        let bytes = [&[9], &runs(&mut rng, len, longest)[..]].concat();
        let is_old = rng.below(4) == 0;
        let early_change = !is_old && rng.below(2) == 0;
        let table_len = rng.pick(&[0, 300, 3836, 4000]);
        let odd_every = rng.pick(&[2, 10, 300]);
        let encoder = Encoder { early_change, is_old, table_len, watches_ratio: true, odd_every };
        let mut stored = encoder.encode(&bytes, &mut rng);
        stored.extend(random_bytes(rng.next_u64(), rng.below(9)));
        let scheme = Scheme::Lzw { early_change: early_change || is_old };
        quirks_of(scheme, &stored, &bytes);
        survives_damage(scheme, &stored, bytes.len(), &mut rng);
    }
}

#[test]
fn pieces_end_at_clear_codes() {
    let mut rng = Rng(4);
    let bytes = runs(&mut rng, 300_000, 3);
    for encoder in [LIBTIFF, Encoder { early_change: false, is_old: true, table_len: 3837, ..LIBTIFF }] {
        let found = pieces(TIFF, &encoder.encode(&bytes, &mut rng), &bytes, 30_000);
        assert!(found.len() >= 10 && found.iter().all(|(_, quirks)| quirks.len() < 24), "{found:?}");
    }
    let uncut = Encoder { table_len: 0, watches_ratio: false, ..LIBTIFF }.encode(&bytes, &mut rng);
    assert_eq!(first_piece(TIFF, &uncut, Start::default(), 30_000), None);
}

#[test]
fn an_unknown_code_and_one_across_the_limit_are_refused() {
    assert!(is_refused(TIFF, &bytes_of(&format!("100000000 001000001 100000011{}", "1".repeat(50))), 100));
    assert!(is_refused(TIFF, &bytes_of("100000000 001000001 100000010 100000001"), 2));
}
