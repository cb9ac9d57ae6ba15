use filterchain_core::testing::{Rng, damage, random_bytes};
use filterchain_core::{Options, Raster, wire};

use super::built_in::Variant;
use super::description::Description;
use super::layout::Layout;
use super::*;
use crate::lanes::with_plain_lanes;

struct Picture {
    raster: Raster,
    pixels: Vec<u8>,
}

impl Picture {
    /// `value` is given the column, the row and the channel.
    fn new(
        [width, height, channels]: [usize; 3],
        bits: u8,
        mut value: impl FnMut([usize; 3]) -> usize,
    ) -> Self {
        let raster = Raster::new(width as u32, channels as u8, SampleDepth::of_bits(bits).unwrap()).unwrap();
        let mut pixels = Vec::new();
        for sample in 0..width * height * channels {
            let value = value([sample / channels % width, sample / channels / width, sample % channels]);
            pixels.extend(&value.to_le_bytes()[..usize::from(bits / 8)]);
        }
        Self { raster, pixels }
    }

    /// Slopes and strokes, with noise.
    fn scan(size: [usize; 3], bits: u8) -> Self {
        let mut rng = Rng(1);
        Self::new(size, bits, |place| (shade(place) << (bits - 8)) + rng.below(6 << (bits - 8)))
    }

    /// A few random shapes, again and again, on white.
    fn print(size: [usize; 3], bits: u8) -> Self {
        Self::new(size, bits, |[x, y, channel]| {
            let letter = Rng((x / 9 * 1000 + y / 12) as u64).below(5);
            let ink = Rng((letter * 200 + x % 9 * 12 + y % 12) as u64).below(1 << bits) >> channel;
            if x % 9 < 7 && y % 12 < 9 && y % 96 < 60 { ink } else { (1 << bits) - 1 }
        })
    }

    /// Checks that it comes back.
    fn coded(&self, effort: Effort) -> Vec<u8> {
        let mut coded = Vec::new();
        encode::encode(&self.pixels, self.raster, effort, &mut coded).unwrap();
        assert!(decoded(&coded, self.pixels.len()).unwrap() == self.pixels, "{}", self.raster);
        coded
    }

    fn first_description(&self, coded: &[u8]) -> Description {
        let mut input = &coded[3..];
        let [width, height] = [(); 2].map(|()| wire::take_varint(&mut input).unwrap() as usize);
        assert_eq!(wire::take_byte(&mut input).unwrap() >> 4, MODELLED);
        let len = wire::take_varint(&mut input).unwrap() as usize;
        let most_value = channel::Channel::new(self.raster, 0).most_value();
        Description::read(&input[..len], &Layout::new(width, height), most_value, 0).unwrap()
    }
}

fn shade([x, y, channel]: [usize; 3]) -> usize {
    (x + 2 * y) / 3 % 90 + 7 * channel + if (x + y / 2) % 23 < 4 { 0 } else { 100 }
}

fn decoded(coded: &[u8], limit: usize) -> Result<Vec<u8>, StageError> {
    let mut pixels = Vec::new();
    Tone.decode(coded, &mut pixels, &DecodeContext::new(limit))?;
    Ok(pixels)
}

#[test]
fn pictures_of_odd_shapes_come_back() {
    let sizes =
        [[1, 1], [1, 2], [2, 1], [1, 1100], [3, 1030], [47, 48], [48, 49], [59, 17], [60, 33], [61, 16]];
    for (number, [width, height]) in sizes.into_iter().chain([[1023, 1], [1025, 3], [197, 18]]).enumerate() {
        for bits in [8, 16] {
            Picture::scan([width, height, 1 + number % 8], bits).coded(Effort::Quick);
            Picture::print([width, height, 1 + number % 3], bits).coded(Effort::Quick);
        }
    }
}

