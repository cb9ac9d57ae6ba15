//! The limits of `docs/limits.md`. Each run has little memory and time, so a refusal must come before the work.

use filterchain::stage::{EncodeContext, Options, Outcome};
use filterchain::{Engine, MAX_BLOCK_SIZE};
use filterchain::{Raster, SampleDepth};
use filterchain_core::testing::prose;
use filterchain_core::wire::{put_varint, take_varint};

use crate::sandbox::{Ran, Sandbox};

const FILE: u8 = 0x9a;
const PACK: u8 = 0x9b;

fn confined(sandbox: &Sandbox, arguments: &str) -> Ran {
    sandbox.shell(&format!("ulimit -v 300000; timeout 60 \"$FC\" {arguments}"))
}

/// A one-block archive that passes the check of its stored bytes, whatever it claims. A file gets the built-in
/// dictionary.
fn forge(content: u8, stage: &str, original_len: usize, content_crc: u32, payload: &[u8]) -> Vec<u8> {
    let flags = if content == FILE { 0x11 } else { 0x01 };
    let mut head = [&[0xfc, content, 1, flags, 0, stage.len() as u8], stage.as_bytes(), &[1]].concat();
    put_varint(&mut head, original_len as u64);
    put_varint(&mut head, payload.len() as u64);
    head.extend(content_crc.to_le_bytes());
    let frame_crc = crc32fast::hash(&[&head, payload].concat());
    [&head, &frame_crc.to_le_bytes()[..], payload].concat()
}

/// What one stage makes of `input`, without the flag byte of raw mode.
fn encode(stage: &str, input: &[u8]) -> Option<Vec<u8>> {
    let (engine, mut raw) = (Engine::new(), Vec::new());
    let chain = engine.registry().chain(stage).unwrap();
    engine.compress_raw(input, &mut raw, &chain).unwrap();
    (!chain.steps()[0].stage.spec().may_decline || raw.remove(0) == 1).then_some(raw)
}

/// What a coder of pixels makes of a small picture in two greys.
fn encode_pixels(stage: &str) -> Option<Vec<u8>> {
    let options = Options::default();
    let mut context = EncodeContext::new(&options);
    context.raster = Raster::new(40, 1, SampleDepth::Eight);
    let mut output = Vec::new();
    let outcome =
        Engine::new().registry().stage(stage).unwrap().encode(&[0, 0, 9].repeat(800), &mut output, &context);
    (outcome.unwrap() == Outcome::Done).then_some(output)
}

#[test]
fn settings_are_taken_up_to_their_limits_and_refused_past_them() {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 3000));
    let chain = |len| format!("run {} -c book", vec!["store"; len].join(","));
    let blocks = |size: usize| format!("run auto -c book --block-size {size}");
    let words = |count| format!("dict build book -fo own.fcd --words {count}");
    let name = |len| format!("dict build book -fo own.fcd --name {}", "n".repeat(len));
    let config = |name: &str, text: String| {
        sandbox.write(name, text);
        format!("run store -c book --config {name}")
    };
    let rule = |patterns: String| format!("[[rules]]\nchain = 'store'\npattern = [{patterns}]");
    let long = |len| config(&format!("long{len}"), "#".repeat(len));
    let patterns = |count| config(&format!("many{count}"), rule("'a',".repeat(count)));
    let pattern = |len| config(&format!("wide{len}"), rule(format!("'{}'", "a".repeat(len))));
    for (within, past, message) in [
        (chain(15), chain(16), "1 to 15 stages"),
        (blocks(1 << 10), blocks((1 << 10) - 1), "1K to 1G"),
        (blocks(1 << 30), blocks((1 << 30) + 1), "1K to 1G"),
        (words(153_164), words(153_165), "--words"),
        (name(64), name(65), "64 bytes"),
        (long(1 << 20), long((1 << 20) + 1), "over 1 MiB"),
        (patterns(4096), patterns(4097), "at most 4096 patterns"),
        (pattern(1024), pattern(1025), "1024"),
    ] {
        confined(&sandbox, &within).succeeds();
        confined(&sandbox, &past).fails(2, message);
    }
    confined(&sandbox, "run fast -c book -j 1000000 --block-size 1K").succeeds();
}

#[test]
fn endless_input_is_refused_early() {
    let sandbox = Sandbox::new();
    confined(&sandbox, "stages --config /dev/zero").fails(2, "over 1 MiB");
    confined(&sandbox, "dict info /dev/zero").fails(1, "not a filterchain dictionary");
    confined(&sandbox, "restore < /dev/zero").fails(1, "not a filterchain archive");
    confined(&sandbox, "run cm --raw < /dev/zero").fails(1, "out of memory");
    sandbox.shell("ulimit -v 4000000; timeout 60 $FC run cm --raw < /dev/zero").fails(1, "at most 1 GiB");
}

#[test]
fn files_past_a_limit_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("block.fc", forge(FILE, "store", MAX_BLOCK_SIZE + 1, 0, b"text"));
    for command in ["restore", "restore --salvage", "info"] {
        confined(&sandbox, &format!("{command} block.fc")).fails(1, "the limit for a block is 1 GiB");
    }

    let mut dictionary = filterchain::Dictionary::english().as_bytes()[..100].to_vec();
    dictionary[18..22].copy_from_slice(&(256u32 << 20).to_le_bytes());
    sandbox.write("huge.fcd", dictionary);
    confined(&sandbox, "dict info huge.fcd").fails(1, "at most 268435456 bytes");

    let list = |members: u64, columns: &[u8]| {
        let mut index = b"FCPI\x01".to_vec();
        put_varint(&mut index, members);
        index.extend(columns);
        let payload = encode("zstd", &index).unwrap();
        sandbox.write("pack.fcp", forge(PACK, "zstd", index.len(), crc32fast::hash(&index), &payload));
        confined(&sandbox, "list pack.fcp")
    };
    list(1 << 40, &[0; 1000]).fails(1, "claims more members than it has");
    list(10_000_001, &vec![0; 70_000_007]).fails(1, "past the limit on members");
    list(1, &[&[0, 0][..], &[b'a'; 4097], &[0; 4]].concat()).fails(1, "longer than 4096 bytes");
}

