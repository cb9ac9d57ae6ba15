use filterchain_core::testing::{Rng, damage};

use super::writers::{Page, Png, pack, zlib};
use super::{Blocks, Input};
use crate::strips::{FaxCoding, Recoder, Scheme};

const START: &[u8] = b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n1 0 obj\n<< /ProcSet [/PDF /ImageB /Image] >>\nendobj\n";

fn stream(number: usize, entries: &str, data: &[u8]) -> Vec<u8> {
    let entries = entries.replace("LENGTH", &data.len().to_string());
    [format!("{number} 0 obj\n<<{entries}>>\nstream\n").as_bytes(), data, b"\nendstream\nendobj\n"].concat()
}

/// The first of two entries with one key counts, so `entries` can stand in for the usual ones.
fn image(page: &Page, entries: &str, data: &[u8]) -> Vec<u8> {
    let space = ["Gray", "", "RGB", "CMYK"][usize::from(page.samples.channels) - 1];
    let usual = format!(
        "/Subtype /Image /Width {} /Height {} /BitsPerComponent {} /ColorSpace /Device{space} /Length LENGTH",
        page.width, page.height, page.samples.bits
    );
    stream(2, &format!("/Type/XObject {entries} {usual}"), data)
}

/// The further objects are numbered from 3.
fn pdf(page: &Page, entries: &str, data: &[u8], objects: &[&str]) -> Vec<u8> {
    let objects = objects.iter().zip(3..).map(|(value, number)| format!("{number} 0 obj {value} endobj\n"));
    [START, &image(page, entries, data), objects.collect::<String>().as_bytes(), b"%%EOF\n"].concat()
}

fn packed(scheme: Scheme, quirks: &[u8], content: &[u8]) -> Vec<u8> {
    let mut stored = Vec::new();
    Recoder::default().pack(scheme, content, quirks, usize::MAX, &mut stored).unwrap();
    stored
}

fn fax(page: &Page, coding: FaxCoding, quirks: &[u8]) -> Vec<u8> {
    packed(Scheme::Fax { columns: page.width as u32, coding }, quirks, &page.rows())
}

#[track_caller]
fn check(page: &Page, entries: &str, data: &[u8], objects: &[&str]) {
    let file = pdf(page, entries, data, objects);
    let blocks = Blocks::whole(&file);
    assert!(!blocks.pixels().is_empty(), "{entries}");
    blocks.assert_hold(page);
    assert!(blocks.left_len().abs_diff(file.len() - data.len()) <= 1, "{entries}");
}

#[test]
fn every_filter_and_depth_gives_its_pixels() {
    for (channels, bits) in [(1, 1), (1, 2), (1, 4), (1, 8), (1, 16), (3, 8), (3, 16), (4, 8)] {
        let page = Page::new(303, 251, channels, bits);
        let rows = page.rows();
        let lzw = |early_change| packed(Scheme::Lzw { early_change }, &[], &rows);
        let runs = packed(Scheme::PackBits { row_len: 0 }, &[5, 0, 0, 128], &rows);
        for (entries, data) in [
            ("", &rows),
            ("/Filter []", &rows),
            ("/Filter/FlateDecode", &zlib(&rows, 9)),
            ("/Filter [/LZWDecode] /DecodeParms [null]", &lzw(true)),
            ("/Filter /LZW /DecodeParms <</EarlyChange 0>>", &lzw(false)),
            ("/Filter /RunLengthDecode", &runs),
        ] {
            check(&page, entries, data, &[]);
        }
    }
}

#[test]
fn fax_streams_follow_their_parameters() {
    let page = Page::new(1728, 90, 1, 1);
    check(&page, "/Filter/CCITTFaxDecode", &fax(&page, FaxCoding::Group3, &[6]), &[]);
    let page = Page::new(301, 200, 1, 1);
    for (parameters, coding, quirks) in [
        ("/K -1", FaxCoding::Group4, &[2][..]),
        ("/K -1 /EncodedByteAlign true /EndOfBlock false /Rows 200", FaxCoding::Group4, &[32]),
        ("/K 0 /EndOfLine true /BlackIs1 true", FaxCoding::Group3, &[22]),
        ("/K 4 /EndOfLine true", FaxCoding::Group3TwoD, &[0x96, 0x40]),
        ("/K 4", FaxCoding::Group3TwoD, &[0x86, 0x48]),
    ] {
        // The coder's rows may be wider than the image's.
        let entries =
            format!("/Width 296 /Filter [/CCITTFaxDecode] /DecodeParms [<<{parameters}/Columns 301>>]");
        check(&page, &entries, &fax(&page, coding, quirks), &[]);
    }
}

#[test]
fn a_mask_needs_no_depth_and_no_colours() {
    let page = Page::new(301, 200, 1, 1);
    check(&page, "/ImageMask true /BitsPerComponent null /ColorSpace null", &page.rows(), &[]);
}

