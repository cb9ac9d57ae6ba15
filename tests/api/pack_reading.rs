//! What reading a pack's members costs: each group once, and few requests to a server.

use std::cell::RefCell;
use std::fs;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filterchain::dictionaries::{Builder, Corpus};
use filterchain::files::Target;
use filterchain::pack::{Pack, PackOptions};
use filterchain::{Depth, Engine, ErrorKind, Layout, Result};
use filterchain_core::testing::random_bytes;

type Files = Vec<(PathBuf, Vec<u8>)>;

/// Notes the length of each read.
struct Counted<'a>(Cursor<&'a [u8]>, &'a RefCell<Vec<usize>>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1.borrow_mut().push(len))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}

/// Each page in three lanes, which shrink to about a half, a tenth and not at all.
fn pages(count: u64, len: usize) -> Files {
    let page = |number: u64| {
        let noise = random_bytes(number + 1, len + number as usize * 37 % (len / 2));
        let text: Vec<u8> = noise.iter().map(|byte| b'a' + byte % 16).collect();
        let markup = [b"<", &text[..len / 8].repeat(8)[..]].concat();
        [("jp2", [&[0], &noise[..]].concat()), ("txt", text), ("xml", markup)]
            .map(|(ending, bytes)| (PathBuf::from(format!("{number:04}.{ending}")), bytes))
    };
    (0..count).flat_map(page).collect()
}

fn pack(engine: &Engine, files: &Files, chain: &str, group_size: u64) -> Vec<u8> {
    let (folder, mut options, mut bytes) = (tempfile::tempdir().unwrap(), PackOptions::default(), Vec::new());
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    (options.chain, options.group_size) = (Some(chain.into()), Some(group_size));
    engine.pack(folder.path(), Target::Stream(&mut bytes), &options, &()).unwrap();
    bytes
}

fn read(pack: &mut Pack<impl Read + Seek>, name: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    pack.read(name, &mut bytes).map(|()| bytes)
}

#[test]
fn members_in_order_cost_each_group_once() {
    // Small pages; pages of over a megabyte that share groups; and pages that span blocks.
    for (files, group_size, block_size) in [
        (pages(200, 500), 4096, 1 << 20),
        (pages(4, 1 << 20), 4 << 20, 8 << 20),
        (pages(20, 3000), 1 << 20, 1024),
    ] {
        let bytes = pack(&Engine::new().with_block_size(block_size), &files, "store", group_size);
        for threads in [1, 3] {
            let reads = RefCell::default();
            let mut pack =
                Engine::new().with_threads(threads).open_pack(Counted(Cursor::new(&bytes), &reads)).unwrap();
            reads.take();
            assert!(files.iter().all(|(name, bytes)| read(&mut pack, name).unwrap() == *bytes));
            let layout = Layout::read(&mut Cursor::new(&bytes)).unwrap();
            let (last, data_len) =
                (layout.blocks().last().unwrap(), files.iter().map(|it| it.1.len()).sum::<usize>());
            // Decoding ahead may reach the copy of the index.
            let most = data_len + (last.stored().end - last.stored().start) as usize;
            assert!(
                (data_len..=most).contains(&reads.take().iter().sum::<usize>()),
                "groups of {group_size}"
            );
        }
    }
}

#[test]
fn a_range_of_a_member_stops_at_its_end() {
    let files = pages(2, 3000);
    let bytes = pack(&crate::small_blocks(), &files, "store", 1 << 20);
    let (mut pack, (name, page)) = (Engine::new().open_pack(Cursor::new(bytes)).unwrap(), &files[1]);
    for (range, expected) in
        [(1000..2500, &page[1000..2500]), (2999..u64::MAX, &page[2999..]), (5000..6000, &[])]
    {
        let mut part = Vec::new();
        pack.read_range(name, range, &mut part).unwrap();
        assert_eq!(part, expected);
    }
}