#[test]
fn a_huge_length_in_any_stage_allocates_nothing_large() {
    let sandbox = Sandbox::new();
    let page = [&b"<p n='1'>"[..], &prose(1, 150), b"</p>\n"].concat().repeat(3);
    let wide: Vec<u8> = page.iter().flat_map(|&byte| [byte, 0]).collect();
    let accented = [&b"d\xe9j\xe0 vu "[..], &page].concat();
    let (gzipped, mut forged) = (encode("gzip", &page).unwrap(), 0);
    let chunks =
        gzipped.chunks(64).flat_map(|it| [format!("{:x}\r\n", it.len()).as_bytes(), it, b"\r\n"].concat());
    let chunked =
        [b"Transfer-Encoding: chunked\r\n\r\n".to_vec(), chunks.collect(), b"0\r\n\r\n".to_vec()].concat();
    let picture = [&b"P5 40 40 255\n"[..], &[1, 200, 7, 9].repeat(400)].concat();
    for stage in Engine::new().registry().stages().iter().map(|stage| stage.spec().name) {
        let payload = [&page, &wide, &accented, &gzipped, &chunked, &picture]
            .into_iter()
            .find_map(|input| encode(stage, input))
            .or_else(|| encode_pixels(stage))
            .expect(stage);
        // Lengths stand in the first bytes, so a claim goes in place of each of these in turn.
        for at in 0..8 {
            let (mut claim, mut rest) = (payload[..at].to_vec(), &payload[at..]);
            let _ = take_varint(&mut rest);
            put_varint(&mut claim, MAX_BLOCK_SIZE as u64);
            claim.extend(rest);
            sandbox.write(format!("{stage}-{at}.fc"), forge(FILE, stage, MAX_BLOCK_SIZE, 0, &claim));
            forged += 1;
        }
    }
    let ran = confined(&sandbox, "restore -c *.fc").fails(1, "damaged");
    assert!(ran.stderr.lines().count() == forged && !ran.stderr.contains("memory"), "{}", ran.stderr);
}

#[test]
fn a_huge_window_allocates_nothing_large() {
    let sandbox = Sandbox::new();
    let mut xz = encode("xz", b"text").unwrap();
    // The block header is bytes 12 to 24, with the window in its fifth and a CRC in its last four.
    xz[16] = 38;
    let crc = crc32fast::hash(&xz[12..20]);
    xz[20..24].copy_from_slice(&crc.to_le_bytes());
    for (stage, payload, message) in [
        ("xz", &xz[..], "claims a window far larger"),
        ("zstd", b"\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00", "claims a window far larger"),
        ("ppmd", b"\x06\x1e\x01\0\0\0\0\0", "model size does not suit"),
        ("brotli", b"\x11\x1e\x00\x00", "not valid brotli"),
    ] {
        sandbox.write("claim.fc", forge(FILE, stage, MAX_BLOCK_SIZE, 0, payload));
        confined(&sandbox, "restore claim.fc").fails(1, message);
    }
}

#[test]
fn a_few_bytes_that_really_expand_are_held_by_either_memory_limit() {
    let sandbox = Sandbox::new();
    let mut run = b"\0\x01\0x\x60".to_vec();
    put_varint(&mut run, MAX_BLOCK_SIZE as u64 - 160);
    sandbox.write("run.fc", forge(FILE, "twokey", MAX_BLOCK_SIZE, 0, &run));
    confined(&sandbox, "restore run.fc --memory-limit 100M").fails(1, "raise it with --memory-limit");
    confined(&sandbox, "restore run.fc").fails(1, "out of memory");
    assert_eq!(sandbox.names(), ["run.fc"]);
}

#[test]
fn decoders_need_the_documented_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("book", "<p n='1'>the end of it</p>\n<br/>\n".repeat(3000).split_at(64 << 10).0);
    for (chain, too_little, enough) in [
        ("store", "127K", "128K"),
        ("bwt,pairhuff", "255K", "256K"),
        ("bzip2", "3M", "4M"),
        ("ppmd", "2047K", "2M"),
        ("xml", "40M", "42M"),
    ] {
        sandbox.run(&format!("run {chain} -f book")).succeeds();
        let restore = |limit| confined(&sandbox, &format!("restore -c book.fc --memory-limit {limit}"));
        restore(too_little).fails(1, "raise it with --memory-limit");
        assert!(restore(enough).succeeds().stdout == sandbox.read("book"));
    }
}

#[test]
fn a_memory_limit_neither_refuses_a_file_to_compress_nor_changes_its_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("src/book", filterchain_core::testing::prose(1, 90_000));
    let usual = sandbox.run("run fast --block-size 16K -c src/book").succeeds().stdout;
    sandbox.run("run fast --block-size 16K --memory-limit 1K --verify src/book -o book.fc").succeeds();
    sandbox.run("batch src store --chain fast --block-size 16K --memory-limit 1K").succeeds();
    assert!(sandbox.read("book.fc") == usual && sandbox.read("store/book.fc") == usual);
    sandbox.run("pack src -o src.fcp --memory-limit 1K").succeeds();
}
