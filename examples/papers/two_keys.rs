//! Rahman and Hamada, "Burrows-Wheeler Transform Based Lossless Text Compression Using Keys and Huffman Coding".
//!
//! The paper does not name its twenty short texts, so pieces of `book1` stand in for them.

use std::collections::BTreeMap;

use filterchain_core::huffman::Encoder;

use crate::lab::{Lab, Result, ratio};
use crate::table::{Table, beside};

const PIECE_LEN: usize = 900;
const PROPOSED: f64 = 1.884;

/// The averages of Table 1.
const PRINTED: [(&str, &str, f64); 7] = [
    ("Gzip", "gzip:level=9", 1.504),
    ("Bzip2", "bzip2", 1.418),
    ("LZMA", "xz", 1.325),
    ("LZW", "lzw", 1.288),
    ("Brotli", "brotli", 1.667),
    ("Proposed", "bwt2k", PROPOSED),
    ("Proposed, always by pairs", "bwt,twokey,pairhuff:unit=pairs", PROPOSED),
];

pub fn tables(lab: &Lab) -> Result<Vec<Table>> {
    let Some(text) = lab.file("book1")? else { return Ok(Vec::new()) };
    let mean = |measure: &dyn Fn(&[u8]) -> Result<f64>| -> Result<f64> {
        let pieces = text.chunks(PIECE_LEN);
        Ok(pieces.clone().map(measure).sum::<Result<f64>>()? / pieces.len() as f64)
    };
    let mut pieces = Table::new(
        "Two keys, Table 1: mean compression ratio on 900-byte pieces of book1",
        "Method | Chain | Ratio",
    );
    for (method, chain, printed) in PRINTED {
        pieces
            .row(method, [format!("`{chain}`"), beside(printed, mean(&|piece| lab.ratio(chain, piece))?, 3)]);
    }
    let bare = mean(&|piece| Ok(ratio(piece, pair_codes_len(&lab.trial("bwt,twokey", piece)?.output)?)))?;
    pieces
        .row("Proposed, without its code table", ["cannot be decoded".to_owned(), beside(PROPOSED, bare, 3)]);

    let mut whole = Table::new("Two keys: compression ratio on all of book1", "Chain | Ratio");
    for chain in [&format!("bwt:piece={PIECE_LEN},twokey,pairhuff"), "bwt2k", "bzip2"] {
        whole.row(format!("`{chain}`"), [format!("**{:.3}**", lab.ratio(chain, &text)?)]);
    }
    Ok(vec![pieces, whole])
}

/// The bytes that the Huffman codes of the pairs in `reduced` take, with no table.
fn pair_codes_len(reduced: &[u8]) -> Result<usize> {
    let mut counts = BTreeMap::new();
    reduced.chunks(2).for_each(|pair| *counts.entry(pair).or_insert(0) += 1);
    let counts = Vec::from_iter(counts.into_values());
    Ok(Encoder::new(&counts)?.cost(&counts).div_ceil(8) as usize)
}