#[test]
fn extreme_samples_come_back() {
    let mut rng = Rng(2);
    for top in [1, 2, 255, 256, 2047, 2048, 16_383, 32_767, 32_768, 65_535] {
        let picture = Picture::new([70, 40, 3], 16, |[x, y, _]| match y / 14 {
            0 => (x + y) % 2 * top,
            1 => rng.pick(&[0, 1, top - 1, top]),
            _ => rng.below(top + 1),
        });
        picture.coded(Effort::Quick);
    }
}

/// If the encoder is improved, these follow it. They must be the same on every CPU.
#[test]
fn the_coded_bytes_are_the_same_with_any_lanes() {
    let cases = [
        (Picture::scan([200, 150, 1], 8), Effort::Quick),
        (Picture::scan([70, 40, 3], 16), Effort::Quick),
        (Picture::print([130, 100, 3], 8), Effort::Quick),
        (Picture::print([110, 60, 1], 16), Effort::Max),
    ];
    let mut checksums = Vec::new();
    for (picture, effort) in cases {
        let coded = picture.coded(effort);
        assert!(coded == with_plain_lanes(|| picture.coded(effort)), "{}", picture.raster);
        checksums.push(crc32fast::hash(&coded));
    }
    assert_eq!(checksums, [1_693_582_987, 684_947_041, 2_067_021_003, 1_381_954_595]);
}

#[test]
fn the_built_in_weights_never_change() {
    let weights: Vec<u8> = Variant::all().flat_map(Variant::weights).flat_map(i16::to_le_bytes).collect();
    assert_eq!((weights.len(), crc32fast::hash(&weights)), (42_672, 2_722_194_995));
}

#[test]
fn a_scan_gets_weights_of_its_own() {
    let scan = Picture::scan([300, 200, 1], 8);
    let coded = scan.coded(Effort::Quick);
    let description = scan.first_description(&coded);
    assert!(description.tuning.is_some() && description.recall_bits.is_none());
    // The noise alone takes 2.6 bits.
    assert!(coded.len() * 8 < scan.pixels.len() * 7 / 2, "{}", coded.len());
}

#[test]
fn a_bad_fit_is_thrown_away() {
    let scan = Picture::scan([100, 80, 1], 8);
    let channel = channel::Channel::new(scan.raster, 0);
    let survey =
        survey::Survey::new(&scan.pixels, channel, Layout::new(100, 80), &[], Effort::Quick).unwrap();
    let bad: Vec<i16> = survey.description.variant().weights().iter().map(|weight| -weight).collect();
    assert!(choice::judge(survey.scene(&[]), Some(&bad), Effort::Quick).unwrap().tuning.is_none());
}

#[test]
fn repeated_letters_are_recalled_and_blank_lines_skipped() {
    let page = Picture::print([400, 290, 1], 8);
    let coded = page.coded(Effort::Quick);
    let description = page.first_description(&coded);
    assert!(description.recall_bits.is_some());
    assert!(description.tiles.len() < Layout::new(400, 290).tiles() * 3 / 4);
    assert!(coded.len() < page.pixels.len() / 20, "{}", coded.len());
}

#[test]
fn constant_and_equal_channels_take_a_few_bytes() {
    let grey = Picture::scan([64, 40, 1], 8);
    let colour = Picture::new([64, 40, 4], 8, |[x, y, channel]| match channel {
        3 => 255,
        _ => grey.pixels[64 * y + x].into(),
    });
    assert_eq!(colour.coded(Effort::Quick).len(), grey.coded(Effort::Quick).len() + 2 + 2 + 3);
}

#[test]
fn deep_samples_cost_only_the_bits_that_they_use() {
    let grey = Picture::scan([100, 80, 1], 8);
    let widened = Picture::new([100, 80, 1], 16, |[x, y, _]| usize::from(grey.pixels[100 * y + x]) * 257);
    assert!(widened.coded(Effort::Quick).len() < grey.coded(Effort::Quick).len() + 30);

    // Stored as they are, the low bytes alone would take 8,000.
    let mut rng = Rng(3);
    let slope = Picture::new([100, 80, 1], 16, |[x, y, _]| 30_000 + 11 * x + 7 * y + rng.below(8));
    assert!(slope.coded(Effort::Quick).len() < 4500);
}

