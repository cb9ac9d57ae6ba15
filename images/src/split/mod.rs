//! From the spans of a block to parts and a recipe.

mod sheets;
mod write;

use filterchain_core::{Split, StageError, parts_limit};
use filterchain_filters::recode::{Analyser, Decoder, DeflateModel, Encoder};

use crate::join::{join, reverse_bits};
use crate::open::{Opened, Span, Unpacked};
use crate::picture::Compression;
use crate::strips::Recoder;

/// The hundredths of a piece that its corrections may cost. Past them, its pixels cannot make up for it.
const TONE_CORRECTIONS: usize = 33;
const BITONAL_CORRECTIONS: usize = 40;
/// What the corrections of any piece may cost, so that a short strip is not left out of its picture.
const FREE_CORRECTIONS: usize = 32;

/// What the cutter hands to the job, in the order of the block.
pub enum Work {
    Closed(Span),
    Open(Box<Opened>),
}

impl Work {
    pub fn span(&self) -> &Span {
        match self {
            Self::Closed(span) => span,
            Self::Open(opened) => &opened.span,
        }
    }
}

/// `None` if no span can be rebuilt.
pub fn split(block: &[u8], work: Vec<Work>) -> Result<Option<Split>, StageError> {
    let mut recoder = Recoder::default();
    let mut analyser = Analyser::default();
    let mut pieces = Vec::new();
    for work in work {
        let opened = match work {
            Work::Closed(span) => Opened::new(block, span, &mut recoder)?,
            Work::Open(opened) => Some(*opened),
        };
        if let Some(mut opened) = opened
            && is_worth_it(&mut opened, &mut analyser)?
        {
            pieces.push(opened);
        }
    }
    if let Some(split) = checked(block, &pieces)? {
        return Ok(Some(split));
    }
    // Failures are rare, so only now are the pieces tried one by one.
    let count = pieces.len();
    pieces.retain(|opened| is_rebuilt(block, opened, &mut recoder).unwrap_or(false));
    if pieces.len() == count { Ok(None) } else { checked(block, &pieces) }
}

/// Adds the corrections of a deflate stream, and weighs them or the quirks of a strip.
fn is_worth_it(opened: &mut Opened, analyser: &mut Analyser) -> Result<bool, StageError> {
    let share = if opened.span.picture.is_bitonal() { BITONAL_CORRECTIONS } else { TONE_CORRECTIONS };
    let allowed = FREE_CORRECTIONS + opened.stored_len() / 100 * share;
    let cost = match &mut opened.unpacked {
        Unpacked::Plain(_) => 0,
        Unpacked::Strips { quirks, .. } => quirks.len(),
        Unpacked::Zlib(zlib) => zlib.corrections.insert(analyser.analyse(&zlib.inflated)?).cost(),
    };
    Ok(cost <= allowed)
}

/// The split with these pieces, if it gives the block back.
fn checked(block: &[u8], pieces: &[Opened]) -> Result<Option<Split>, StageError> {
    if pieces.is_empty() {
        return Ok(None);
    }
    let (parts, segments) = sheets::lay_out(pieces)?;
    let split = write::write(block, parts, &segments)?;
    let corrections: Vec<_> = pieces
        .iter()
        .filter_map(|opened| match &opened.unpacked {
            Unpacked::Zlib(zlib) => zlib.corrections.as_ref(),
            _ => None,
        })
        .collect();
    let mut rebuilt = Vec::new();
    let is_exact = split.parts_len() <= parts_limit(block.len())
        && join(&split, &mut rebuilt, block.len(), &corrections).is_ok()
        && rebuilt == block;
    Ok(is_exact.then_some(split))
}

/// Whether compressing a piece's content gives its stored bytes.
fn is_rebuilt(block: &[u8], opened: &Opened, recoder: &mut Recoder) -> Result<bool, StageError> {
    let mut rebuilt = Vec::new();
    let mut stored: Vec<u8> =
        opened.stretches.iter().flat_map(|stretch| &block[stretch.data.clone()]).copied().collect();
    if opened.layout.is_reversed {
        reverse_bits(&mut stored);
    }
    match (&opened.unpacked, opened.layout.compression) {
        (Unpacked::Strips { content, quirks }, Compression::Strips(scheme)) => {
            recoder.pack(scheme, content, quirks, stored.len(), &mut rebuilt)?;
        }
        (Unpacked::Zlib(zlib), _) => {
            let Some(corrections) = &zlib.corrections else { return Ok(false) };
            let mut coder = Encoder::new();
            DeflateModel::default().write(&mut coder, &zlib.inflated, corrections)?;
            let recipe = coder.finish();
            let content = zlib.inflated.content();
            rebuilt = DeflateModel::default().read(
                &mut Decoder::new(&recipe),
                content,
                Some(corrections),
                stored.len(),
            )?;
            stored.drain(..zlib.header.map_or(0, |header| header.len()));
            stored.truncate(zlib.inflated.stored_len());
        }
        _ => return Ok(true),
    }
    Ok(rebuilt == stored)
}
