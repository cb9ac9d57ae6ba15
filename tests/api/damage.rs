use std::io::Cursor;
use std::ops::Range;

use filterchain::{Damage, Depth, Engine, ErrorKind, Layout};
use filterchain_core::testing::prose;

use crate::{compress, small_blocks};

/// Both readers must notice.
fn assert_refused(archive: &[u8], what: &str) {
    let engine = Engine::new().with_threads(1);
    assert!(engine.decompress(archive).is_err(), "{what} was restored");
    let found = engine.open(Cursor::new(archive)).and_then(|mut archive| archive.check(Depth::Stored));
    assert!(!found.is_ok_and(|damage| damage.is_empty()), "{what} passed the check");
}

fn salvage(archive: &[u8]) -> (Vec<u8>, Vec<Damage>) {
    let mut kept = Vec::new();
    let damage = Engine::new().open(Cursor::new(archive)).unwrap().salvage(|_, bytes| {
        kept.extend(bytes);
        Ok(())
    });
    (kept, damage.unwrap())
}

/// `original` without what `damage` says is lost.
fn without_losses(original: &[u8], damage: &[Damage]) -> Vec<u8> {
    let is_lost = |at: u64| damage.iter().any(|damage| damage.affects(&(at..at + 1)));
    (0..).zip(original).filter(|(at, _)| !is_lost(*at)).map(|(_, byte)| *byte).collect()
}

fn stored_blocks(archive: &[u8]) -> Vec<Range<usize>> {
    let layout = Layout::read(&mut Cursor::new(archive)).unwrap();
    layout.blocks().iter().map(|block| block.stored().start as usize..block.stored().end as usize).collect()
}

#[test]
fn every_flipped_bit_and_every_cut_is_refused() {
    for text in [Vec::new(), prose(1, 200), b"a line\n".repeat(400)] {
        let archive = compress(&small_blocks(), &text, "zstd");
        for bit in 0..archive.len() * 8 {
            let mut flipped = archive.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert_refused(&flipped, &format!("a flip of bit {bit}"));
        }
        (0..archive.len()).for_each(|len| assert_refused(&archive[..len], &format!("a cut to {len}")));
    }
}

#[test]
fn dropped_repeated_swapped_and_foreign_blocks_are_refused() {
    let text = b"0123456789abcdef".repeat(256);
    let archive = compress(&small_blocks(), &text, "store");
    let blocks = stored_blocks(&archive);
    let end = &archive[blocks[3].end..];
    for order in [&[1, 2, 3][..], &[0, 2, 3], &[0, 1, 2], &[0, 1, 1, 2, 3], &[1, 0, 2, 3], &[0, 2, 1, 3], &[]]
    {
        let frames = order.iter().map(|&index: &usize| &archive[blocks[index].clone()]);
        assert_refused(&frames.chain([end]).collect::<Vec<_>>().concat(), &format!("the order {order:?}"));
    }
    // This block has the right tag, place and checksums of its own.
    let mut other = text.clone();
    other[2500] = b'!';
    let mut mixed = archive.clone();
    mixed[blocks[2].clone()].copy_from_slice(&compress(&small_blocks(), &other, "store")[blocks[2].clone()]);
    assert_refused(&mixed, "a foreign block");
}

#[test]
fn salvage_keeps_all_but_the_blocks_that_damage_touches() {
    let text = prose(2, 8000);
    let archive = compress(&small_blocks(), &text, "store");
    for at in (0..archive.len() - 40).step_by(17) {
        let (mut overwritten, mut shortened) = (archive.clone(), archive.clone());
        overwritten[at..at + 40].fill(0xaa);
        shortened.drain(at..at + 40);
        for damaged in [overwritten, shortened] {
            let (kept, damage) = salvage(&damaged);
            assert!(!damage.is_empty() && kept.len() >= text.len() - 2048, "at {at}: {damage:?}");
            assert!(kept == without_losses(&text, &damage), "at {at}: {damage:?}");
        }
    }
}

#[test]
fn salvage_does_not_take_a_stored_archive_for_its_own_blocks() {
    let inner = compress(&Engine::new(), b"the inner text", "store");
    let content = [&inner[..], &[7; 1100], &inner, &[7; 1100], &inner, &[7; 500]].concat();
    let archive = compress(&small_blocks(), &content, "store");
    for block in stored_blocks(&archive) {
        let mut damaged = archive.clone();
        damaged[block.start..block.start + 10].fill(0);
        let (kept, damage) = salvage(&damaged);
        assert!(
            kept == without_losses(&content, &damage) && kept.len() >= content.len() - 1024,
            "{damage:?}"
        );
    }
}

#[test]
fn a_range_is_readable_beside_damage_and_refused_inside_it() {
    let text = prose(3, 8000);
    let mut archive = compress(&small_blocks(), &text, "store");
    let second = stored_blocks(&archive)[1].start;
    archive[second] = 0;
    let (mut archive, mut part) = (Engine::new().open(Cursor::new(archive)).unwrap(), Vec::new());
    archive.read_range(4000..6000, &mut part).unwrap();
    assert_eq!(part, text[4000..6000]);
    assert_eq!(archive.read_range(0..1500, &mut part).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn later_formats_and_stages_ask_for_a_newer_filterchain() {
    let solo = |fields: &[u8]| {
        let head = [fields, &[0, 0, 0, 0, 0, 0]].concat();
        [&head[..], &crc32fast::hash(&head).to_le_bytes()].concat()
    };
    assert_eq!(filterchain::decompress(&solo(b"\xfc\x9a\x01\x01\x01")).unwrap(), b"");
    for fields in
        [&b"\xfc\x9a\x02\x01\x01"[..], b"\xfc\x9a\x01\x01\x7f", b"\xfc\x9a\x01\x01\x00\x05store\x02"]
    {
        let error = filterchain::decompress(&solo(fields)).unwrap_err();
        assert!(
            error.kind() == ErrorKind::NeedsNewer && error.to_string().contains("needs a newer filterchain")
        );
    }
    let error = filterchain::decompress(&solo(b"\xfc\x9a\x01\x01\x00\x05../so\x01")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Damaged, "a path is no stage name");
}
