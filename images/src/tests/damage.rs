//! Files and recipes that are cut, damaged or hostile.

use std::io::Write;

use filterchain_core::testing::{Harness, Rng, damage};
use filterchain_core::{DecodeContext, NothingAhead, Split, Splitter};

use super::writers::{Page, Png, Tiff, zlib};
use super::{Blocks, Input};
use crate::Image;

fn files() -> Vec<Vec<u8>> {
    let colour = Page::new(40, 37, 3, 8);
    let bitonal = Page::new(150, 90, 1, 1);
    let first = Tiff { is_directory_first: true, rows_per_strip: Some(5), ..Tiff::default() };
    vec![
        Png { chunk_len: 700, ..Png::default() }.write(&colour),
        Png { is_interlaced: true, palette: vec![[9; 3], [0; 3]], ..Png::default() }.write(&bitonal),
        Tiff { is_planar: true, ..first.clone() }.write(&[&colour, &bitonal]),
        Tiff { compression: 5, has_predictor: true, is_big: true, ..first.clone() }.write(&[&colour]),
        Tiff { compression: 8, tile: Some([16, 16]), ..first.clone() }.write(&[&Page::new(30, 30, 2, 12)]),
        Tiff { compression: 4, is_big_endian: true, ..first }.write(&[&bitonal, &bitonal]),
        Tiff { compression: 32773, ..Tiff::default() }.write(&[&colour]),
        [b"P6 40 37 255\n".to_vec(), colour.rows()].concat(),
    ]
}

#[test]
fn damaged_files_come_back() {
    let mut rng = Rng(1);
    for file in files() {
        for round in 0..300 {
            let mut damaged = damage(&file, round, &mut rng);
            // Most of what a finder reads is near the start.
            for _ in 0..round % 4 {
                if let Some(byte) = damaged.get_mut(rng.below(260)) {
                    *byte = rng.pick(&[0, 1, 2, 16, 127, 255]);
                }
            }
            Blocks::new(&damaged, rng.pick(&[1024, 1 << 20]), rng.pick(&[Input::File, Input::Pipe]));
        }
    }
}

#[test]
fn a_cut_file_gives_the_rows_that_it_has() {
    let page = Page::new(100, 100, 3, 8);
    let first = Tiff { is_directory_first: true, ..Tiff::default() };
    let lzw = Tiff { compression: 5, rows_per_strip: Some(4), ..first.clone() };
    for file in [Png::default().write(&page), first.write(&[&page]), lzw.write(&[&page])] {
        let blocks = Blocks::whole(&file[..file.len() / 2]);
        let rows = blocks.pixels()[0].bytes.len() / 300;
        assert!((40..55).contains(&rows), "{rows}");
        blocks.assert_hold(&page.padded(100, rows));
    }
}

#[test]
fn a_broken_strip_costs_only_its_own_rows() {
    let page = Page::new(100, 100, 1, 8);
    let mut file = Tiff { compression: 8, rows_per_strip: Some(20), ..Tiff::default() }.write(&[&page]);
    file[8..20].fill(0xff);
    Blocks::whole(&file).assert_hold(&Page { height: 80, values: page.values[2000..].to_vec(), ..page });
}

#[test]
fn a_vast_claim_weighs_no_more_than_its_bytes_allow() {
    let page = Page::new(64, 64, 1, 8);
    let mut files = vec![[b"P5 1000000 200000000 255\n".to_vec(), page.rows()].concat()];
    for size in [30_000, 1 << 20, 1 << 28, u32::MAX as usize] {
        for compression in [1, 4, 5, 8, 32773] {
            let fields =
                vec![(256, vec![size.min(1 << 20) as u64]), (257, vec![size as u64]), (258, vec![1])];
            files.push(Tiff { compression, fields, ..Tiff::default() }.write(&[&Page::new(300, 300, 1, 1)]));
        }
        let vast = Page { width: size, height: size, ..page.clone() };
        files.push(Png::default().wrap(&vast, &zlib(&vec![0; 20 << 20], 1)));
    }
    for file in files {
        let cut = Image.cutter(8 << 20).cut(&file, &NothingAhead(&file)).unwrap();
        assert!(cut.weight <= filterchain_core::parts_limit(file.len()));
        Blocks::whole(&file);
    }
}

#[test]
fn a_loop_of_directories_is_read_once() {
    let page = Page::new(60, 50, 1, 8);
    let mut file = Tiff::default().write(&[&page]);
    let link = file.len() - 4;
    file.copy_within(4..8, link);
    Blocks::whole(&file).assert_hold(&page);
}

#[test]
fn damaged_output_is_refused_or_decoded_within_its_limit() {
    for file in files() {
        Harness::new(&Image, "").survives_damage(&file, 100);
    }
}

#[test]
fn no_recipe_makes_the_decoder_panic() {
    let mut rng = Rng(2);
    for file in files() {
        let blocks = Blocks::whole(&file);
        let sound = blocks.splits().next().unwrap();
        for round in 0..1000 {
            let split = Split {
                recipe: damage(&sound.recipe, round, &mut rng),
                parts: sound.parts.clone(),
                ..Split::default()
            };
            let mut output = Vec::new();
            let _ = Image.join(&split, &mut output, &DecodeContext::new(2 * file.len()));
            assert!(output.len() <= 2 * file.len());
        }
    }
}

#[test]
fn a_bomb_that_is_longer_than_a_block_is_soon_given_up() {
    // Deflate blocks of a mebibyte of zeros each, which end on a whole byte.
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(&vec![0; 1 << 20]).unwrap();
    encoder.flush().unwrap();
    let stream = [vec![0x78, 0xda], encoder.get_ref().repeat(3000)].concat();
    let vast = Page { width: 60_000, height: 60_000, ..Page::new(1, 1, 1, 8) };
    let blocks = Blocks::new(&Png::default().wrap(&vast, &stream), 2 << 20, Input::File);
    assert!(blocks.pixels().is_empty() && blocks.0.len() < 60, "{} blocks", blocks.0.len());
}
