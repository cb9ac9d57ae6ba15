//! Page images from end to end: in wrappers, in bands, and beside what other chains make of them.

use std::fs;
use std::io::{Cursor, Write};

use filterchain::batch::{Batch, BatchOptions};
use filterchain::files::{Encoding, FileOptions, Source, Target};
use filterchain::pack::PackOptions;
use filterchain::{Engine, Layout, PartInfo, PartKind};
use filterchain_core::testing::{Rng, prose};

use crate::trees::{gzip, round_trip, tar};

const WIDTH: usize = 320;

/// Grainy paper with dark strokes on it.
fn grey_page(seed: u64, rows: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    let ink = |x: usize, y: usize| if (x / 3 + y / 11 * 5) % 7 < 2 && y % 11 < 8 { 130 } else { 0 };
    (0..WIDTH * rows)
        .map(|at| (190 + at % WIDTH / 16 + rng.below(6) - ink(at % WIDTH, at / WIDTH)) as u8)
        .collect()
}

fn pgm(pixels: &[u8]) -> Vec<u8> {
    [format!("P5\n{WIDTH} {}\n255\n", pixels.len() / WIDTH).as_bytes(), pixels].concat()
}

/// One strip in PackBits, which shows nothing of its rows, and the directory after it.
fn tiff(pixels: &[u8]) -> Vec<u8> {
    let strip: Vec<u8> =
        pixels.chunks(WIDTH / 4).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect();
    let rows = pixels.len() / WIDTH;
    let tags = [
        (256, WIDTH),
        (257, rows),
        (258, 8),
        (259, 32773),
        (262, 1),
        (273, 8),
        (278, rows),
        (279, strip.len()),
    ];
    let mut file =
        [b"II*\0", &(8 + strip.len() as u32).to_le_bytes()[..], &strip, &[tags.len() as u8, 0]].concat();
    for (tag, value) in tags {
        file.extend(
            [&u16::to_le_bytes(tag)[..], &[4, 0, 1, 0, 0, 0], &(value as u32).to_le_bytes()].concat(),
        );
    }
    file.extend([0; 4]);
    file
}

/// The parts that are not split again, in all blocks.
fn leaves(archive: &[u8]) -> Vec<PartInfo> {
    let mut input = Cursor::new(archive);
    let layout = Layout::read(&mut input).unwrap();
    let trees: Vec<_> =
        layout.blocks().iter().filter_map(|block| block.unwrapped(&mut input).unwrap()).collect();
    let parts = trees.iter().flat_map(|tree| tree.at_every_depth()).flat_map(|split| &split.parts);
    parts.filter(|part| part.inside.is_none()).cloned().collect()
}

/// The bytes that went through `stage` last.
fn coded_by(archive: &[u8], stage: &str) -> usize {
    let parts =
        leaves(archive).into_iter().filter(|part| part.stages.last().is_some_and(|last| last.name == stage));
    parts.map(|part| part.len as usize).sum()
}

#[test]
fn both_presets_give_each_picture_its_coder() {
    let engine = Engine::new();
    let grey = grey_page(1, 200);
    let two_levels: Vec<u8> = grey.iter().map(|&level| if level < 193 { 0 } else { 255 }).collect();
    for preset in ["auto", "max"] {
        for (pixels, coder) in [(&grey, "tone"), (&two_levels, "bitonal")] {
            let archive = round_trip(&engine, &tiff(pixels), preset);
            assert_eq!(coded_by(&archive, coder), pixels.len(), "{preset}, {coder}");
            assert!(archive.len() < round_trip(&engine, &tiff(pixels), "bwt,cm").len(), "{preset}, {coder}");
        }
    }
}

