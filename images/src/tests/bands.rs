//! Pictures that are larger than a block.

use super::writers::{Page, Png, Tiff};
use super::{Blocks, Input};

const BLOCK_SIZE: usize = 40_000;

/// Checks that nearly every row of the page is in a part, in order, and that no block holds much of it.
#[track_caller]
fn assert_in_bands(blocks: &Blocks, page: &Page) {
    let whole = page.part();
    let row_len = whole.raster.unwrap().row_len();
    let mut rows = whole.bytes.chunks(row_len);
    let mut next = 0;
    let parts = blocks.pixels();
    for part in &parts {
        assert_eq!(part.raster, whole.raster);
        assert!(part.bytes.len() <= 2 * BLOCK_SIZE);
        // A band may start with the last row of the one before.
        let repeated =
            usize::from(next > 0 && part.bytes.starts_with(&whole.bytes[(next - 1) * row_len..][..row_len]));
        for row in part.bytes.chunks(row_len).skip(repeated) {
            next += 1 + rows.position(|own| own == row).expect("a row of the page");
        }
    }
    let count = parts.iter().map(|part| part.bytes.len() / row_len).sum::<usize>();
    assert!(count + parts.len() >= page.height, "{count} rows");
}

#[test]
fn strips_are_cut_between_rows_or_strips() {
    let page = Page::new(211, 500, 3, 8);
    for (compression, rows_per_strip) in
        [(1, None), (1, Some(1)), (1, Some(90)), (5, Some(8)), (8, Some(8)), (32773, Some(3))]
    {
        for (is_directory_first, input) in [(false, Input::File), (true, Input::Pipe)] {
            let tiff = Tiff { compression, rows_per_strip, is_directory_first, ..Tiff::default() };
            let blocks = Blocks::new(&tiff.write(&[&page]), BLOCK_SIZE, input);
            blocks.assert_hold(&page);
            assert_in_bands(&blocks, &page);
        }
    }
}

#[test]
fn tiles_are_cut_between_their_rows() {
    let page = Page::new(256, 480, 3, 8);
    for compression in [1, 5] {
        let tiff = Tiff { compression, tile: Some([32, 16]), ..Tiff::default() };
        Blocks::new(&tiff.write(&[&page]), BLOCK_SIZE, Input::File).assert_hold(&page);
    }
}

#[test]
fn planes_and_wide_rows_of_tiles_lose_no_pixel() {
    let page = Page::new(1024, 128, 3, 8);
    let planar = Tiff { is_planar: true, rows_per_strip: Some(8), ..Tiff::default() };
    let tiled = Tiff { compression: 5, tile: Some([64, 64]), ..Tiff::default() };
    for tiff in [planar, Tiff { is_backwards: true, ..tiled.clone() }, tiled] {
        let blocks = Blocks::new(&tiff.write(&[&page]), BLOCK_SIZE, Input::File);
        let len: usize = blocks.pixels().iter().map(|part| part.bytes.len()).sum();
        assert!((page.values.len()..page.values.len() * 3 / 2).contains(&len), "{len}");
        assert!(blocks.left_len() < 600);
    }
}

#[test]
fn one_long_strip_is_cut_into_bands() {
    let page = Page::new(211, 500, 3, 8);
    for compression in [5, 8, 32773] {
        for is_reversed in [false, true] {
            let tiff = Tiff { compression, is_reversed, has_predictor: compression < 9, ..Tiff::default() };
            assert_in_bands(&Blocks::new(&tiff.write(&[&page]), BLOCK_SIZE, Input::File), &page);
        }
    }
}

#[test]
fn a_long_png_is_cut_into_bands() {
    for page in [Page::new(211, 500, 3, 8), Page::new(2003, 1500, 1, 1)] {
        for (level, chunk_len) in [(0, 8192), (2, 700), (9, 1 << 30)] {
            let file = Png { level, chunk_len, spare: 0xff, ..Png::default() }.write(&page);
            assert_in_bands(&Blocks::new(&file, BLOCK_SIZE, Input::Pipe), &page);
        }
    }
}

#[test]
fn the_passes_of_a_long_interlaced_png_are_pictures_of_their_own() {
    let page = Page::new(400, 300, 3, 8);
    let blocks =
        Blocks::new(&Png { is_interlaced: true, ..Png::default() }.write(&page), BLOCK_SIZE, Input::Pipe);
    let parts = blocks.pixels();
    let mut widths: Vec<_> = parts.iter().map(|part| part.raster.unwrap().width()).collect();
    widths.dedup();
    assert_eq!(widths, [50, 100, 200, 400]);
    assert!(parts.iter().map(|part| part.bytes.len()).sum::<usize>() > page.values.len() / 100 * 97);
}

#[test]
fn through_a_pipe_a_block_ends_before_a_page_whose_directory_is_still_to_come() {
    let page = Page::new(100, 90, 3, 8);
    let tiff = Tiff { compression: 5, rows_per_strip: Some(9), ..Tiff::default() };
    let blocks = Blocks::new(&tiff.write(&[&page; 9]), BLOCK_SIZE, Input::Pipe);
    blocks.assert_hold(&Page { height: 9 * 90, values: page.values.repeat(9), ..page });
}

#[test]
fn any_block_size_gives_the_file_back() {
    let page = Page::new(90, 200, 3, 8);
    let files = [
        Png { chunk_len: 500, ..Png::default() }.write(&page),
        Png { is_interlaced: true, level: 1, ..Png::default() }.write(&page),
        Tiff { compression: 5, ..Tiff::default() }.write(&[&page]),
        Tiff { tile: Some([48, 48]), ..Tiff::default() }.write(&[&page]),
    ];
    for block_size in [1024, 1537, 5000, 9001] {
        assert!(!Blocks::new(&files.concat(), block_size, Input::File).pixels().is_empty());
        assert!(!Blocks::new(&files.concat(), block_size, Input::Pipe).pixels().is_empty());
    }
}

#[test]
fn a_png_that_would_cross_the_end_of_a_block_is_whole_in_the_next() {
    let page = Page::new(150, 150, 3, 8);
    let png = Png { is_interlaced: true, ..Png::default() }.write(&page);
    let filler = vec![0; BLOCK_SIZE - png.len() / 2];
    Blocks::new(&[&filler[..], &png, &filler].concat(), BLOCK_SIZE, Input::Pipe).assert_hold(&page);
}

#[test]
fn a_block_holds_only_so_many_strips() {
    let page = Page::new(4, 70_000, 1, 8);
    let blocks = Blocks::whole(&Tiff { rows_per_strip: Some(1), ..Tiff::default() }.write(&[&page]));
    blocks.assert_hold(&page);
    assert_eq!(blocks.splits().count(), 2);
}
