//! Pixels with no directory in sight.

use filterchain_core::testing::{Rng, prose, random_bytes, shapes};

use super::writers::{Page, Tiff};
use super::{Blocks, Input};

#[test]
fn through_a_pipe_the_rows_of_an_uncompressed_tiff_are_guessed() {
    for (channels, bits, is_big_endian) in
        [(1, 8, false), (3, 8, false), (4, 8, false), (1, 16, true), (3, 16, false), (1, 1, false)]
    {
        let width = if bits == 1 { 2400 } else { 333 };
        let page = Page::new(width, 700_000 * 8 / (width * usize::from(channels * bits)), channels, bits);
        let blocks =
            Blocks::new(&Tiff { is_big_endian, ..Tiff::default() }.write(&[&page]), 256 << 10, Input::Pipe);
        blocks.assert_hold(&page);
    }
}

#[test]
fn a_stretch_of_pixels_is_told_from_the_files_beside_it() {
    let page = Page::new(500, 400, 3, 8);
    let blocks = Blocks::whole(&[prose(1, 150_000), page.rows(), random_bytes(2, 100_000)].concat());
    let [part] = blocks.pixels()[..] else { panic!("not one part") };
    assert_eq!(part.raster, page.part().raster);
    assert!(part.bytes.len().abs_diff(600_000) < 40_000);
}

#[test]
fn other_data_is_not_taken_for_pixels() {
    let mut rng = Rng(3);
    let mut level = 0_i16;
    let mut drift = |_| {
        level = level / 64 * 63 + rng.below(1500) as i16 - 750;
        level.to_le_bytes()
    };
    let sound: Vec<u8> = (0..150_000).flat_map(&mut drift).collect();
    let records = (0..3000_u32)
        .flat_map(|number| [&number.to_le_bytes()[..], &prose(number.into(), 40), &[0; 84]].concat());
    let utf16 = prose(4, 150_000).into_iter().flat_map(|byte| [byte, 0]);
    for data in shapes(5, 300_000).into_iter().chain([sound, records.collect(), utf16.collect()]) {
        assert!(Blocks::whole(&data).pixels().is_empty());
    }
}

#[test]
fn the_halves_of_two_files_are_guessed_apart() {
    let pages = [Page::new(500, 400, 3, 8), Page::new(777, 800, 1, 8)];
    let [first, second] = pages.each_ref().map(|page| Tiff::default().write(&[page]));
    let blocks = Blocks::whole(&[&first[300_008..], &second[..300_000]].concat());
    assert!(blocks.pixels().iter().map(|part| part.raster).eq(pages.map(|page| page.part().raster)));
}