#[test]
fn a_remote_member_costs_few_reads_wherever_it_lies() {
    let files = pages(700, 4000);
    let bytes = pack(&Engine::new(), &files, "zstd:level=1", 1);
    for (name, page) in files.iter().step_by(41) {
        let reads = RefCell::default();
        let mut pack = Engine::new().open_remote_pack(Counted(Cursor::new(&bytes), &reads)).unwrap();
        assert!(read(&mut pack, name).unwrap() == *page);
        let (count, len) = (reads.borrow().len(), reads.borrow().iter().sum::<usize>());
        assert!(count < 40 && len < 100_000, "{name:?} of 2,100 groups took {count} reads of {len} bytes");
    }
}

/// The pack as versions without signposts wrote it.
fn without_signposts(pack: &[u8]) -> Vec<u8> {
    let layout = Layout::read(&mut Cursor::new(pack)).unwrap();
    let blocks_end = layout.blocks().last().unwrap().stored().end;
    let end = &pack[pack.windows(4).rposition(|it| it == b"\xfc\x9b\x01\xc0").unwrap()..];
    let after_position = 9 + end[8..].iter().position(|&byte| byte < 0x80).unwrap();
    let mut frame = end[..8].to_vec();
    filterchain_core::wire::put_varint(&mut frame, blocks_end);
    frame.extend(&end[after_position..end.len() - 8]);
    for _ in 0..2 {
        frame.extend(crc32fast::hash(&frame).to_le_bytes());
    }
    let plain = [&pack[..blocks_end as usize], &frame].concat();
    assert!(plain.len() < pack.len() && Layout::read(&mut Cursor::new(&plain)).unwrap().damage().is_empty());
    plain
}

/// The most reads that opening the pack and reading one of the files takes.
fn most_reads<'a>(pack: &[u8], files: impl IntoIterator<Item = &'a (PathBuf, Vec<u8>)>) -> usize {
    let count = |(name, page): &(PathBuf, Vec<u8>)| {
        let reads = RefCell::default();
        let mut pack = Engine::new().open_remote_pack(Counted(Cursor::new(pack), &reads)).unwrap();
        assert!(read(&mut pack, name).unwrap() == *page);
        reads.take().len()
    };
    files.into_iter().map(count).max().unwrap()
}

#[test]
fn a_remote_member_takes_at_most_three_reads() {
    let scans: Files = (0..64).map(|it| (format!("{it:02}").into(), random_bytes(it, 300_000))).collect();
    let engine = Engine::new().with_block_size(128 << 10);
    let bytes = pack(&engine, &scans, "store", 1);
    assert_eq!(most_reads(&bytes, &scans), 2);
    assert_eq!(most_reads(&[&bytes[..], &[0; 10_240]].concat(), &scans), 2);
    assert!(most_reads(&without_signposts(&bytes), &scans) <= 3);

    let mixed = pages(150, 8000);
    let bytes = pack(&engine, &mixed, "zstd:level=1", 20_000);
    assert_eq!(most_reads(&bytes, mixed.iter().step_by(7)), 2);
    let most = most_reads(&without_signposts(&bytes), mixed.iter().step_by(7));
    assert!(most <= 6, "{most}");

    // Its index is too long to come with the end of the pack.
    let name =
        |number| random_bytes(number, 100).iter().map(|it| format!("{it:02x}")).collect::<String>().into();
    let named: Files = (0..600).map(|it| (name(it), random_bytes(it, 1000))).collect();
    let bytes = pack(&engine, &named, "store", 20_000);
    assert_eq!(most_reads(&bytes, named.iter().step_by(149)), 3);
    assert!(most_reads(&without_signposts(&bytes), named.iter().step_by(149)) <= 5);
}

