//! PNM, and image files among others.

use filterchain_core::testing::{Harness, prose, random_bytes};

use super::writers::{Page, Png, Tiff, zlib};
use super::{Blocks, Input};
use crate::Image;

#[test]
fn every_binary_pnm_gives_its_pixels() {
    for (header, channels, bits) in [
        ("P4\n101 60\n", 1, 1),
        ("P5 101 60 255 ", 1, 8),
        ("P5\n# a comment\n101\n# another\n60\n65535\n", 1, 16),
        ("P6\r\n101\t60\r\n255\n", 3, 8),
        ("P7\nWIDTH 101\nHEIGHT 60\nDEPTH 4\nMAXVAL 65535\nTUPLTYPE RGB_ALPHA\nENDHDR\n", 4, 16),
    ] {
        let page = Page::new(101, 60, channels, bits);
        let blocks = Blocks::whole(&[header.as_bytes(), &page.rows()].concat());
        blocks.assert_hold(&page);
        assert_eq!(blocks.remainder(), header.as_bytes());
    }
}

#[test]
fn a_header_that_a_text_quotes_is_no_picture() {
    let text = [&b"P5\n100 100\n255\n"[..], &b"That is how such a file starts.\n".repeat(500)].concat();
    assert!(Blocks::whole(&text).pixels().is_empty());
}

#[test]
fn pictures_are_found_among_other_files() {
    let pages = [Page::new(90, 80, 3, 8), Page::new(70, 90, 1, 16), Page::new(130, 90, 1, 8)];
    let files = [
        prose(1, 600_001),
        Png::default().write(&pages[0]),
        random_bytes(2, 5003),
        Tiff { compression: 5, ..Tiff::default() }.write(&[&pages[1]]),
        prose(3, 400_000),
        [b"P5 130 90 255\n".to_vec(), pages[2].rows()].concat(),
        prose(4, 300_000),
    ];
    let parts = pages.map(|page| page.part());
    for block_size in [8 << 20, 610_000, 60_000] {
        for input in [Input::File, Input::Pipe] {
            assert!(
                Blocks::new(&files.concat(), block_size, input).pixels() == parts.each_ref(),
                "{block_size}"
            );
        }
    }
}

#[test]
fn what_another_format_must_open_first_is_left_alone() {
    let page = Page::new(300, 300, 3, 8);
    let png = Png::default().write(&page);
    let in_jpeg =
        [&b"\xff\xd8\xff\xe1\xff\xffExif\0\0"[..], &Tiff::default().write(&[&page.padded(90, 90)])].concat();
    for file in [in_jpeg, zlib(&png, 0), zlib(&[b"first".to_vec(), png.clone()].concat(), 0)] {
        assert!(Blocks::whole(&file).pixels().is_empty());
    }
}

#[test]
fn it_passes_as_an_ordinary_stage() {
    let harness = Harness::new(&Image, "");
    harness.check();
    assert!(harness.round_trip(&Png::default().write(&Page::new(60, 50, 3, 8))).is_some());
}
