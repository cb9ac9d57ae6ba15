use super::Blocks;
use super::writers::{Page, Png, chunk, zlib};

/// The signature and the chunks other than IDAT.
const FRAME_LEN: usize = 8 + 25 + 24 + 12;

#[test]
fn every_colour_type_and_depth_gives_its_pixels() {
    let kinds = [(1, 1), (1, 2), (1, 4), (1, 8), (1, 16), (2, 8), (2, 16), (3, 8), (3, 16), (4, 8), (4, 16)];
    for (channels, bits) in kinds {
        let page = if bits < 8 { Page::new(301, 203, 1, bits) } else { Page::new(77, 61, channels, bits) };
        for is_interlaced in [false, true] {
            let blocks = Blocks::whole(
                &Png { is_interlaced, chunk_len: 1000, spare: 0x55, ..Png::default() }.write(&page),
            );
            blocks.assert_hold(&page);
            assert_eq!(blocks.left_len(), FRAME_LEN);
        }
    }
}

#[test]
fn interlacing_copes_with_empty_passes() {
    for [width, height] in [[1, 900], [900, 1], [3, 400], [400, 3], [5, 300]] {
        let page = Page::new(width, height, 3, 16);
        Blocks::whole(&Png { is_interlaced: true, ..Png::default() }.write(&page)).assert_hold(&page);
    }
}

#[test]
fn every_level_of_deflate_and_size_of_chunk_is_followed() {
    let page = Page::new(120, 100, 3, 8);
    for (level, chunk_len) in [(0, 1), (1, 8192), (2, 3), (6, 1 << 20), (9, 4000)] {
        let blocks = Blocks::whole(&Png { level, chunk_len, ..Png::default() }.write(&page));
        blocks.assert_hold(&page);
        assert_eq!(blocks.left_len(), FRAME_LEN);
    }
}

#[test]
fn a_palette_is_put_in_order_of_brightness() {
    let page = Page::new(200, 160, 1, 4);
    let palette = (0..16).rev().map(|level| [level * 16, level * 15, 40]).collect();
    let indexed = Page { values: page.values.iter().map(|level| 15 - level).collect(), ..page };
    Blocks::whole(&Png { palette, ..Png::default() }.write(&indexed)).assert_hold(&page);
}

#[test]
fn flaws_around_the_pixels_cost_only_their_own_bytes() {
    let page = Page::new(80, 70, 3, 8);
    let png = Png { chunk_len: 1000, ..Png::default() };
    let content = png.content(&page);
    let first_chunk = FRAME_LEN - 12;

    let mut wrong_crc = png.write(&page);
    wrong_crc[first_chunk + 1011] ^= 1;
    let mut empty_chunk = png.write(&page);
    empty_chunk.splice(first_chunk + 1012..first_chunk + 1012, chunk(b"IDAT", &[]));
    let mut wrong_checksum = zlib(&content, 9);
    *wrong_checksum.last_mut().unwrap() ^= 1;
    let longer_content = zlib(&[&content[..], b"more"].concat(), 9);
    let longer_stream = [zlib(&content, 9), b"more".to_vec()].concat();

    let streams = [wrong_checksum, longer_content, longer_stream].map(|stream| png.wrap(&page, &stream));
    for file in [wrong_crc, empty_chunk].iter().chain(&streams) {
        let blocks = Blocks::whole(file);
        blocks.assert_hold(&page);
        assert!(blocks.left_len() <= FRAME_LEN + 16);
    }
}

#[test]
fn rows_count_up_to_a_filter_that_does_not_exist() {
    let page = Page::new(80, 70, 3, 8);
    let mut content = Png::default().content(&page);
    content[50 * 241] = 5;
    Blocks::whole(&Png::default().wrap(&page, &zlib(&content, 9))).assert_hold(&page.padded(80, 50));
}
