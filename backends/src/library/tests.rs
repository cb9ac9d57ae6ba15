//! What the five stock formats have in common, checked for each.

use std::io::{ErrorKind, Read, Write};
use std::process::{Command, Stdio};

use filterchain_core::testing::{Harness, prose, random_bytes, shapes};
use filterchain_core::{DecodeContext, EncodeContext, Options, Stage, StageError};

use super::{Brotli, Bzip2, Gzip, Xz, Zstd};

/// Each stage, with options that keep the tests quick. The stock tools have the stages' names.
const STOCK: [(&dyn Stage, &str); 5] =
    [(&Bzip2, ""), (&Xz, "level=1"), (&Zstd, ""), (&Gzip, ""), (&Brotli, "level=2")];

fn encode_stream(stage: &dyn Stage, options: &str, mut input: impl Read) -> Vec<u8> {
    let options = Options::parse(stage.spec(), options).unwrap();
    let mut output = Vec::new();
    stage.as_stream().unwrap().encode_stream(&mut input, &mut output, &EncodeContext::new(&options)).unwrap();
    output
}

fn decode_stream(stage: &dyn Stage, mut input: &[u8], memory_limit: u64) -> Result<Vec<u8>, StageError> {
    let (mut output, mut context) = (Vec::new(), DecodeContext::new(0));
    context.memory_limit = memory_limit;
    stage.as_stream().unwrap().decode_stream(&mut input, &mut output, &context).map(|()| output)
}

/// What a stock tool makes of `input`, or `None` if it is not installed.
fn stock_tool(name: &str, flags: &str, input: &[u8]) -> Option<Vec<u8>> {
    let mut child = match Command::new(name).arg(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            assert!(std::env::var("CI").as_deref() != Ok("true"), "CI needs `{name}` installed");
            eprintln!("skipped: `{name}` is not installed");
            return None;
        }
        child => child.unwrap(),
    };
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input).unwrap());
        child.wait_with_output().unwrap()
    });
    assert!(output.status.success(), "{name} {flags} failed");
    Some(output.stdout)
}

#[test]
fn every_format_passes_the_standard_checks() {
    for (stage, options) in STOCK {
        Harness::new(stage, options).check();
    }
}

#[test]
fn zstd_owes_nothing_to_the_blocks_before() {
    let settings = ["", "level=1", "level=7", "level=19", "min-match=7:checksum=on"];
    for (round, input) in (0..4).flat_map(|seed| shapes(seed, 1500 << seed)).enumerate() {
        let code = || Harness::new(&Zstd, settings[round % settings.len()]).round_trip(&input).unwrap();
        let coded = code();
        assert!(coded == std::thread::scope(|scope| scope.spawn(code).join().unwrap()));
        // The next round gets a decoder that has failed.
        assert!(Harness::new(&Zstd, "").decode(&coded[..coded.len() - 1], input.len()).is_err());
    }
}

#[test]
fn every_option_changes_the_output_and_round_trips() {
    let cases: [(&dyn Stage, &str); 5] = [
        (&Bzip2, "level=1"),
        (&Xz, "level=0 extreme=on window=4K lc=0 lp=1 pb=0 nice=8 check=crc32 check=sha256 check=none"),
        (&Zstd, "level=-5 level=19 window-log=10 long=on min-match=7 hash-log=6 checksum=on"),
        (&Gzip, "level=0 level=1 level=9"),
        (&Brotli, "level=0 level=1 level=5 level=9 window-log=10 mode=font"),
    ];
    let mut input = prose(1, 60_000);
    input.extend(shapes(1, 4_000).concat());
    input.extend_from_within(..30_000);
    for (stage, settings) in cases {
        let default = Harness::new(stage, "").round_trip(&input);
        for options in settings.split(' ') {
            assert!(Harness::new(stage, options).round_trip(&input) != default, "{options} did nothing");
        }
    }
    Harness::new(&Bzip2, "work-factor=1").round_trip(&input);
}