#[test]
fn only_whole_rows_that_shrink_are_taken() {
    let picture = Picture::scan([64, 40, 1], 8);
    let options = Options::default();
    let outcome = |raster: Option<Raster>, input: &[u8]| {
        let mut context = EncodeContext::new(&options);
        context.raster = raster;
        Tone.encode(input, &mut Vec::new(), &context).unwrap()
    };
    let raster = Some(picture.raster);
    assert_eq!(outcome(raster, &picture.pixels), Outcome::Done);
    assert_eq!(outcome(None, &picture.pixels), Outcome::Declined);
    assert_eq!(outcome(Raster::new(512, 1, SampleDepth::One), &picture.pixels), Outcome::Declined);
    assert_eq!(outcome(raster, &picture.pixels[1..]), Outcome::Declined);
    assert_eq!(outcome(raster, &[]), Outcome::Declined);
    assert_eq!(outcome(raster, &random_bytes(1, 6400)), Outcome::Declined);
}

#[test]
fn damage_causes_no_panic_and_every_cut_is_noticed() {
    let mut rng = Rng(4);
    let pictures =
        [Picture::scan([20, 9, 4], 8), Picture::scan([20, 9, 2], 16), Picture::print([90, 40, 1], 8)];
    for picture in pictures {
        let coded = picture.coded(Effort::Quick);
        let len = picture.pixels.len();
        for round in 0..400 {
            let damaged = damage(&coded, round, &mut rng);
            let outcome = decoded(&damaged, 2 * len);
            assert!(damaged.len() == coded.len() || outcome.is_err());
        }
        assert!(decoded(&[&coded[..], &[0]].concat(), len).is_err());
        assert!(matches!(decoded(&coded, len - 1), Err(StageError::PastLimit { .. })));
    }
}

#[test]
fn any_weights_decode_without_a_panic() {
    let mut rng = Rng(5);
    for picture in [Picture::print([90, 40, 1], 8), Picture::print([90, 40, 1], 16)] {
        let mut description = picture.first_description(&picture.coded(Effort::Quick));
        for _ in 0..20 {
            let built_in = description.variant().weights();
            let wild: Vec<i16> = built_in.iter().map(|_| rng.next_u64() as i16 >> rng.below(12)).collect();
            description.tuning = Some(crate::network::Tuning::between(&built_in, &wild, 3));
            description.linear.fill_with(|| rng.next_u64() as i16 >> rng.below(8));
            let bytes = description.to_bytes();
            let mut coded = vec![MODE, 1, picture.raster.depth().bits(), 90, 40, MODELLED << 4];
            wire::put_varint(&mut coded, bytes.len() as u64);
            coded.extend(bytes);
            coded.extend([0x55; 16]);
            wire::put_varint(&mut coded, 4000);
            coded.extend(random_bytes(6, 16_000));
            let error = decoded(&coded, 7200).unwrap_err().to_string();
            assert!(error.contains("do not end where they should"), "{error}");
        }
    }
}

#[test]
fn a_vast_claim_is_refused_before_anything_is_allocated() {
    let header = [MODE, 1, 8, 0x80, 0x80, 0x40, 0x80, 0x08];
    assert!(matches!(decoded(&header, 1 << 20), Err(StageError::PastLimit { .. })));
    let mut context = DecodeContext::new(1 << 30);
    context.memory_limit = 1 << 30;
    assert!(matches!(Tone.decode(&header, &mut Vec::new(), &context), Err(StageError::MemoryLimit { .. })));
    assert!(matches!(decoded(&[MODE + 1], 100), Err(StageError::NeedsNewer(_))));
}
