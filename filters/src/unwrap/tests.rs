use std::io::Write;

use filterchain_core::bits::BitWriter;
use filterchain_core::testing::{Harness, Rng, damage, prose, random_bytes, shapes};
use filterchain_core::{Cutter, DecodeContext, NothingAhead, PartKind, Split, Splitter};
use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};

use super::deflate::{Block, Form, Header, Run, Stop, Token, emit_block, inflate, pad};
use super::{StreamCutter, Unwrap};

fn gzip(content: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn zlib(content: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(7));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn zip(members: &[Vec<u8>], with_descriptors: bool) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (number, content) in members.iter().enumerate() {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(7));
        encoder.write_all(content).unwrap();
        let (stream, name) = (encoder.finish().unwrap(), format!("{number:08}.txt"));
        let seal = [crc32fast::hash(content), stream.len() as u32, content.len() as u32]
            .map(u32::to_le_bytes)
            .concat();
        let fields = |seal: &[u8]| {
            [&[20, 0, 8 * u8::from(with_descriptors), 0, 8, 0, 1, 2, 3, 4], seal, &[12, 0, 0, 0]].concat()
        };
        let offset = (file.len() as u32).to_le_bytes();
        directory
            .extend([b"PK\x01\x02\x14\x03", &fields(&seal)[..], &[0; 10], &offset, name.as_bytes()].concat());
        let (before, after) = if with_descriptors {
            (vec![0; 12], [b"PK\x07\x08", &seal[..]].concat())
        } else {
            (seal, vec![])
        };
        file.extend([b"PK\x03\x04", &fields(&before)[..], name.as_bytes(), &stream, &after].concat());
    }
    [file, directory, b"PK\x05\x06".to_vec(), vec![0; 18]].concat()
}

fn pages(count: u64) -> Vec<Vec<u8>> {
    (0..count).map(|seed| prose(seed, 1000 + 10 * seed as usize)).collect()
}

/// What the stage makes of `input`, after a checked round trip.
fn split(input: &[u8]) -> Option<Split> {
    Harness::new(&Unwrap, "").round_trip(input).map(|encoded| Split::read_plain(&encoded).unwrap())
}

fn part(split: &Split, kind: PartKind) -> &[u8] {
    split.parts.iter().find(|part| part.kind == kind).map_or(&[], |part| &part.bytes)
}

/// Cuts `input` as a writer would, and checks each block alone. Gives each one's length and its split.
fn in_blocks(mut input: &[u8], block_size: usize, room: usize) -> Vec<(usize, Option<Split>)> {
    let mut cutter: Box<dyn Cutter> = Box::new(StreamCutter::new(room));
    let mut blocks = Vec::new();
    while !input.is_empty() {
        let cut = cutter.cut(&input[..input.len().min(block_size)], &NothingAhead(input)).unwrap();
        cutter = cut.next;
        let block = input.split_off(..cut.len).unwrap();
        assert!(!block.is_empty());
        let split = cut.split.and_then(|job| job(block).unwrap());
        if let Some(split) = &split {
            let mut joined = Vec::new();
            Unwrap.join(split, &mut joined, &DecodeContext::new(block.len())).unwrap();
            assert!(joined == block);
        }
        blocks.push((block.len(), split));
    }
    blocks
}

#[test]
fn passes_the_standard_checks() {
    let harness = Harness::new(&Unwrap, "");
    harness.check();
    for input in [gzip(&prose(1, 3000), 6), zip(&pages(3), false), zip(&[gzip(&prose(1, 2000), 1)], true)] {
        assert!(split(&input).is_some());
        harness.survives_damage(&input, 600);
    }
}

#[test]
fn every_level_opens_and_needs_few_corrections() {
    let text = prose(1, 120_000);
    for level in 0..=9 {
        let file = gzip(&text, level);
        let split = split(&file).unwrap();
        assert!(part(&split, PartKind::Text) == text);
        assert!(split.recipe.len() < file.len() / 25, "level {level}: {}", split.recipe.len());
    }
}