#[test]
fn damage_to_a_large_remote_pack_costs_only_its_members() {
    let files = pages(30, 10_000);
    let signposted = pack(&Engine::new(), &files, "store", 1);
    for sound in [without_signposts(&signposted), signposted] {
        let layout = Layout::read(&mut Cursor::new(&sound)).unwrap();
        let blocks = [0, 1, 40, 90, 91].map(|number| layout.blocks()[number].stored());
        let places = blocks.iter().flat_map(|block| [block.start + 5, block.start + 60, block.end + 5]);
        for at in places.map(|at| at as usize).chain([sound.len() - 50, sound.len() - 1]) {
            let mut bytes = sound.clone();
            bytes[at] ^= 1;
            let mut remote = Engine::new().open_remote_pack(Cursor::new(&bytes)).unwrap();
            let mut local = Engine::new().open_pack(Cursor::new(&bytes)).unwrap();
            for (name, _) in &files {
                assert!(
                    read(&mut remote, name).ok() == read(&mut local, name).ok(),
                    "{name:?}, damage at {at}"
                );
            }
            let findings = remote.check(Depth::Stored).unwrap();
            assert!(!findings.is_empty() && findings == local.check(Depth::Stored).unwrap());
        }
    }
}

#[test]
fn a_remote_dictionary_comes_in_one_read() {
    let letter = |(at, byte): (usize, &u8)| if at % 9 == 8 { b' ' } else { b'a' + byte % 26 };
    let text: Vec<u8> = random_bytes(1, 90_000).iter().enumerate().map(letter).collect();
    let mut corpus = Corpus::new();
    corpus.add_text("words", text.clone());
    let dictionary = Arc::new(Builder::new("own").build(&corpus, |_| {}).unwrap());
    let mut files = vec![("page".into(), text[..3000].to_vec())];
    files.extend(pages(20, 20_000));
    let large = pack(&Engine::new().with_dictionary(dictionary.clone()), &files, "textfilter", 1);
    assert!(most_reads(&large, files.iter().step_by(5)) <= 3);
    assert!(most_reads(&without_signposts(&large), files.iter().step_by(5)) <= 6);
    files.truncate(1);
    let (bytes, reads) =
        (pack(&Engine::new().with_dictionary(dictionary), &files, "textfilter", 1), RefCell::default());
    let mut pack = Engine::new().open_remote_pack(Counted(Cursor::new(&bytes), &reads)).unwrap();
    assert!(read(&mut pack, &files[0].0).unwrap() == files[0].1);
    assert!(bytes.len() > 10 * 4096 && reads.borrow().len() <= 6, "{reads:?}");
}

#[test]
fn a_damaged_remote_pack_gives_what_a_local_one_gives() {
    let (engine, mut files) = (Engine::new().with_threads(2), pages(20, 400));
    // The frames of a pack in a pack must not be taken for its own.
    files.push(("0010.zzz".into(), pack(&engine, &pages(20, 300), "store", 1)));
    let sound = pack(&engine, &files, "store", 1);
    let flipped = |at: usize| [&sound[..at], &[!sound[at]], &sound[at + 1..]].concat();
    let layout = Layout::read(&mut Cursor::new(&sound)).unwrap();
    let starts = layout.blocks().iter().step_by(9).map(|block| block.stored().start as usize);
    let mut cases: Vec<_> = starts.flat_map(|start| [flipped(start + 5), flipped(start + 60)]).collect();
    let middle = sound.len() / 3;
    cases.extend([
        sound[..middle].to_vec(),
        [&sound[..middle], &sound[middle + 9..]].concat(),
        flipped(sound.len() - 1),
    ]);
    for bytes in &cases {
        let (mut local, mut remote) = (
            engine.open_pack(Cursor::new(bytes)).unwrap(),
            engine.open_remote_pack(Cursor::new(bytes)).unwrap(),
        );
        for (name, page) in files.iter().rev() {
            match read(&mut remote, name) {
                Ok(bytes) => assert!(bytes == *page),
                Err(error) => assert!(error.kind() == ErrorKind::Damaged && read(&mut local, name).is_err()),
            }
        }
        let findings = engine.open_remote_pack(Cursor::new(bytes)).unwrap().check(Depth::Stored).unwrap();
        assert!(!findings.is_empty() && findings == local.check(Depth::Stored).unwrap());
    }
    let joined = engine.open_remote_pack(Cursor::new(sound.repeat(2))).unwrap_err();
    assert!(joined.message().contains("several packs"));
}