#[test]
fn xz_explains_literal_bits_that_do_not_fit() {
    let options = Options::parse(Xz.spec(), "lp=2").unwrap();
    let error = Xz.encode(b"text", &mut Vec::new(), &EncodeContext::new(&options)).unwrap_err();
    assert!(error.to_string().contains("lc=3 and lp=2"), "{error}");
}

#[test]
fn stock_tools_read_ours_and_we_read_theirs() {
    for input in [Vec::new(), prose(2, 40_000)] {
        for (stage, _) in STOCK {
            let name = stage.spec().name;
            let Some(theirs) = stock_tool(name, "-c", &input) else { continue };
            let twice = decode_stream(stage, &theirs.repeat(2), u64::MAX).unwrap();
            assert!(twice == input.repeat(2), "{name}");
            assert!(Harness::new(stage, "").decode(&theirs, input.len()).unwrap() == input, "{name}");
            for ours in
                [encode_stream(stage, "", &input[..]), Harness::new(stage, "").round_trip(&input).unwrap()]
            {
                assert!(stock_tool(name, "-dc", &ours).unwrap() == input, "{name}");
            }
        }
    }
}

#[test]
fn long_streams_do_not_depend_on_how_reads_are_cut() {
    let input = [random_bytes(3, 1_100_000), prose(3, (2 << 20) - 1_100_000)].concat();
    for (stage, options) in STOCK {
        let encoded = encode_stream(stage, options, &input[..]);
        assert!(decode_stream(stage, &encoded, u64::MAX).unwrap() == input, "{}", stage.spec().name);
        assert!(encode_stream(stage, options, input[..777].chain(&input[777..])) == encoded);
    }
}

#[test]
fn joined_streams_decode_and_cut_or_padded_ones_do_not() {
    let text = prose(4, 300);
    for (stage, options) in STOCK {
        let (harness, name) = (Harness::new(stage, options), stage.spec().name);
        let encoded = harness.round_trip(&text).unwrap();
        let joined = encoded.repeat(2);
        assert_eq!(harness.decode(&joined, 600).unwrap(), text.repeat(2));
        assert!(matches!(harness.decode(&joined, 599), Err(StageError::PastLimit { .. })), "{name}");
        let cuts = (0..joined.len()).filter(|&len| len != encoded.len()).map(|len| joined[..len].to_vec());
        for bad in cuts.chain([&b"rubbish"[..], b"\0", b"\n"].map(|tail| [&encoded, tail].concat())) {
            assert!(matches!(harness.decode(&bad, 1 << 20), Err(StageError::Corrupt(_))), "{name}");
            assert!(decode_stream(stage, &bad, u64::MAX).is_err(), "{name}");
        }
    }
}

#[test]
fn xz_padding_and_zstd_skippable_frames_are_passed_over() {
    for (stage, filler) in [(&Xz as &dyn Stage, &[0; 8][..]), (&Zstd, b"\x50\x2a\x4d\x18\x02\0\0\0hi")] {
        let encoded = encode_stream(stage, "", &b"page"[..]);
        let file = [&encoded, filler, &encoded, filler].concat();
        assert_eq!(decode_stream(stage, &file, u64::MAX).unwrap(), b"pagepage");
    }
}

#[test]
fn decoders_keep_to_the_memory_limit() {
    let input = prose(5, 1_100_000);
    for (stage, options) in STOCK {
        let error = decode_stream(stage, &encode_stream(stage, options, &input[..]), 50_000).unwrap_err();
        assert!(error.to_string().contains("the limit"), "{}: {error}", stage.spec().name);
    }
}

#[test]
fn a_tiny_block_cannot_claim_a_huge_window() {
    // The headers of streams with windows of 1 GiB.
    let xz = b"\xfd7zXZ\0\0\0\xff\x12\xd9\x41\x02\0\x21\x01\x24\0\0\0\x5e\x1f\xc7\xf9";
    let zstd = b"\x28\xb5\x2f\xfd\0\xa0\x01\0\0";
    for (stage, claim) in [(&Xz as &dyn Stage, &xz[..]), (&Zstd, zstd)] {
        let error = Harness::new(stage, "").decode(claim, 1 << 30).unwrap_err();
        assert!(error.to_string().contains("claims a window"), "{error}");
    }
}