#[test]
fn any_content_and_any_damage_comes_back() {
    let mut rng = Rng(1);
    for content in shapes(3, 6000) {
        let file = [b"stream\r\n", &zlib(&content)[..], &zip(&[gzip(&content, 2), content], false)].concat();
        for round in 0..60 {
            split(&damage(&file, round, &mut rng));
        }
    }
}

#[test]
fn a_cut_stream_gives_what_it_has() {
    let text = prose(2, 3000);
    let file = gzip(&text, 6);
    for len in (200..file.len()).step_by(7) {
        assert!(text.starts_with(part(&split(&file[..len]).unwrap(), PartKind::Text)), "{len}");
    }
}

#[test]
fn a_zip_of_pages_leaves_its_text_and_headers_that_are_all_alike() {
    for with_descriptors in [false, true] {
        let (pages, stub) = (pages(40), random_bytes(1, 3000));
        let split = split(&[&stub[..], &zip(&pages, with_descriptors)].concat()).unwrap();
        assert_eq!((split.streams.zip, part(&split, PartKind::Text)), (40, &pages.concat()[..]));
        assert_eq!(part(&split, PartKind::Packed), stub);
        let left = gzip(part(&split, PartKind::Wrapping), 9).len() + split.recipe.len();
        assert!(left < 40 * 12, "{left}");
    }
}

#[test]
fn streams_open_three_deep() {
    let text = prose(3, 5000);
    let three = gzip(&zip(&[zlib(&text)], false), 6);
    assert_eq!(part(&split(&three).unwrap(), PartKind::Text), text);
    assert!(split(&gzip(&three, 6)).is_none_or(|split| part(&split, PartKind::Text).is_empty()));
}

#[test]
fn what_deflate_did_not_shrink_is_left_alone() {
    let jpeg = [b"\xff\xd8\xff\xe0", &random_bytes(1, 200_000)[..]].concat();
    assert!(split(&zip(&[jpeg, random_bytes(2, 9000)], false)).is_none());
    assert!(split(&[random_bytes(3, 2_000_000), gzip(&prose(1, 900), 6)].concat()).is_none());
}

#[test]
fn a_stream_is_followed_across_blocks_at_any_cut() {
    let text = prose(4, 400_000);
    let nested = zip(&[gzip(&text, 6)], true);
    for file in [gzip(&text, 0), gzip(&text, 1), gzip(&text, 7), nested] {
        for (block_size, room) in [(40_001, 1 << 20), (1 << 20, 90_003)] {
            let blocks = in_blocks(&file, block_size.min(file.len() / 3 + 1), room);
            let opened: usize =
                blocks.iter().flat_map(|(_, split)| split).map(|it| part(it, PartKind::Text).len()).sum();
            assert!(blocks.len() >= 3 && opened > text.len() - 40_000, "{} blocks, {opened}", blocks.len());
        }
    }
}

#[test]
fn a_quick_encoder_is_recognised_in_the_middle_of_its_stream() {
    let file = gzip(&prose(6, 1_500_000), 2);
    for (len, split) in in_blocks(&file, file.len() / 2 + 1, 4 << 20) {
        assert!(split.unwrap().recipe.len() < len / 100);
    }
}

#[test]
fn a_header_may_straddle_two_blocks() {
    let text = prose(5, 4000);
    for file in [zip(std::slice::from_ref(&text), false), gzip(&text, 6), zlib(&text)] {
        for before in 1..120 {
            let blocks = in_blocks(&[&vec![b' '; 3000 - before][..], &file].concat(), 3000, 1 << 20);
            let second = blocks[1].1.as_ref().unwrap_or_else(|| panic!("{before} bytes before the cut"));
            assert!(part(second, PartKind::Text).ends_with(&text[200..]));
        }
    }
}

#[test]
fn a_block_ends_when_its_room_is_full() {
    let members: Vec<_> = pages(150).iter().map(|page| gzip(&page.repeat(4), 6)).collect();
    for file in [zip(&members, false), gzip(&members.concat(), 6)] {
        let blocks = in_blocks(&file, 1 << 20, 300_000);
        let splits = || blocks.iter().flat_map(|(_, split)| split);
        assert!(splits().all(|split| split.parts_len() < 400_000));
        assert!(splits().map(|split| split.streams.gzip).sum::<u64>() >= 150);
    }
}

