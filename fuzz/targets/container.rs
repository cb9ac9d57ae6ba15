//! Archives, read front to back and with seeking and salvage. Their checksums are repaired first.
#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use filterchain::dictionaries::{Builder, Corpus};
use filterchain::{Depth, Engine};
use filterchain_core::wire::{take_array, take_byte, take_bytes, take_varint};
use filterchain_fuzz::samples::{STORY, WRAPPED};
use filterchain_fuzz::{assert_printable, engine, sow};

fn seeds() -> Vec<Vec<u8>> {
    let archive =
        |engine: &Engine, chain, data: &[u8]| engine.compress(data, &engine.plan(chain).unwrap()).unwrap();
    let mut corpus = Corpus::new();
    corpus.add_text("story", &STORY[..300]);
    let plain = engine().with_block_size(1024);
    let named =
        plain.clone().with_dictionary(Arc::new(Builder::new("story").build(&corpus, |_| {}).unwrap()));
    let blocks = archive(&plain, "lzw", &b"abc".repeat(1200));
    vec![
        archive(&plain, "store", b""),
        archive(&plain, "balanced", &STORY[..200]),
        archive(&engine(), "unwrap,lzw", WRAPPED[1]),
        archive(&named, "textfilter", &STORY[..200]),
        archive(&plain, "store", &blocks.repeat(5)),
        archive(&named.with_embedded_dictionary(true), "textfilter", &STORY[..1100]),
        [archive(&plain, "utf16,store", b"book"), blocks.clone(), blocks].concat(),
    ]
}

/// Where the frame CRC of the frame that starts `bytes` lies, and the length of its payload.
fn measure(bytes: &[u8]) -> Option<(usize, u64)> {
    let input = &mut &*bytes;
    let skip_name =
        |input: &mut &[u8]| take_byte(input).and_then(|len| take_bytes(input, len.into()).map(drop)).ok();
    let [0xfc, 0x9a | 0x9b, _, flags] = take_array(input).ok()? else { return None };
    if flags >> 6 != 0 {
        take_bytes(input, 4).ok()?;
        (0..3).try_for_each(|_| take_varint(input).map(drop)).ok()?;
    }
    for _ in 0..flags & 15 {
        if take_byte(input).ok()? & 0x7f == 0 {
            skip_name(input)?;
            take_varint(input).ok()?;
        }
    }
    if flags >> 4 & 3 == 2 {
        skip_name(input)?;
        take_bytes(input, 8).ok()?;
    }
    let payload_len = take_varint(input).and_then(|_| take_varint(input)).ok()?;
    take_bytes(input, 4).ok()?;
    Some((bytes.len() - input.len(), payload_len))
}

/// A frame CRC of zero is left alone, so that damaged payloads are tried too.
fn repair(frame: &mut [u8]) -> Option<()> {
    let (at, payload_len) = measure(frame)?;
    let is_solo = frame[3] >> 6 == 0;
    let (header, rest) = frame.split_at_mut_checked(at + if is_solo { 4 } else { 8 })?;
    if let Some(payload) = rest.get(..payload_len as usize).filter(|_| header[at..at + 4] != [0; 4]) {
        let crc = crc32fast::hash(&[&header[..at], payload].concat());
        header[at..at + 4].copy_from_slice(&crc.to_le_bytes());
    }
    if !is_solo {
        let crc = crc32fast::hash(&header[..at + 4]);
        header[at + 4..].copy_from_slice(&crc.to_le_bytes());
    }
    Some(())
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let mut bytes = data.to_vec();
    // Backwards, so that a frame inside another is repaired before it.
    for at in (0..data.len()).rev().filter(|&at| data[at] == 0xfc) {
        repair(&mut bytes[at..]);
    }
    // A block of the size that the usual limit allows would take seconds.
    let engine = engine().with_memory_limit(1 << 20);
    let streamed = engine.decompress(&bytes).inspect_err(|error| assert_printable(error));
    let Ok(mut archive) = engine.open(Cursor::new(&bytes)) else {
        return assert!(streamed.is_err(), "only the streaming reader accepts it");
    };
    let mut salvaged = Vec::new();
    let damage = archive.salvage(|_, block| {
        salvaged.extend(block);
        Ok(())
    });
    damage.iter().flatten().for_each(|damage| assert_printable(damage));
    if let Ok(streamed) = streamed {
        assert!(damage.is_ok_and(|damage| damage.is_empty()) && salvaged == streamed, "the readers disagree");
    }
    let _ = archive.check(Depth::Stored);
    let _ = archive.read_range(1000..1100, Vec::new());
    for place in [SeekFrom::Start(1500), SeekFrom::End(-1)] {
        let _ = archive.seek(place).and_then(|_| archive.read(&mut [0; 8]));
    }
});
