use super::Blocks;
use super::writers::{Page, Tiff};

const GENERAL_COMPRESSIONS: [u64; 4] = [1, 5, 8, 32773];

#[test]
fn every_depth_and_count_of_channels_gives_its_pixels() {
    for bits in 1..=16 {
        for channels in [1, 2, 3, 4, 8] {
            let page = Page::new(131, 70, channels, bits);
            for is_big_endian in [false, true] {
                let tiff = Tiff {
                    is_big_endian,
                    rows_per_strip: Some(16),
                    is_planar: bits % 3 == 0,
                    ..Tiff::default()
                };
                Blocks::whole(&tiff.write(&[&page])).assert_hold(&page);
            }
        }
    }
}

#[test]
fn every_arrangement_gives_the_same_pixels() {
    for page in [Page::new(90, 75, 3, 8), Page::new(75, 60, 2, 16), Page::new(301, 200, 1, 4)] {
        for compression in GENERAL_COMPRESSIONS {
            for variant in 0..32_u32 {
                let has = |bit: u32| variant >> bit & 1 == 1;
                let tiff = Tiff {
                    compression,
                    is_big_endian: has(0),
                    is_planar: has(1),
                    tile: has(2).then_some([32, 48]),
                    has_predictor: has(3) && matches!(compression, 5 | 8),
                    is_backwards: has(4),
                    is_big: variant % 3 == 0,
                    is_reversed: variant % 5 == 0,
                    is_directory_first: variant % 7 < 3,
                    rows_per_strip: (variant % 11 > 1).then_some(20),
                    ..Tiff::default()
                };
                let [width, height] = tiff.tile.unwrap_or([1, 1]);
                let padded =
                    page.padded(page.width.next_multiple_of(width), page.height.next_multiple_of(height));
                let blocks = Blocks::whole(&tiff.write(&[&page]));
                blocks.assert_hold(&padded);
                assert!(blocks.left_len() < 1000, "{compression}, {variant}: {}", blocks.left_len());
            }
        }
    }
}

#[test]
fn bitonal_pages_come_out_of_every_compression() {
    let page = Page::new(403, 300, 1, 1);
    for (compression, options) in [(1, 0), (2, 0), (3, 0), (3, 1), (4, 0), (5, 0), (8, 0), (32773, 0)] {
        for is_reversed in [false, true] {
            let tiff =
                Tiff { compression, is_reversed, fields: vec![(292, vec![options])], ..Tiff::default() };
            Blocks::whole(&tiff.write(&[&page])).assert_hold(&page);
            let tiled = Tiff { tile: Some([140, 160]), ..tiff };
            Blocks::whole(&tiled.write(&[&page])).assert_hold(&page.padded(420, 320));
        }
    }
}

#[test]
fn a_page_in_group_4_has_a_recipe_of_a_few_bytes() {
    let tiff = Tiff { compression: 4, ..Tiff::default() };
    let blocks = Blocks::whole(&tiff.write(&[&Page::new(800, 600, 1, 1)]));
    assert!((1..12).contains(&blocks.recipe_len()), "{}", blocks.recipe_len());
}

#[test]
fn the_tables_of_many_strips_cost_next_to_nothing() {
    let page = Page::new(100, 2000, 1, 8);
    for (is_big, is_big_endian) in [(false, false), (true, true)] {
        let tiff = Tiff { compression: 5, rows_per_strip: Some(1), is_big, is_big_endian, ..Tiff::default() };
        let blocks = Blocks::whole(&[b"another file", &tiff.write(&[&page])[..]].concat());
        blocks.assert_hold(&page);
        assert!(blocks.remainder().iter().filter(|&&byte| byte != 0).count() < 100);
        assert!(blocks.recipe_len() < 50, "{}", blocks.recipe_len());
    }
}

#[test]
fn bitonal_pages_of_about_one_width_share_a_part_with_paper_as_zero() {
    let first = Page::new(400, 200, 1, 1);
    let narrower = Page::new(381, 150, 1, 1);
    let negative = Page { values: narrower.values.iter().map(|value| 1 - value).collect(), ..narrower };
    let other = Page::new(900, 100, 1, 1);
    let blocks =
        Blocks::whole(&Tiff { compression: 4, ..Tiff::default() }.write(&[&first, &other, &negative]));
    let joined = Page {
        height: 350,
        values: [first.values.clone(), narrower.padded(400, 150).values].concat(),
        ..first
    };
    assert!(blocks.pixels() == [&joined.part(), &other.part()]);
}

#[test]
fn a_palette_is_put_in_order_of_brightness() {
    let page = Page::new(90, 80, 1, 8);
    let shuffle = |value: u16| value * 37 % 256;
    let mut greys = vec![0; 256];
    for grey in 0..256 {
        greys[usize::from(shuffle(grey))] = u64::from(grey) * 257;
    }
    let indexed = Page { values: page.values.iter().map(|&grey| shuffle(grey)).collect(), ..page };
    let tiff =
        Tiff { compression: 5, has_predictor: true, fields: vec![(320, greys.repeat(3))], ..Tiff::default() };
    Blocks::whole(&tiff.write(&[&indexed])).assert_hold(&page);
}

#[test]
fn a_directory_below_another_is_followed() {
    let page = Page::new(60, 50, 1, 8);
    let write =
        |place: u64| Tiff { fields: vec![(330, vec![place])], ..Tiff::default() }.write(&[&page, &page]);
    let link = 8 + 3000 + 2 + 13 * 12;
    let second = u32::from_le_bytes(*write(0)[link..].first_chunk().unwrap());
    let mut file = write(second.into());
    file[link..link + 4].fill(0);
    Blocks::whole(&file).assert_hold(&Page { height: 100, values: page.values.repeat(2), ..page });
}

#[test]
fn uncompressed_strips_need_no_byte_counts() {
    let page = Page::new(60, 50, 3, 8);
    let tiff = Tiff { rows_per_strip: Some(7), fields: vec![(279, vec![])], ..Tiff::default() };
    Blocks::whole(&tiff.write(&[&page])).assert_hold(&page);
}

#[test]
fn what_no_coder_takes_is_left_alone() {
    let page = Page::new(60, 50, 3, 8);
    for field in
        [(259, vec![7]), (259, vec![34712]), (258, vec![32; 3]), (258, vec![5, 6, 5]), (262, vec![6])]
    {
        assert!(
            Blocks::whole(&Tiff { fields: vec![field], ..Tiff::default() }.write(&[&page]))
                .pixels()
                .is_empty()
        );
    }
}