#[test]
fn what_a_part_has_no_room_for_is_left_as_a_remainder() {
    let member = gzip(&prose(1, 900).repeat(20), 6);
    let file = member.repeat(40);
    let cut = StreamCutter::new(300_000).cut(&file, &NothingAhead(&file)).unwrap();
    let split = cut.split.unwrap()(&file).unwrap().unwrap();
    assert!(cut.len.is_multiple_of(member.len()) && cut.len < file.len());
    assert!(part(&split, PartKind::Remainder) == &file[cut.len..]);
}

/// Another splitter would take what lies in the members' stored blocks for its own.
#[test]
fn a_gzip_file_keeps_its_turn_wherever_a_block_ends() {
    let member = gzip(&prose(1, 900), 6);
    let file = member.repeat(3);
    for len in 2 * member.len() - 12..2 * member.len() + 12 {
        let cut = StreamCutter::new(1 << 20).cut(&file[..len], &NothingAhead(&file)).unwrap();
        assert!(cut.next.is_midway() && cut.next.goes_first(&file[len..]), "{len}");
    }
    let cut = StreamCutter::new(1 << 20).cut(&file, &NothingAhead(&file)).unwrap();
    let other = prose(2, 900);
    assert!(!cut.next.cut(&other, &NothingAhead(&other)).unwrap().next.is_midway());
}

#[test]
fn bombs_are_left_alone() {
    let bomb = gzip(&vec![0; 20 << 20], 9);
    for file in [bomb.clone(), gzip(&bomb.repeat(40), 9), zip(&vec![vec![0; 1 << 20]; 30], false)] {
        let blocks = in_blocks(&file, 8 << 20, 16 << 20);
        let inflated: usize = blocks.iter().flat_map(|(_, split)| split).map(Split::parts_len).sum();
        assert!(blocks.len() == 1 && inflated <= 256 * file.len() + (1 << 20));
    }
}

/// Choices that no sensible encoder makes: matches at random, flat codes, stray padding, empty blocks.
#[test]
fn an_odd_encoder_comes_back_exactly() {
    let (mut rng, content) = (Rng(5), b"a page, ".repeat(3000));
    let lengths = [&[9; 256][..], &[6; 30], &[5; 30]].concat();
    let runs = lengths.iter().map(|&symbol| Run { symbol, extra: 0 }).collect();
    let run_lengths = std::array::from_fn(|symbol| if symbol < 16 { 4 } else { 0 });
    let header = Header { lengths, literal_count: 286, runs, run_lengths, listed: 19 };
    let mut file = b"\x1f\x8b\x08\0\0\0\0\0\0\0".to_vec();
    let (mut writer, mut at) = (BitWriter::new(&mut file), 0);
    for number in 0..40 {
        let (start, mut tokens) = (at, Vec::new());
        for _ in 0..rng.below(5) * 3 {
            let len = [258, 3 + rng.below(40)][rng.below(2)];
            let is_match = at >= 8 && at + len <= content.len() && rng.below(8) == 0;
            tokens.push(if is_match { Token::new(len, 8 + 8 * rng.below(at / 8)) } else { Token::LITERAL });
            at += tokens.last().unwrap().len();
        }
        let stray = u8::from((writer.position() + 3) % 8 != 0);
        let form = match number % 3 {
            0 => Form::Stored { padding: stray, missing: 0 },
            1 => Form::Fixed,
            _ => Form::Dynamic(header.clone().into()),
        };
        let block = Block {
            is_final: number == 39,
            form,
            size: at - start,
            is_cut: false,
            long_258: number % 2 == 0,
            restarts: false,
        };
        emit_block(&mut writer, &block, &tokens, &content[start..at]).unwrap();
    }
    pad(&mut writer, 0).unwrap();
    let stream = inflate(&file, 80, &[], usize::MAX).unwrap();
    assert!(stream.stop == Stop::Finished && stream.blocks.iter().any(|block| block.long_258));
    assert_eq!(part(&split(&file).unwrap(), PartKind::Text), &content[..at]);
}