#[test]
fn pictures_and_text_are_both_reached_in_any_wrapper() {
    let pages = [grey_page(1, 200), grey_page(2, 150)];
    let text = prose(1, 9000);
    let members = [tiff(&pages[0]), text[..5000].to_vec(), pgm(&pages[1]), text[5000..].to_vec()];
    let each_gzipped: Vec<_> = members.iter().map(|member| gzip(member)).collect();
    for wrapped in [tar(&members), gzip(&tar(&members)), tar(&each_gzipped), gzip(&gzip(&tar(&members)))] {
        let archive = round_trip(&Engine::new(), &wrapped, "auto");
        assert_eq!(coded_by(&archive, "tone"), pages.concat().len());
        let texts = leaves(&archive).into_iter().filter(|part| part.kind == PartKind::Text);
        assert_eq!(texts.map(|part| part.len).sum::<u64>(), text.len() as u64);
    }
}

#[test]
fn a_picture_of_repeats_does_no_worse_than_its_bare_bytes() {
    let engine = Engine::new();
    let mut rng = Rng(1);
    let tile: Vec<u8> = (0..WIDTH * 23).map(|_| rng.below(256) as u8).collect();
    for pixels in [tile.repeat(12), grey_page(1, 40).repeat(8), prose(1, WIDTH * 300)] {
        let file = pgm(&pixels);
        let bare = ["dedupe,bwt,cm", "xz"].map(|chain| round_trip(&engine, &file, chain).len());
        assert!(round_trip(&engine, &file, "auto").len() <= bare[0].min(bare[1]) * 101 / 100);
    }
}

#[test]
fn a_blank_page_and_one_of_few_colours_do_no_worse_either() {
    let engine = Engine::new();
    let mut rng = Rng(1);
    let palette: Vec<[u8; 3]> = (0..60).map(|_| [(); 3].map(|()| rng.below(256) as u8)).collect();
    let colours = grey_page(1, 300).into_iter().flat_map(|level| palette[usize::from(level) % 60]);
    let coloured = [format!("P6\n{WIDTH} 300\n255\n").into_bytes(), colours.collect()].concat();
    for file in [pgm(&vec![255; WIDTH * 900]), coloured] {
        // A trial may pick either for the bare bytes.
        let [sorted, predicted] =
            ["bwt,cm", "ppmd:order=16"].map(|chain| round_trip(&engine, &file, chain).len());
        let bare = sorted.max(predicted);
        let ours = round_trip(&engine, &file, "auto").len();
        assert!(ours <= bare * 101 / 100, "{ours} against {bare}");
    }
}

#[test]
fn a_directory_many_blocks_ahead_is_read_from_a_file_a_pack_and_a_batch() {
    let pixels = grey_page(1, 900);
    let file = tiff(&pixels);
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("scans");
    fs::create_dir(&source).unwrap();
    fs::write(source.join("page.tif"), &file).unwrap();
    let engine = Engine::new().with_block_size(64 << 10).with_verification(true);
    let plan = engine.plan("auto").unwrap();

    let mut alone = Vec::new();
    let page = source.join("page.tif");
    let encoding = Encoding::Archive(plan.clone());
    engine
        .compress_file(Source::File(&page), Target::Stream(&mut alone), &encoding, &FileOptions::default())
        .unwrap();
    let mut pack = Vec::new();
    engine.pack(&source, Target::Stream(&mut pack), &PackOptions::default(), &()).unwrap();
    let store = folder.path().join("store");
    let report = Batch::new(&engine, &source, &store, BatchOptions::default()).unwrap().run(&()).unwrap();
    assert!(report.failures.is_empty());
    for archive in [&alone, &pack, &fs::read(store.join("page.tif.fc")).unwrap()] {
        assert!(coded_by(archive, "tone") >= pixels.len() * 99 / 100);
    }
    assert!(engine.clone().with_threads(1).compress(&file, &plan).unwrap() == alone);

    let mut piped = engine.writer(Vec::new(), &plan).unwrap();
    piped.write_all(&file).unwrap();
    assert!(engine.decompress(&piped.finish().unwrap().0).unwrap() == file);
}
