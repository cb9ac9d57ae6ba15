use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use filterchain::{Engine, ErrorKind, Layout};
use filterchain_core::testing::{prose, random_bytes, shapes};

use crate::{compress, small_blocks};

#[test]
fn the_example_of_the_specification_holds() {
    let example = include_str!("../../docs/format/container.md").split("```text").nth(1).unwrap();
    let lines = example.split("```").next().unwrap().lines();
    let hex = lines.flat_map(|line| line.split("  ").next().unwrap().split_whitespace());
    let expected: Vec<u8> = hex.map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    assert_eq!(filterchain::compress(b"book", "store").unwrap(), expected);
}

#[test]
fn lengths_around_block_ends_round_trip_the_same_at_any_thread_count() {
    for len in [0, 1, 1023, 1024, 1025, 2047, 2048, 2049, 20_000] {
        for data in shapes(7, len) {
            let archive = compress(&small_blocks().with_threads(1), &data, "zstd");
            assert_eq!(compress(&small_blocks().with_threads(4), &data, "zstd"), archive);
            for threads in [1, 4] {
                assert_eq!(Engine::new().with_threads(threads).decompress(&archive).unwrap(), data);
            }
        }
    }
}

#[test]
fn blocks_end_at_a_near_line_end() {
    let text = prose(1, 40_000);
    let archive = compress(&Engine::new().with_block_size(4096), &text, "store");
    let layout = Layout::read(&mut Cursor::new(archive)).unwrap();
    assert!(layout.blocks().len() >= 10);
    for block in &layout.blocks()[1..] {
        assert_eq!(text[block.original().start as usize - 1], b'\n');
    }
}

#[test]
fn one_block_costs_at_most_24_bytes() {
    let noise = random_bytes(1, 8 << 20);
    assert_eq!(filterchain::compress(&noise, "store,store,store,store").unwrap().len(), noise.len() + 24);
}

#[test]
fn a_block_that_would_grow_is_stored() {
    let noise = random_bytes(2, 100);
    let archive = filterchain::compress(&noise, "bzip2").unwrap();
    assert!(archive.ends_with(&noise) && archive.len() == 115);
    assert!(!Layout::read(&mut Cursor::new(archive)).unwrap().blocks()[0].stages()[0].applied);
}

#[test]
fn the_adapters_give_the_same_bytes_in_any_portions() {
    let (engine, text) = (small_blocks(), prose(3, 9000));
    let mut writer = engine.writer(Vec::new(), &engine.plan("gzip").unwrap()).unwrap();
    for portion in text.chunks(37) {
        writer.write_all(portion).unwrap();
        writer.flush().unwrap();
    }
    let (archive, summary) = writer.finish().unwrap();
    assert_eq!(archive, compress(&engine, &text, "gzip"));
    assert_eq!((summary.original_len, summary.stored_len), (9000, archive.len() as u64));

    let (mut reader, mut restored, mut portion) =
        (engine.reader(archive.as_slice()), Vec::<u8>::new(), [0; 13]);
    while let len @ 1.. = reader.read(&mut portion).unwrap() {
        restored.extend(&portion[..len]);
    }
    assert_eq!(restored, text);
}

#[test]
fn a_dropped_writer_leaves_nothing_that_looks_complete() {
    let (engine, mut archive) = (small_blocks().with_threads(1), Vec::new());
    engine.writer(&mut archive, &engine.plan("store").unwrap()).unwrap().write_all(&prose(1, 5000)).unwrap();
    assert_eq!(engine.decompress(&archive).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn joined_archives_restore_and_seek_as_one() {
    let engine = small_blocks();
    let parts = [prose(1, 5000), Vec::new(), prose(2, 300), prose(1, 5000), prose(1, 5000)];
    let joined: Vec<u8> = parts.iter().flat_map(|part| compress(&engine, part, "xz")).collect();
    let whole = parts.concat();
    assert_eq!(engine.decompress(&joined).unwrap(), whole);

    let mut archive = engine.open(Cursor::new(&joined)).unwrap();
    assert_eq!((archive.layout().archives(), archive.layout().damage()), (5, &[][..]));
    for range in [0..0, 0..1, 900..1100, 4990..5400, 15_000..99_999, 99_999..100_000] {
        let mut part = Vec::new();
        archive.read_range(range.clone(), &mut part).unwrap();
        assert_eq!(part, whole[range.start.min(15_300) as usize..range.end.min(15_300) as usize]);
    }
    let mut tail = Vec::new();
    archive.seek(SeekFrom::End(-2000)).unwrap();
    archive.read_to_end(&mut tail).unwrap();
    assert_eq!(tail, whole[13_300..]);

    let error = engine.decompress(&[&joined[..], b"\n"].concat()).unwrap_err();
    assert!(error.to_string().contains("trailing bytes"), "{error}");
}

#[test]
fn raw_output_round_trips_and_spends_one_byte_on_declining() {
    let engine = Engine::new();
    let chain = engine.registry().chain("textfilter,store").unwrap();
    for (data, flag) in [(prose(1, 3000), 1), (random_bytes(1, 3000), 0)] {
        let (mut raw, mut restored) = (Vec::new(), Vec::new());
        engine.compress_raw(&data[..], &mut raw, &chain).unwrap();
        engine.decompress_raw(&raw[..], &mut restored, &chain).unwrap();
        assert_eq!((raw[0], raw[1..] == data, &restored), (flag, flag == 0, &data));
    }
}

#[test]
fn a_block_past_the_memory_limit_is_refused() {
    let archive = filterchain::compress(&vec![0; 1 << 20], "zstd").unwrap();
    let error = Engine::new().with_memory_limit(1 << 20).decompress(&archive).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}