#[test]
fn predictors_are_undone() {
    let flate = |parameters: &str| format!("/Filter /FlateDecode /DecodeParms <<{parameters}>>");
    let filtered = |page: &Page| zlib(&Png::default().content(page), 9);
    let page = Page::new(90, 70, 3, 8);
    check(&page, &flate("/Predictor 15 /Colors 3 /Columns 90"), &filtered(&page), &[]);
    let differences = |y| {
        let row = page.row(y, 0..90);
        let less_left = |at: usize| row[at].wrapping_sub(if at < 3 { 0 } else { row[at - 3] });
        pack(&(0..row.len()).map(less_left).collect::<Vec<_>>(), 8, false)
    };
    let differences: Vec<u8> = (0..70).flat_map(differences).collect();
    check(&page, &flate("/Predictor 2 /Colors 3 /Columns 90"), &zlib(&differences, 9), &[]);

    // Writers also describe rows as so many bytes.
    let bitonal = Page::new(400, 200, 1, 1);
    check(&bitonal, &flate("/Predictor 12 /Columns 50"), &filtered(&bitonal), &[]);
    let bytes = Page::new(270, 70, 1, 8);
    check(
        &bytes,
        &(flate("/Predictor 12 /Columns 270") + "/Width 90 /ColorSpace /DeviceRGB"),
        &filtered(&bytes),
        &[],
    );
}

#[test]
fn any_value_may_be_indirect() {
    let page = Page::new(301, 200, 1, 1);
    let entries = "/Length 3 0 R /Height 4 0 R /Filter 5 0 R /DecodeParms [6 0 R]";
    let objects = ["0", "200", "[/CCITTFaxDecode]", "<</K 7 0 R/Columns 8 0 R>>", "-1", "301"];
    check(&page, entries, &fax(&page, FaxCoding::Group4, &[2]), &objects);
    let page = Page::new(90, 70, 3, 8);
    for space in ["/DeviceRGB", "[/ICCBased 4 0 R]", "[/DeviceN [/A /B /C] /DeviceCMYK 9 0 R]"] {
        // With these spare bytes, the length alone would mislead.
        let data = [page.rows(), vec![0; 90 * 70]].concat();
        Blocks::whole(&pdf(&page, "/ColorSpace 3 0 R", &data, &[space, "<</N 3>>"])).assert_hold(&page);
    }
}

#[test]
fn channels_follow_from_the_length_if_the_colour_space_is_out_of_reach() {
    for channels in [1, 3, 4] {
        let page = Page::new(90, 70, channels, 8);
        check(&page, "/ColorSpace 77 0 R", &page.rows(), &[]);
        check(&page, "/ColorSpace [/ICCBased 77 0 R] /Filter /FlateDecode", &zlib(&page.rows(), 9), &[]);
    }
}

#[test]
fn a_palette_is_read_in_every_form() {
    let page = Page::new(200, 160, 1, 4);
    let indexed: Vec<u8> = page.rows().iter().map(|pair| !pair).collect();
    let levels = || (0..16).rev().map(|level| level * 16);
    let hex: String = levels().map(|level| format!("{level:02x}{level:02X} 28\n")).collect();
    let octal: String = levels().map(|level| format!("\\{level:o}\\\r\n\\{level:03o}\\(")).collect();
    let letters: String = ('a'..='p').rev().collect();
    for (space, object) in [
        (format!("/DeviceRGB 15 <{hex}>"), String::new()),
        (format!("/DeviceRGB 15 ({octal})"), String::new()),
        ("/DeviceGray 15 3 0 R".into(), format!("({letters})")),
        ("/DeviceGray 15 3 0 R".into(), format!("<</Length 16>>stream\r\n{letters}\nendstream")),
    ] {
        check(&page, &format!("/ColorSpace [/Indexed {space}]"), &indexed, &[&object]);
    }
}

#[test]
fn a_wrong_length_and_odd_syntax_do_no_harm() {
    let page = Page::new(90, 70, 1, 8);
    let data = zlib(&page.rows(), 9);
    for entries in [
        "/Filter [/ASCII85Decode /FlateDecode] /DecodeParms [null null] /Length 99999",
        "/Filter/FlateDecode/Length 10",
        "/Filter/FlateDecode/Length 9223372036854775807",
        "/Filter % a comment >>\r/FlateDecode/Name/obj1/Title(a \\) (nested) >> string)/Decode[1.0 -.5]",
    ] {
        check(&page, entries, &data, &[]);
    }
    check(&page, "/Filter /ASCIIHexDecode /Length 12601", &page.rows(), &[]);
}

