//! From opened streams to parts and a recipe.

use std::ops::Range;

use filterchain_core::sniff::Nature;
use filterchain_core::{PartKind, Split, StageError, memory, parts_limit};

use super::directory::Directory;
use super::find::{Start, Wrapper};
use super::join::{Guessing, join};
use super::open::{Opened, Sequence};
use super::predict::{Analysis, Tuner};
use super::recipe::{Piece, PieceModel, StreamModel};
use super::seal::Seal;
use super::sort::{kind_of, sort};
use crate::arithmetic::Encoder;

/// The share of a stream that its fixes may cost, as one part in this many. Past it, opening it does not pay.
const TEXT_FIX_SHARE: usize = 2;
const BINARY_FIX_SHARE: usize = 12;

/// `None` if nothing is gained, or if the result does not give `block` back.
pub fn split(block: &[u8], mut sequence: Sequence) -> Result<Option<Split>, StageError> {
    let mut analyses = Vec::new();
    analyse(&mut sequence, &mut Tuner::new(), &mut analyses)?;
    if sequence.streams.is_empty() {
        return Ok(None);
    }
    let mut writer = Writer {
        coder: Encoder::new(),
        pieces: Box::default(),
        streams: StreamModel::new(),
        analyses: analyses.iter(),
        split: Split::default(),
    };
    writer.sequence(block, &sequence, 0)?;
    drop(sequence);
    let split = Split { recipe: writer.coder.finish(), ..writer.split };
    let mut rebuilt = Vec::new();
    let is_exact = split.parts_len() <= parts_limit(block.len())
        && join(&split, &mut rebuilt, block.len(), Guessing::Replayed(analyses.iter())).is_ok()
        && rebuilt == block;
    Ok(is_exact.then_some(split))
}

/// Lists the analyses in the order of the recipe, and drops the streams that the model cannot follow.
fn analyse(
    sequence: &mut Sequence,
    tuner: &mut Tuner,
    analyses: &mut Vec<Analysis>,
) -> Result<(), StageError> {
    for mut opened in std::mem::take(&mut sequence.streams) {
        let before = analyses.len();
        analyse(&mut opened.inside, tuner, analyses)?;
        opened.stream.trim_history();
        let analysis = tuner.analyse(&opened.stream)?;
        let is_binary = analyses.len() == before && Nature::of(opened.stream.inflated()) == Nature::Binary;
        let share = if is_binary { BINARY_FIX_SHARE } else { TEXT_FIX_SHARE };
        if analysis.bits / 8 > opened.stream.bytes().len() / share {
            analyses.truncate(before);
        } else {
            analyses.push(analysis);
            sequence.streams.push(opened);
        }
    }
    Ok(())
}

struct Writer<'a> {
    coder: Encoder,
    pieces: Box<PieceModel>,
    streams: StreamModel,
    analyses: std::slice::Iter<'a, Analysis>,
    split: Split,
}

impl Writer<'_> {
    fn sequence(&mut self, own: &[u8], sequence: &Sequence, depth: usize) -> Result<(), StageError> {
        let mut bytes = sequence.prefixed(own)?;
        let places = sequence.streams.iter().map(|opened| opened.stream.bytes());
        let starts = [0].into_iter().chain(places.clone().map(|place| place.end));
        let ends = places.map(|place| place.start).chain([bytes.len()]);
        let mut gaps: Vec<Range<usize>> = starts.zip(ends).map(|(start, end)| start..end).collect();

        let (mut directories, mut seals, mut from) = (Vec::new(), Vec::new(), 0);
        if sequence
            .streams
            .iter()
            .any(|opened| opened.start.is_some_and(|start| start.wrapper == Wrapper::Zip))
        {
            for gap in &gaps {
                if let Some((directory, end)) = Directory::mask(bytes.to_mut(), from, gap.clone()) {
                    directories.push(directory);
                    from = end;
                }
            }
        }
        for (number, opened) in sequence.streams.iter().enumerate() {
            let (seal, place) = find_seal(&bytes, opened, &gaps[number], &gaps[number + 1]);
            match seal {
                Seal::ZipHeader { .. } => bytes.to_mut()[place].fill(0),
                _ => gaps[number + 1].start = place.end,
            }
            seals.push(seal);
        }

        self.pieces.code_skip(&mut self.coder, sequence.prefix.len());
        let mut last = Piece::End;
        for (number, gap) in gaps.into_iter().enumerate() {
            let mut rest = &bytes[gap];
            for (kind, len) in sort(rest, depth == 0 || !sequence.streams.is_empty()) {
                last = self.pieces.code(&mut self.coder, Piece::Bytes { len, kind }, last, depth)?;
                self.add(kind, rest.split_off(..len).unwrap_or_default())?;
            }
            if let Some(opened) = sequence.streams.get(number) {
                last = self.stream(opened, last, depth)?;
                self.pieces.code_seal(&mut self.coder, seals[number])?;
            }
        }
        self.pieces.code(&mut self.coder, Piece::End, last, depth)?;
        for directory in directories.into_iter().map(Some).chain([None]) {
            self.pieces.code_directory(&mut self.coder, directory);
        }
        Ok(())
    }

    fn stream(&mut self, opened: &Opened, before: Piece, depth: usize) -> Result<Piece, StageError> {
        let Opened { start, stream, inside } = opened;
        let window = &stream.content[..stream.history];
        let (history, kind) = (window.len(), kind_of(window));
        let piece = self.pieces.code(&mut self.coder, Piece::Stream { history, kind }, before, depth)?;
        self.add(kind, window)?;
        self.sequence(stream.inflated(), inside, depth + 1)?;
        let analysis = self.analyses.next().ok_or_else(|| StageError::failed("a stream was not analysed"))?;
        self.streams.code_settings(&mut self.coder, analysis.settings)?;
        self.streams.write(&mut self.coder, stream, analysis)?;
        let counts = &mut self.split.streams;
        match start.map(|start| start.wrapper) {
            Some(Wrapper::Zip) => counts.zip += 1,
            Some(Wrapper::Gzip) => counts.gzip += 1,
            Some(Wrapper::Pdf | Wrapper::Zlib) => counts.zlib += 1,
            None => {}
        }
        Ok(piece)
    }

    fn add(&mut self, kind: PartKind, bytes: &[u8]) -> Result<(), StageError> {
        let part = &mut self.split.parts[kind as usize];
        memory::reserve(part, bytes.len()).map(|()| part.extend(bytes))
    }
}

/// The stream's seal and its place, in the gap before it or at the start of the gap after.
fn find_seal(
    bytes: &[u8],
    opened: &Opened,
    before: &Range<usize>,
    after: &Range<usize>,
) -> (Seal, Range<usize>) {
    let Opened { start, stream, .. } = opened;
    let seals: &[Seal] = match *start {
        Some(Start { wrapper: Wrapper::Zip, header, .. }) => {
            &[Seal::in_header(before.end - header), Seal::ZipDescriptor]
        }
        Some(Start { wrapper: Wrapper::Gzip, .. }) => &[Seal::Gzip],
        Some(_) => &[Seal::Zlib],
        None => &[],
    };
    let placed = |&seal: &Seal| {
        let expected = seal.bytes(stream.inflated(), stream.bytes().len());
        let (start, gap) = match seal {
            Seal::ZipHeader { distance } => (before.end - distance, before),
            _ => (after.start, after),
        };
        (start >= gap.start && bytes[start..gap.end].starts_with(&expected))
            .then(|| (seal, start..start + expected.len()))
    };
    seals.iter().find_map(placed).unwrap_or((Seal::None, after.start..after.start))
}
