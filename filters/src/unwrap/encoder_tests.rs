//! Streams as zlib writes them with its less usual settings.

use std::io::Write;

use filterchain_core::bits::BitWriter;
use filterchain_core::testing::{Harness, prose, random_bytes, shapes};
use flate2::write::DeflateEncoder;
use flate2::{Compress, Compression, FlushCompress};

use super::Unwrap;
use super::deflate::{Block, Stream, could_be_deflate, emit_block, inflate, pad};
use super::find::find;
use super::open::{Carry, scan};
use super::predict::{Guesser, Matcher, Settings, Tables, Tuner};

/// A zlib stream of `content`, with one of `flushes` in turn after every `step` bytes.
fn flushed(content: &[u8], window_bits: u8, step: usize, flushes: &[FlushCompress]) -> Vec<u8> {
    let mut encoder = Compress::new_with_window_bits(Compression::best(), true, window_bits);
    let mut file = Vec::with_capacity(2 * content.len() + 100);
    for (chunk, &flush) in content.chunks(step).zip(flushes.iter().cycle()) {
        encoder.compress_vec(chunk, &mut file, flush).unwrap();
    }
    encoder.compress_vec(&[], &mut file, FlushCompress::Finish).unwrap();
    file
}

/// What the stage adds to the content of `file`, after a checked round trip.
fn overhead(file: &[u8], content: &[u8]) -> usize {
    Harness::new(&Unwrap, "").round_trip(file).expect("a stream").len() - content.len()
}

/// One block, as an encoder with `settings` would write it.
fn one_block(content: &[u8], settings: Settings) -> Stream {
    let mut tables = Tables::new();
    let mut matcher = Matcher::new(content, settings, &mut tables);
    let mut tokens = Vec::new();
    let mut at = 0;
    while at < content.len() {
        let token = matcher.guess(at).token();
        matcher.accept(at, token);
        tokens.push(token);
        at += token.len();
    }
    let mut bytes = Vec::new();
    let mut writer = BitWriter::new(&mut bytes);
    let block = Block { is_final: true, size: tokens.len(), ..Block::default() };
    emit_block(&mut writer, &block, &tokens, content).unwrap();
    pad(&mut writer, 0).unwrap();
    inflate(&bytes, 0, &[], usize::MAX).unwrap()
}

#[test]
fn a_full_flush_costs_no_more_than_any_other() {
    use FlushCompress::{Full, Sync};
    let text = prose(1, 150_000);
    for step in [3000, 32_768] {
        let usual = overhead(&flushed(&text, 15, step, &[Sync]), &text);
        for flushes in [&[Full][..], &[Sync, Full, Sync]] {
            let file = flushed(&text, 15, step, flushes);
            assert!(overhead(&file, &text) < usual * 5 / 4 + 20, "every {step} bytes: {flushes:?}");
        }
    }
}

#[test]
fn only_a_full_flush_restarts() {
    use FlushCompress::{Full, Sync};
    let file = flushed(&prose(1, 20_000), 15, 4000, &[Sync, Full, Full, Sync]);
    let stream = inflate(&file, 16, &[], usize::MAX).unwrap();
    let blocks = stream.blocks.iter().filter(|block| block.size > 0);
    assert_eq!(blocks.map(|block| block.restarts).collect::<Vec<_>>(), [false, false, true, true, false]);
    Harness::new(&Unwrap, "").survives_damage(&file, 100);
}

#[test]
fn a_bare_zlib_stream_opens_with_any_window() {
    let text = prose(2, 40_000);
    for window_bits in 9..=15 {
        let file = flushed(&text, window_bits, text.len(), &[FlushCompress::None]);
        assert!(overhead(&file, &text) < file.len() / 10, "{window_bits}");
    }
}

#[test]
fn every_zlib_header_is_found_and_nothing_else() {
    for header in 0..=u16::MAX {
        let is_valid = header % 31 == 0 && header & 0x8f20 == 0x0800;
        let bytes = [&header.to_be_bytes()[..], b"\0\0\0\xff\xff", &[0; 200]].concat();
        assert_eq!(find(&bytes, 0).is_some_and(|(start, _)| start.header == 0), is_valid, "{header:04x}");
    }
}

#[test]
fn the_first_look_passes_streams_and_hardly_any_noise() {
    for content in shapes(1, 5000).into_iter().chain([prose(1, 300)]) {
        for level in [0, 1, 6] {
            let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
            encoder.write_all(&content).unwrap();
            assert!(could_be_deflate(&encoder.finish().unwrap()));
        }
    }
    let passed = random_bytes(1, 100_000).windows(200).filter(|noise| could_be_deflate(noise)).count();
    assert!(passed < 1500, "{passed}");
}

#[test]
fn a_short_stream_shows_its_window_and_its_table() {
    let text = prose(3, 14_000);
    let small_window = Settings { reach: 8192 - 262, ..Settings::USUAL };
    let small_table = Settings { hash_bits: 14, ..Settings::greedy(4, 8, 4) };
    for settings in [small_window, small_table] {
        let analysis = Tuner::new().analyse(&one_block(&text, settings)).unwrap();
        assert!(analysis.fixes.len() <= 2, "{settings:?}: {:?}", analysis.settings);
    }
}

#[test]
fn short_streams_take_little_memory_and_a_block_holds_only_so_many() {
    let mut member = flate2::write::GzEncoder::new(Vec::new(), Compression::default());
    member.write_all(b"the river came into the town").unwrap();
    let file = member.finish().unwrap().repeat(100_000);
    let scanned = scan(&file, Carry::default(), 8 << 20).unwrap();
    let streams = &scanned.sequence.streams;
    assert!((65_536..80_000).contains(&streams.len()) && scanned.len < file.len(), "{}", streams.len());
    assert!(streams.iter().all(|it| it.stream.content.capacity() + it.stream.tokens.capacity() < 120));
}
