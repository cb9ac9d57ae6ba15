//! The bytes of the format, and blocks that no encoder writes.

use filterchain_core::wire::put_varint;
use filterchain_core::{DecodeContext, Stage, StageError};

use super::{XML, for_backend, harness};
use crate::xml::header::Edition;
use crate::xml::layout::{END, WRITE};
use crate::xml::model::clues::Clues;
use crate::xml::model::coder::Encoder;
use crate::xml::model::fields::code_fields;
use crate::xml::model::mixer::{Mixer, table_len};
use crate::xml::model::pieces::PieceModel;

const SPECIFICATION: &str = include_str!("../../../../docs/format/xml.md");
const SECOND_EDITION: &str = include_str!("../../../../docs/format/xml-2.md");
const EXAMPLE: &str =
    "<w x=\"10\" t=\"to\"/>\n<w x=\"25\" t=\"be\"/>\n<w x=\"40\" t=\"&amp;\"/>\n<w x=\"55\" t=\"not\"/>\n";

/// The first block of hexadecimal after `heading` on a page of the specification.
fn listed(page: &str, heading: &str) -> Vec<u8> {
    let block = page.split_once(heading).unwrap().1.split("```").nth(1).unwrap();
    block.split_whitespace().skip(1).map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// A block in mode 0 that runs the one piece `piece` 1,000 times.
fn repeating(piece: &[u8]) -> Vec<u8> {
    let (mut mixer, mut pieces) = (Mixer::new(Encoder::new()).unwrap(), PieceModel::new());
    mixer.start_section(table_len(0)).unwrap();
    code_fields(&mut mixer, &mut Vec::new(), Edition::First);
    for piece in [1; 1000].into_iter().chain([0]) {
        pieces.code(&mut mixer, &Clues::default(), piece);
    }
    [&[0, piece.len() as u8 + 2, 0, END], piece, &[END], &mixer.coder.finish()].concat()
}

#[test]
fn the_examples_of_the_specification_hold() {
    assert!(SPECIFICATION.contains(EXAMPLE));
    for heading in ["### In mode 0", "### In mode 1"] {
        assert_eq!(harness().decode(&listed(SPECIFICATION, heading), 100).unwrap(), EXAMPLE.as_bytes());
    }
    assert_eq!(for_backend(EXAMPLE.as_bytes()).unwrap(), listed(SECOND_EDITION, "### In mode 4"));
    assert_eq!(harness().round_trip(EXAMPLE.as_bytes()).unwrap(), listed(SECOND_EDITION, "### In mode 5"));
}

#[test]
fn an_unknown_mode_needs_a_newer_version() {
    assert!(matches!(harness().decode(&[3, 0, 0, 1], 100), Err(StageError::NeedsNewer(_))));
}

#[test]
fn text_for_wordmix_is_refused_without_a_dictionary() {
    let error = harness().decode(&[2, 1, 1, 0, 1], 100).unwrap_err();
    assert!(error.to_string().contains("needs a dictionary"), "{error}");
}

#[test]
fn a_block_has_no_byte_to_spare() {
    let encoded = for_backend(EXAMPLE.as_bytes()).unwrap();
    for len in 0..encoded.len() {
        assert!(!harness().decode(&encoded[..len], 1000).is_ok_and(|decoded| decoded == EXAMPLE.as_bytes()));
    }
    assert!(harness().decode(&[&encoded[..], &[0]].concat(), 1000).is_err());
}

#[test]
fn claimed_lengths_are_checked() {
    let mut claim = vec![1];
    put_varint(&mut claim, 1 << 30);
    claim.extend([0, 0x55]);
    assert!(matches!(harness().decode(&claim, 1000), Err(StageError::PastLimit { .. })));
    assert!(matches!(harness().decode(&claim, 1 << 30), Err(StageError::Corrupt(_))));
    let mut context = DecodeContext::new(1 << 30);
    context.memory_limit = 1 << 28;
    assert!(matches!(XML.decode(&claim, &mut Vec::new(), &context), Err(StageError::MemoryLimit { .. })));
}

#[test]
fn pieces_must_write_something_and_stay_within_the_limit() {
    assert_eq!(harness().decode(&repeating(b"ab"), 2000).unwrap(), b"ab".repeat(1000));
    assert!(matches!(harness().decode(&repeating(b"ab"), 1999), Err(StageError::PastLimit { .. })));
    for (piece, cause) in [(&[WRITE][..], "write nothing"), (&[], "empty piece")] {
        let error = harness().decode(&repeating(piece), 2000).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn the_header_of_the_second_edition_is_checked() {
    let refusal = |block: &[u8]| harness().decode(block, 100).unwrap_err();
    assert!(matches!(refusal(&[7, 0, 0, 0, 1]), StageError::NeedsNewer(_)));
    assert!(matches!(refusal(&[5, 0, 0x80, 0x80, 0x40, 0, 1]), StageError::NeedsNewer(_)));
    for sizes in [0xa0, 0x0a] {
        assert!(matches!(refusal(&[5, sizes, 0, 0, 1]), StageError::Corrupt(_)));
    }
}

#[test]
fn a_layout_that_outgrows_the_memory_is_not_called_damaged() {
    let input = format!("<a b='{}'/>", "long ".repeat(600));
    let encoded = harness().round_trip(input.as_bytes()).unwrap();
    let mut context = DecodeContext::new(input.len());
    context.memory_limit = 0;
    while let Err(error) = XML.decode(&encoded, &mut Vec::new(), &context) {
        let StageError::MemoryLimit { needed, .. } = error else { panic!("{error}") };
        context.memory_limit = needed;
    }
}
