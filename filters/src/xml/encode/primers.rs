//! Picks the schemas whose names a block is likely to use.

use memchr::memmem;

use super::script::Script;
use crate::xml::schemas::Schemas;

/// How much of a block's layout is searched.
const SAMPLE_LEN: usize = 32 << 10;

/// Each schema, and signs that give it away.
const SIGNS: [(&str, &[&str]); 20] = [
    ("xml", &["<?xml", "xmlns"]),
    ("alto", &["HPOS="]),
    ("page", &["PcGts", "TextEquiv"]),
    ("hocr", &["ocr_", "ocrx_"]),
    ("abbyy", &["charParams", "FineReader10-"]),
    ("djvu", &["DjVuXML"]),
    ("mets", &["FLocat", "structMap"]),
    ("mods", &["titleInfo"]),
    ("premis", &["eventIdentifier", "objectIdentifier"]),
    ("marcxml", &["datafield"]),
    ("ead", &["unittitle"]),
    ("tei", &["teiHeader", "<TEI"]),
    ("dublin core", &["dc:title"]),
    ("html", &["<html", "<HTML"]),
    ("vision", &["boundingPoly", "fullTextAnnotation"]),
    ("azure", &["textAngle", "analyzeResult", "readResult"]),
    ("textract", &["BlockType\""]),
    ("iiif", &["iiif.io"]),
    ("tesseract", &["block_num"]),
    ("mix", &["BasicImageInformation"]),
];

pub fn schemas_for(script: &Script<'_>) -> Schemas {
    let mut sample = Vec::new();
    for entry in script.pieces.iter().map(|piece| &piece.bytes[..]).chain(script.strings.first().copied()) {
        sample.extend_from_slice(&entry[..entry.len().min(SAMPLE_LEN - sample.len())]);
    }
    let shows = |sign: &&str| memmem::find(&sample, sign.as_bytes()).is_some();
    Schemas::named(|name| SIGNS.iter().any(|(schema, signs)| *schema == name && signs.iter().any(shows)))
}
