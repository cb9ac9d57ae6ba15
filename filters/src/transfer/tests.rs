use std::io::Write;

use filterchain_core::testing::{Harness, Rng, damage, prose, random_bytes};
use filterchain_core::{NothingAhead, Splitter};
use flate2::Compression;
use flate2::write::GzEncoder;

use super::Transfer;
use super::alphabet::Alphabet;
use super::recipe::{Decoded, join, split};

fn gzip(seed: u64, len: usize) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&prose(seed, len)).unwrap();
    encoder.finish().unwrap()
}

fn wrapped(digits: &[u8], width: usize, separator: &str) -> Vec<u8> {
    digits.chunks(width).collect::<Vec<_>>().join(separator.as_bytes())
}

fn pdf_stream(filter: &str, data: &[u8], end: &str) -> Vec<u8> {
    let dictionary = format!("1 0 obj\n<</Filter[/{filter}/FlateDecode]>>\nstream\r\n");
    [dictionary.as_bytes(), data, end.as_bytes(), b"\nendstream\nendobj\n"].concat()
}

fn response(body: &[u8], mut line: impl FnMut(usize) -> (usize, String), line_end: &str) -> Vec<u8> {
    let mut message =
        format!("HTTP/1.1 200 OK{line_end}transfer-encoding: gzip, Chunked{line_end}{line_end}").into_bytes();
    let mut rest = body;
    while !rest.is_empty() {
        let (size, spelled) = line(rest.len());
        let data = rest.split_off(..size).unwrap();
        message.extend([spelled.as_bytes(), line_end.as_bytes(), data, line_end.as_bytes()].concat());
    }
    [message, format!("0{line_end}Expires: never{line_end}{line_end}").into_bytes()].concat()
}

fn even_chunks(body: &[u8], size: usize) -> Vec<u8> {
    response(body, |left| (left.min(size), format!("{:x}", left.min(size))), "\r\n")
}

/// What becomes of `block`, after a checked round trip.
fn decoded(block: &[u8]) -> Option<Decoded> {
    let decoded = split(block).unwrap()?;
    let mut joined = Vec::new();
    join(&decoded.recipe, &decoded.bytes, &mut joined, block.len()).unwrap();
    assert!(joined == block, "{}", block.escape_ascii());
    Some(decoded)
}

fn assert_opens(block: &[u8], content: &[u8], most_recipe: usize) {
    let start = block[..block.len().min(150)].escape_ascii();
    let Decoded { bytes, recipe } = decoded(block).unwrap_or_else(|| panic!("{start}"));
    assert!(memchr::memmem::find(&bytes, content).is_some(), "{start}");
    assert!(recipe.len() <= most_recipe, "{start}: {}", recipe.len());
}

fn samples() -> [Vec<u8>; 4] {
    let content = [gzip(1, 600), vec![0; 9]].concat();
    let spelled = |alphabet: Alphabet| wrapped(&alphabet.spell(&content).unwrap(), 64, "\r\n");
    [
        pdf_stream("ASCII85Decode", &spelled(Alphabet::Ascii85), "~>"),
        pdf_stream("AHx", &spelled(Alphabet::UpperHex), ">"),
        [b"Content-Transfer-Encoding: base64\r\n\r\n", &spelled(Alphabet::Base64)[..], b"=\r\n--end"]
            .concat(),
        even_chunks(&content, 43),
    ]
}

#[test]
fn passes_the_standard_checks() {
    let harness = Harness::new(&Transfer, "");
    harness.check();
    assert!(harness.round_trip(&samples().concat()).is_some());
    harness.survives_damage(&samples().concat(), 2000);
}

#[test]
fn digits_are_those_of_the_standards() {
    let bytes = b"Man \0\0\0\0\xff\xfe";
    let expected =
        ["9jqo^zs8D", "9jqo^!!!!!s8D", "4d616e2000000000fffe", "4D616E2000000000FFFE", "TWFuIAAAAAD//g"];
    for (alphabet, digits) in Alphabet::ALL.into_iter().zip(expected) {
        assert_eq!(alphabet.spell(bytes).unwrap(), digits.as_bytes());
        assert_eq!(alphabet.read(digits.as_bytes()).unwrap(), (bytes.to_vec(), digits.len()));
    }
}

#[test]
fn reading_stops_at_what_would_be_written_otherwise() {
    for odd in ["uuuuu", "!!!!!", "!z!!!", "!", "s8F"] {
        assert_eq!(
            Alphabet::Ascii85.read(format!("9jqo^{odd}").as_bytes()).unwrap(),
            (b"Man ".to_vec(), 5),
            "{odd}"
        );
    }
}

#[test]
fn a_pdf_stream_opens_with_any_alphabet_length_and_wrapping() {
    let filters = ["ASCII85Decode", "A85", "ASCIIHexDecode", "AHx"];
    for (alphabet, filter) in Alphabet::ALL.into_iter().zip(filters) {
        for len in 500..504 {
            let content = [vec![0; 12], random_bytes(1, len)].concat();
            let is_hex = filter.contains('H');
            for opening in if is_hex { &[""][..] } else { &["", "<~"] } {
                let digits = [opening.as_bytes(), &alphabet.spell(&content).unwrap()].concat();
                for (width, separator) in
                    [(9999, ""), (64, "\n"), (75, "\r\n"), (2, " "), (60, "\r\t             ")]
                {
                    let block = pdf_stream(
                        filter,
                        &wrapped(&digits, width, separator),
                        if is_hex { ">" } else { "\n~>" },
                    );
                    assert_opens(&block, &content, 40);
                }
            }
        }
    }
}

