use filterchain_core::samples::{Rng, random_bytes};
use filterchain_core::testing::{Harness, damage};
use filterchain_core::wire::put_varint;
use filterchain_core::{Options, Raster, SampleDepth};

use super::lanes::{Job, Plain, Portable};
use super::*;

const EFFORTS: [&str; 2] = ["effort=quick", "effort=max"];

fn packed(width: usize, height: usize, mut is_set: impl FnMut(usize, usize) -> bool) -> Vec<u8> {
    let mut rows = vec![0; width.div_ceil(8) * height];
    for (y, row) in rows.chunks_mut(width.div_ceil(8)).enumerate() {
        for x in 0..width {
            row[x / 8] |= u8::from(is_set(x, y)) << (7 - x % 8);
        }
    }
    rows
}

/// Lines of letters from an alphabet of 12 beside a black border, with one pixel in `specks` flipped.
fn page(width: usize, height: usize, specks: usize) -> Vec<u8> {
    let mut rng = Rng(7);
    packed(width, height, |x, y| {
        let letter = Rng((x / 19 * 1000 + y / 29) as u64).below(14);
        let shape = Rng(letter as u64).next_u64();
        let is_inside = letter < 12 && x % 19 < 15 && y % 29 < 21;
        let is_ink = is_inside && shape >> (x % 19 / 3 + y % 29 / 3 * 5) & 1 == 1;
        (is_ink || x + 70 > width.max(300)) != (rng.below(specks) == 0)
    })
}

fn bits(width: usize) -> Raster {
    Raster::new(width as u32, 1, SampleDepth::One).unwrap()
}

fn decode(encoded: &[u8], limit: usize) -> Result<Vec<u8>, StageError> {
    Harness::new(&Bitonal, "").decode(encoded, limit)
}

/// The encoded bytes after a checked round trip, or `None` if the stage declines.
fn round_trip(input: &[u8], raster: Raster, options: &str) -> Option<Vec<u8>> {
    let options = Options::parse(&SPEC, options).unwrap();
    let mut context = EncodeContext::new(&options);
    context.raster = Some(raster);
    let mut encoded = Vec::new();
    if Bitonal.encode(input, &mut encoded, &context).unwrap() == Outcome::Declined {
        return None;
    }
    assert!(decode(&encoded, input.len()).unwrap() == input, "{raster} did not come back");
    Some(encoded)
}

fn header(form: u8, width: u64, height: u64) -> Vec<u8> {
    let mut bytes = vec![form];
    put_varint(&mut bytes, width);
    put_varint(&mut bytes, height);
    bytes
}

#[test]
fn pictures_of_odd_shapes_come_back() {
    for effort in EFFORTS {
        for width in (1..=18).chain([31, 32, 33, 63, 64, 65, 255, 256, 257, 321]) {
            for height in [1, 2, 3, 15, 16, 17, 70] {
                let picture = page(width, height, 90);
                assert!(round_trip(&picture, bits(width), effort).unwrap().len() <= picture.len() + 4);
            }
        }
        let widest = Raster::MAX_WIDTH as usize;
        round_trip(&packed(widest, 4, |x, y| (x + y) % 9973 < 5), bits(widest), effort).unwrap();
        round_trip(&packed(1, 50_000, |_, y| y % 37 < 5), bits(1), effort).unwrap();
    }
}

#[test]
fn the_output_is_the_same_on_every_machine() {
    let pictures = [page(600, 400, 300), page(600, 400, usize::MAX)];
    let sums = EFFORTS.map(|effort| {
        pictures.each_ref().map(|picture| crc32fast::hash(&round_trip(picture, bits(600), effort).unwrap()))
    });
    assert_eq!(sums, [[1_470_640_088, 913_140_969], [2_650_664_013, 2_924_530_868]]);
}

#[test]
fn every_kind_of_lanes_writes_and_reads_the_same() {
    let input = page(333, 150, 200);
    for mode in [Mode::Quick, Mode::Max] {
        let picture = &Picture::of(&input, bits(333), mode).unwrap().unwrap();
        let mut payloads = [const { Vec::new() }; 3];
        Encode { picture, output: &mut payloads[0] }.run::<Plain>().unwrap();
        Encode { picture, output: &mut payloads[1] }.run::<Portable>().unwrap();
        run_fastest(Encode { picture, output: &mut payloads[2] }).unwrap();
        assert!(payloads[1] == payloads[0] && payloads[2] == payloads[0]);
        let mut output = Vec::new();
        Decode { header: picture.header, payload: &payloads[0], output: &mut output }
            .run::<Portable>()
            .unwrap();
        assert!(output == input);
    }
}

#[test]
fn matches_pay_where_shapes_repeat() {
    let mut rng = Rng(3);
    let blots: Vec<bool> = (0..100 * 40).map(|_| rng.below(3) == 0).collect();
    let twice = packed(400, 320, |x, y| blots[x / 4 + y % 160 / 4 * 100]);
    let [quick, max] = EFFORTS.map(|effort| round_trip(&twice, bits(400), effort).unwrap().len());
    assert!(max * 10 < quick * 8, "{max} against {quick}");
}