#[test]
fn other_codings_and_undecoded_text_are_left_alone() {
    let page = Page::new(90, 70, 1, 8);
    let hex: String = page.rows().iter().map(|byte| format!("{byte:02x}")).collect();
    for (entries, data) in [
        ("/Filter /DCTDecode", page.rows()),
        ("/Filter /JBIG2Decode", page.rows()),
        ("/Filter 77 0 R", page.rows()),
        ("/Filter 3 0 R", zlib(&page.rows(), 9)),
        ("/Filter [/FlateDecode /JPXDecode]", zlib(&page.rows(), 9)),
        ("/Subtype /Form", page.rows()),
        ("/Filter /ASCIIHexDecode", hex.into()),
    ] {
        let file = pdf(&page, entries, &data, &["[/FlateDecode /DCTDecode]"]);
        assert!(Blocks::whole(&file).pixels().is_empty(), "{entries}");
    }
}

#[test]
fn pdfs_in_a_row_keep_their_own_objects_wherever_blocks_end() {
    let pages: Vec<_> = (0..12).map(|number| Page::new(400, 200 + 9 * number, 1, 1)).collect();
    let file = |page: &Page| {
        let entries =
            "/Length 4 0 R /Height 3 0 R /Filter /CCITTFaxDecode /DecodeParms <</K -1 /Columns 400>>";
        pdf(page, entries, &fax(page, FaxCoding::Group4, &[2]), &[&page.height.to_string()])
    };
    let input: Vec<u8> = pages.iter().flat_map(file).collect();
    let expected: Vec<u8> = pages.iter().flat_map(Page::rows).collect();
    let headers: Vec<_> = memchr::memmem::find_iter(&input, "2 0 obj").collect();
    for block_size in (6000..9000).step_by(53).chain([1 << 20]) {
        for kind in [Input::File, Input::Pipe] {
            let blocks = Blocks::new(&input, block_size, kind);
            // An image is missed only if a block ends between the start of its object and its subtype.
            let mut end = 0;
            let mut splits_a_header = false;
            for (len, _) in &blocks.0 {
                end += len;
                splits_a_header |= headers.iter().any(|header| (header + 1..header + 42).contains(&end));
            }
            let has_all = blocks.pixels().iter().flat_map(|part| &part.bytes).eq(&expected);
            assert!(has_all || splits_a_header, "{block_size}");
        }
    }
}

#[test]
fn an_image_larger_than_a_block_needs_no_length() {
    let page = Page::new(300, 2000, 3, 8);
    for (filter, data) in [("", page.rows()), ("/Filter /FlateDecode", zlib(&page.rows(), 9))] {
        let file = pdf(&page, &format!("/Length 3 0 R {filter}"), &data, &[]);
        for kind in [Input::File, Input::Pipe] {
            // A row that lies across two blocks stays out.
            let blocks = Blocks::new(&file, 256 << 10, kind);
            let rows = blocks.pixels().iter().map(|part| part.bytes.len() / 900).sum::<usize>();
            assert!(rows >= 2000 - blocks.0.len(), "{filter}: {rows}");
        }
    }
}

#[test]
fn damaged_and_hostile_files_come_back() {
    let page = Page::new(120, 40, 1, 1);
    let entries = "/Filter [/LZWDecode] /DecodeParms <</Predictor 12/Columns 15>> /ColorSpace 3 0 R";
    let data = packed(Scheme::Lzw { early_change: true }, &[], &Png::default().content(&page));
    let file = pdf(&page, entries, &data, &["[/Indexed /DeviceRGB 1 (\\377ab\\0cd)]"]);
    assert_eq!(Blocks::whole(&file).pixels().len(), 1);
    let mut rng = Rng(1);
    for round in 0..2000 {
        Blocks::whole(&damage(&file, round, &mut rng));
    }
    for len in 1..file.len() {
        Blocks::new(&file, len, Input::Pipe);
    }
    for entries in [
        "/Width 4294967295 /Height 4294967295",
        "/Width 1048576 /Height 4294967295 /Filter /FlateDecode /DecodeParms <</Predictor 15>>",
        "/BitsPerComponent 0",
        "/ColorSpace 3 0 R /Filter /LZW /DecodeParms <</Predictor 2 /Colors 0 /Columns 0>>",
        "/Filter /CCF /DecodeParms <</Columns 0>>",
    ] {
        assert!(Blocks::whole(&pdf(&page, entries, &data, &["3 0 R"])).pixels().is_empty(), "{entries}");
    }
    // Each of these would take hours if the finder went over the block again for every name.
    for unit in [
        "/Subtype/Image ",
        "1 0 obj<</Subtype/Image/A(",
        "1 0 obj<</Subtype/Image>>stream\n",
        "1 0 obj[[/Subtype/Image ",
    ] {
        let file = format!("{unit}\x01").repeat(100_000);
        assert!(Blocks::whole(file.as_bytes()).pixels().is_empty());
    }
}
