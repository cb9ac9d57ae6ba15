//! Zips as other tools write them.

use super::*;

const FROM_DOS: u8 = 0;
const FROM_OS_X: u8 = 19;

#[derive(Clone, Default)]
struct Entry<'a> {
    name: &'a [u8],
    contents: &'a [u8],
    /// The method and its output.
    coded: Option<(u16, &'a [u8])>,
    host: u8,
    mode: u32,
    extra: &'a [u8],
}

fn file<'a>(name: &'a [u8], contents: &'a [u8]) -> Entry<'a> {
    Entry { name, contents, host: FROM_DOS, ..Entry::default() }
}

fn zip_after(start: &[u8], entries: &[Entry<'_>]) -> Vec<u8> {
    let mut zip = start.to_vec();
    let mut directory = Vec::new();
    for entry in entries {
        let (method, coded) = entry.coded.unwrap_or((0, entry.contents));
        let mut fields = [20, 0, method, 0, 0x21].map(u16::to_le_bytes).concat();
        let checks = [crc32fast::hash(entry.contents), coded.len() as u32, entry.contents.len() as u32];
        fields.extend(checks.map(u32::to_le_bytes).concat());
        fields.extend([entry.name.len() as u16, entry.extra.len() as u16].map(u16::to_le_bytes).concat());
        let place = [entry.mode << 16, zip.len() as u32].map(u32::to_le_bytes).concat();
        directory.extend(
            [b"PK\x01\x02", &[20, entry.host][..], &fields, &[0; 6], &place, entry.name, entry.extra]
                .concat(),
        );
        zip.extend([b"PK\x03\x04", &*fields, entry.name, entry.extra, coded].concat());
    }
    let counts = [entries.len() as u16; 2].map(u16::to_le_bytes).concat();
    let place = [directory.len() as u32, zip.len() as u32].map(u32::to_le_bytes).concat();
    [&*zip, &directory, b"PK\x05\x06\0\0\0\0", &counts, &place, &[0; 2]].concat()
}

fn zip(entries: &[Entry<'_>]) -> Vec<u8> {
    zip_after(b"", entries)
}

fn packed(zip: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.zip", zip);
    sandbox.run("pack in.zip --chain store").succeeds();
    sandbox
}

#[test]
fn marks_root_entries_and_padding_are_passed_over() {
    let page = [file(b"page", b"one")];
    for zip in [
        zip(&[file(b"/", b""), page[0].clone()]),
        zip_after(b"PK\x07\x08", &page),
        [&b"PK00"[..], &zip(&page)].concat(),
        [zip(&page), vec![0; 3000]].concat(),
    ] {
        let sandbox = packed(&zip);
        assert_eq!(sandbox.run("list in.fcp").succeeds().text(), "page\n");
        assert_eq!(sandbox.run("cat in.fcp page").succeeds().text(), "one");
    }
}

#[test]
fn names_in_a_code_page_become_unicode() {
    for (stored, name) in [(&b"Z\x81rich.txt"[..], "Zürich.txt"), (b"\x97\\\x92\xe8\x95\\", "予定表")] {
        let sandbox = packed(&zip(&[file(stored, b"one")]));
        assert_eq!(sandbox.run("list in.fcp").succeeds().text(), format!("{name}\n"));
        assert_eq!(sandbox.run(&format!("cat in.fcp {name}")).succeeds().text(), "one");
    }
}

#[test]
fn deflate64_is_read_with_its_long_matches() {
    // A letter, and a match of 1,000 bytes, which plain deflate cannot express.
    let coded = [0x4b, 0x1c, 0x2d, 0x1f, 0x00, 0x00, 0x00];
    let sandbox = packed(&zip(&[Entry { coded: Some((9, &coded)), ..file(b"page", &[b'a'; 1001]) }]));
    assert_eq!(sandbox.run("cat in.fcp page").succeeds().stdout, [b'a'; 1001]);
}

#[test]
fn modes_from_os_x_and_times_before_1970_are_kept() {
    let extra = [&[0x55, 0x54, 5, 0, 1][..], &(-152_020_800i32).to_le_bytes()].concat();
    let sandbox =
        packed(&zip(&[Entry { host: FROM_OS_X, mode: 0o100_600, extra: &extra, ..file(b"page", b"") }]));
    let listed = sandbox.run("list -v in.fcp").succeeds().text().to_owned();
    assert!(listed.starts_with("0600") && listed.contains("@-152020800"), "{listed}");
}

#[test]
fn a_zip_that_would_give_less_than_it_holds_is_refused() {
    let volume = zip(&[file(b"0002.txt", b"two")]);
    let delivery = zip(&[file(b"1.zip", &volume), file(b"2.zip", &volume)]);
    let mut renamed = volume.clone();
    renamed[33] ^= 1;
    for (zip, message) in [
        (&delivery[..delivery.len() - 130], "cut short"),
        (&volume.repeat(2), "cut short"),
        (&[&volume, &volume[..45]].concat(), "more members follow"),
        (&renamed, "named both `0003.txt` and `0002.txt`"),
        (&zip(&[file(b"page/", b"one")]), "`page/` is named as a folder, but holds data"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("in.zip", zip);
        sandbox.run("pack in.zip").fails(1, message);
        assert_eq!(sandbox.names(), ["in.zip"]);
    }
}