#[test]
fn either_polarity_costs_the_same() {
    let picture = page(400, 120, 500);
    let negative: Vec<u8> = picture.iter().map(|byte| !byte).collect();
    let [first, second] = [picture, negative].map(|input| round_trip(&input, bits(400), "").unwrap());
    assert_eq!([first[0], second[0]], [1, 5]);
    assert_eq!(first[1..], second[1..]);
}

#[test]
fn flat_pages_take_a_few_bytes_and_noise_is_stored() {
    for effort in EFFORTS {
        for byte in [0, 0xff] {
            assert!(round_trip(&vec![byte; 320 * 3300], bits(2560), effort).unwrap().len() <= 12);
        }
        let noise = random_bytes(1, 4000);
        assert_eq!(round_trip(&noise, bits(320), effort).unwrap(), [header(0, 320, 100), noise].concat());
    }
}

#[test]
fn spare_bits_that_are_set_come_back() {
    for effort in EFFORTS {
        let mut picture = page(203, 60, 500);
        picture[26 * 40 - 1] |= 1;
        assert!(round_trip(&picture, bits(203), effort).unwrap().len() < picture.len());
    }
}

#[test]
fn two_pixel_values_of_any_size_are_coded_as_bits() {
    let picture = page(75, 60, 500);
    let payload = round_trip(&picture, bits(75), "").unwrap().split_off(3);
    for depth in [SampleDepth::Eight, SampleDepth::Sixteen] {
        for channels in 1..=Raster::MAX_CHANNELS {
            let raster = Raster::new(75, channels, depth).unwrap();
            let len = raster.row_len() / 75;
            let values = [vec![200; len], [vec![200; len - 1], vec![7]].concat()];
            let pixels = picture.chunks(10).flat_map(|row| (0..75).map(|x| row[x / 8] >> (7 - x % 8) & 1));
            let mut input: Vec<u8> = pixels.flat_map(|bit| values[usize::from(bit)].clone()).collect();
            assert_eq!(round_trip(&input, raster, "").unwrap()[3 + 2 * len..], payload);
            assert!(round_trip(&values[0].repeat(75 * 9), raster, "").unwrap().len() < 8 + 2 * len);

            for at in [30 * len, input.len() - 1] {
                input[at] ^= 1;
                assert!(round_trip(&input, raster, "").is_none(), "a third value in {raster}");
                input[at] ^= 1;
            }
        }
    }
}

#[test]
fn what_is_not_whole_rows_of_pixels_is_declined() {
    assert!(Harness::new(&Bitonal, "").round_trip(&[0; 64]).is_none());
    assert!(round_trip(&[], bits(16), "").is_none());
    assert!(round_trip(&[0; 5], bits(16), "").is_none());
}

#[test]
fn damaged_input_causes_no_panic() {
    let mut rng = Rng(5);
    for effort in EFFORTS {
        let picture = page(310, 64, 400);
        let encoded = round_trip(&picture, bits(310), effort).unwrap();
        assert!(matches!(decode(&encoded, picture.len() - 1), Err(StageError::PastLimit { .. })));
        assert!(decode(&encoded[..encoded.len() / 2], picture.len()).is_err());
        assert!(decode(&[&encoded[..], &[0; 8]].concat(), picture.len()).is_err());
        for round in 0..150 {
            let _ = decode(&damage(&encoded, round, &mut rng), 4 * picture.len());
        }
    }
    for seed in 0..200 {
        let start = header(1 + seed as u8 % 2, 1 + seed * 3, 60);
        let _ = decode(&[start, random_bytes(seed, 300)].concat(), 1 << 20);
    }
}

#[test]
fn a_header_is_checked_before_anything_is_spent_on_it() {
    let refusal = |form, width, height, limit| decode(&header(form, width, height), limit).unwrap_err();
    assert!(matches!(refusal(1, 1 << 20, 1 << 31, 1 << 30), StageError::PastLimit { .. }));
    for form in [3, 17 << 3] {
        assert!(matches!(refusal(form, 8, 8, 64), StageError::NeedsNewer(_)));
    }
    for (form, width, height) in
        [(1, 0, 1), (1, 1, 0), (1, 1 << 21, 1), (1, 1, 1 << 32), (2, 1, 1 << 25), (0, 8, 8)]
    {
        assert!(matches!(refusal(form, width, height, 1 << 30), StageError::Corrupt(_)));
    }

    let mut context = DecodeContext::new(1 << 30);
    context.memory_limit = 50 << 20;
    let refusal = Bitonal.decode(&header(2, 20_000, 30_000), &mut Vec::new(), &context);
    assert!(matches!(refusal, Err(StageError::MemoryLimit { .. })));
}

#[test]
fn a_picture_too_large_for_matches_is_coded_without() {
    let tall = vec![0; 1 << 24];
    assert_eq!(Picture::of(&tall, bits(8), Mode::Max).unwrap().unwrap().header.mode, Mode::Quick);
}
