//! What the seeds are made from.

use std::fmt::Write;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use filterchain::stage::{OptionKind, Options, Stage};
use filterchain_core::samples::{Rng, prose, shapes};

/// A short story.
pub const STORY: &[u8] = include_bytes!("../../samples/the-flood-ledger.txt");

/// Files with deflate streams in them, from many encoders and behind transfer encodings.
pub const WRAPPED: [&[u8]; 4] = [
    include_bytes!("../../tests/frozen/valid/zip/original"),
    include_bytes!("../../tests/frozen/valid/other-encoders/original"),
    include_bytes!("../../tests/frozen/valid/wrapped-oddities/original"),
    include_bytes!("../../tests/frozen/valid/transfer-encodings/original"),
];

/// Small TIFF, PNG, PNM and PDF files, which between them use all that `image` can write.
pub fn images() -> Vec<Vec<u8>> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../images/samples")).unwrap();
    folder.map(|entry| fs::read(entry.unwrap().path()).unwrap()).collect()
}

/// Small inputs, among which every stage finds some that it does not decline.
pub fn inputs() -> Vec<Vec<u8>> {
    let page = String::from_utf8_lossy(&STORY[..900]);
    let wide = || "\u{feff}\u{1f4d6}".encode_utf16().chain(page.encode_utf16());
    let mut inputs = vec![
        Vec::new(),
        page.as_bytes().to_vec(),
        page.replace('\n', "\r\n").into_bytes(),
        STORY[..300].repeat(3),
        wide().flat_map(u16::to_le_bytes).collect(),
        wide().flat_map(u16::to_be_bytes).collect(),
        format!(">one\n{0}ACG\n>two\n{0}", "ACGTTGCAAGGCTTAACGGATCCA\n".repeat(9)).into_bytes(),
        format!("<?xml version=\"1.0\"?>\n<!-- a --><TEI><p n='01'>{page}<lb/>&amp;<![CDATA[<]]></p></TEI>")
            .into_bytes(),
        b"D\xe9j\xe0 l'\xe9t\xe9 s'ach\xe8ve, et la for\xeat est tr\xe8s calme.".to_vec(),
        br#"[{"id":"a1f3","text":"caf\u00e9","box":"3,5,64,11","p":0.91},{"id":"77c0","text":"x","box":"70,5,9,11","p":1}]"#.to_vec(),
        b"left\ttop\tconf\ttext\n10\t20\t96.5\tThe\n48\t20\t91.25\tflood\n".to_vec(),
        b"id;name\r\n1;\"a \"\"b\"\"\"\r\n2;c\r\n3;d\r\n".to_vec(),
    ];
    inputs.extend([40, 700].into_iter().flat_map(|len| shapes(3, len)));
    inputs.extend([1, 4, 40].into_iter().flat_map(ocr_pages));
    inputs.extend(WRAPPED.map(<[u8]>::to_vec));
    inputs.extend(images());
    inputs
}

/// The same words as ALTO and as hOCR.
fn ocr_pages(words: usize) -> [Vec<u8>; 2] {
    let (mut alto, mut hocr) = (String::from("<alto><TextLine>\n"), String::from("<html><body>\n"));
    let (mut rng, mut x) = (Rng(1), 0);
    let text = String::from_utf8(prose(1, 8 * words)).unwrap();
    for (id, word) in text.split_whitespace().take(words).enumerate() {
        let (y, width, sure) = (200 + rng.below(3), 20 * word.len() + rng.below(5), rng.below(100));
        let end = x + width;
        let _ = writeln!(
            alto,
            " <String ID=\"S{id:03}\" HPOS=\"{x}\" VPOS=\"{y}\" WIDTH=\"{width}\" WC=\"0.{sure:02}\" \
             CONTENT=\"{word}\"/><SP HPOS=\"{end}\"/>"
        );
        let _ =
            writeln!(hocr, "<span id='w_{id}' title='bbox {x} {y} {end} 240; x_wconf {sure}'>{word}</span>");
        x = end + 12;
    }
    [alto + "</TextLine></alto>\n", hocr + "</body></html>\n"].map(String::into_bytes)
}

/// The defaults, then each option in turn at each of its choices, or at its least value.
pub fn settings(stage: &dyn Stage) -> Vec<Options> {
    let changed = stage.spec().options.iter().flat_map(|option| {
        let values = match option.kind {
            OptionKind::Int { min, .. } => vec![min.to_string()],
            OptionKind::Choice(names) => names.iter().map(ToString::to_string).collect(),
            _ => Vec::new(),
        };
        values.into_iter().map(|value| format!("{}={value}", option.name))
    });
    [String::new()]
        .into_iter()
        .chain(changed)
        .map(|text| Options::parse(stage.spec(), &text).unwrap())
        .collect()
}

/// Makes a folder with files, an empty file, a link and a nested folder.
pub fn plant_tree(top: &Path) {
    fs::create_dir_all(top.join("volume/pages")).unwrap();
    for (path, len) in
        [("notes.txt", 90), ("volume/empty", 0), ("volume/pages/1.txt", 40), ("volume/pages/2.txt", 70)]
    {
        fs::write(top.join(path), &STORY[..len]).unwrap();
    }
    symlink("volume/pages", top.join("latest")).unwrap();
}