#[test]
fn streams_that_are_wrapped_alike_cost_little_more_than_their_lengths() {
    let stream = |seed| {
        let digits = Alphabet::Ascii85.spell(&random_bytes(seed, 900 + 7 * seed as usize)).unwrap();
        pdf_stream("ASCII85Decode", &wrapped(&digits, 72, "\n"), "~>")
    };
    assert_opens(&(0..100).flat_map(stream).collect::<Vec<_>>(), &random_bytes(0, 900), 250);
}

#[test]
fn base64_opens_up_to_the_end_of_its_message() {
    for len in 300..303 {
        let content = random_bytes(2, len);
        let lines = wrapped(&Alphabet::Base64.spell(&content).unwrap(), 76, "\n");
        let padding = &b"=="[..len.wrapping_neg() % 3];
        let mail =
            [b"Content-transfer-encoding:  BASE64\nTo: a\n\n", &lines[..], padding, b"\n\nFrom me"].concat();
        assert_opens(&mail, &[&content, padding, b"\n\nFrom me"].concat(), 12);
    }
}

#[test]
fn a_chunked_body_opens_with_any_sizes_and_spelling() {
    let body = gzip(2, 20_000);
    let spellings: [fn(usize) -> String; 5] = [
        |size| format!("{size:x}"),
        |size| format!("{size:X}  "),
        |size| format!("{size:08x}"),
        |size| format!("{size:03X};name=\"value\""),
        |size| format!("{size:x};n={}", size % 7),
    ];
    let mut rng = Rng(1);
    for spell in spellings {
        for line_end in ["\r\n", "\n"] {
            let even = response(&body, |left| (left.min(171), spell(left.min(171))), line_end);
            assert_opens(&even, &body, 45);
            let any = |left: usize| {
                let size = left.min(1 + rng.below(700));
                (size, spell(size))
            };
            assert_opens(&response(&body, any, line_end), &body, 130);
        }
    }
    assert_opens(&even_chunks(&body, 1), &body, 30);
}

#[test]
fn what_would_not_pay_is_left_alone() {
    let named_only = b"/ASCII85Decode, /AHx and Transfer-Encoding: chunked\n\nstream\n".repeat(50);
    let flate_first = pdf_stream("ASCII85Decode", &gzip(1, 900), "");
    let text_in_chunks = even_chunks(&prose(1, 9000), 500);
    let one_chunk = even_chunks(&gzip(1, 9000), 9000);
    for block in [prose(1, 9000), random_bytes(1, 90_000), named_only, flate_first, text_in_chunks, one_chunk]
    {
        assert!(decoded(&block).is_none(), "{}", block[..80].escape_ascii());
    }
}

/// An input that goes on, and cannot be read ahead.
struct Pipe;

impl filterchain_core::Lookahead for Pipe {
    fn read(&self, _: u64, _: usize) -> Vec<u8> {
        Vec::new()
    }

    fn is_last(&self) -> bool {
        false
    }
}

#[test]
fn a_block_ends_between_stretches() {
    let message = [prose(1, 3000), even_chunks(&gzip(1, 9000), 500)].concat();
    let input = message.repeat(3);
    let cutter = Transfer.cutter(1 << 20);
    for len in (message.len()..input.len()).step_by(97) {
        let cut = cutter.cut(&input[..len], &Pipe).unwrap();
        assert!(cut.split.is_some() && input[..cut.len].ends_with(b"\r\n0\r\nExpires: ne"), "{len}");
        assert_eq!(cutter.cut(&input[..cut.len], &Pipe).unwrap().len, cut.len);
    }
    // One that is not whole is left to the next block, unless that would make a short block of this one.
    let late = [prose(2, 9000), message.clone()].concat();
    let cut = cutter.cut(&late[..late.len() - 500], &Pipe).unwrap();
    assert!(cut.split.is_none() && late[cut.len..].starts_with(b"transfer-encoding"));
    let early = &message[2900..message.len() - 500];
    assert_eq!(cutter.cut(early, &Pipe).unwrap().len, early.len());
    assert_eq!(cutter.cut(&input, &NothingAhead(&input)).unwrap().len, input.len());
}

#[test]
fn a_block_is_claimed_only_for_a_fair_share_of_it() {
    let claims =
        |block: &[u8]| Transfer.cutter(1 << 20).cut(block, &NothingAhead(block)).unwrap().split.is_some();
    let [stream, ..] = samples();
    assert!(claims(&[prose(1, 20_000), stream.clone()].concat()));
    assert!(!claims(&[prose(1, 900_000), stream].concat()));
}

#[test]
fn any_cut_and_any_damage_comes_back() {
    let mut rng = Rng(3);
    for sample in samples() {
        let opened = (0..sample.len()).filter(|&len| decoded(&sample[..len]).is_some()).count();
        assert!(opened > sample.len() - 150, "{opened} of {}", sample.len());
        for round in 0..1000 {
            decoded(&damage(&sample.repeat(2), round, &mut rng));
        }
    }
}
