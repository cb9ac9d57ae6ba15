//! From opened streams to parts and a recipe.

use std::collections::BTreeMap;
use std::ops::Range;

use filterchain_core::{Split, StageError, StreamCounts, memory, parts_limit};
use filterchain_profile::{Grouper, Profile, Texture};

use super::deal::{Deal, is_worth_dealing};
use super::directory::Directory;
use super::find::{Start, Wrapper};
use super::join::{Guessing, join};
use super::open::{Opened, Sequence};
use super::predict::{Analysis, Tuner};
use super::recipe::{Piece, PieceModel, StreamModel};
use super::seal::Seal;
use super::sort::{Lane, sort};
use crate::arithmetic::Encoder;

/// The share of a stream that its fixes may cost, as one part in this many. Past it, opening it does not pay.
const TEXT_FIX_SHARE: usize = 2;
const BINARY_FIX_SHARE: usize = 12;

/// `sequence` covers the first `len` bytes. `None` if nothing is gained, or if the result does not give `block` back.
pub fn split(block: &[u8], len: usize, mut sequence: Sequence) -> Result<Option<Split>, StageError> {
    let mut analyses = Vec::new();
    analyse(&mut sequence, &mut Tuner::new(), &mut analyses)?;
    let mut outline = Outline { unread: block.len() - len, ..Outline::default() };
    outline.sequence(block, &sequence, 0, false)?;
    if sequence.streams.is_empty() && !is_worth_dealing(&outline.lens) {
        return Ok(None);
    }
    let split = outline.into_split(&analyses)?;
    drop(sequence);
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
        let is_binary =
            analyses.len() == before && Profile::of(opened.stream.inflated()).texture() == Texture::Binary;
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

/// One thing that the recipe says.
enum Entry<'a> {
    /// A sequence starts, with this much to leave out.
    Start(usize),
    Bytes(Lane, usize),
    /// A stream starts, with this much history.
    History(Lane, usize),
    /// The stream whose content has just ended.
    Stream(&'a Opened, Seal),
    End(Vec<Directory>),
}

/// The recipe, before it is known which lanes get parts of their own.
#[derive(Default)]
struct Outline<'a> {
    entries: Vec<Entry<'a>>,
    /// Those of all entries, in order.
    bytes: Vec<u8>,
    lens: BTreeMap<Lane, usize>,
    grouper: Grouper,
    /// The bytes at the end of the block that were not scanned.
    unread: usize,
}

impl<'a> Outline<'a> {
    fn sequence(
        &mut self,
        own: &[u8],
        sequence: &'a Sequence,
        depth: usize,
        is_nested: bool,
    ) -> Result<(), StageError> {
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

        self.entries.push(Entry::Start(sequence.prefix.len()));
        for (number, gap) in gaps.into_iter().enumerate() {
            let mut rest = &bytes[gap];
            let ends_block = depth == 0 && number == sequence.streams.len();
            let unread = if ends_block { self.unread.min(rest.len()) } else { 0 };
            let read = &rest[..rest.len() - unread];
            let mut stretches = match is_nested {
                true => vec![(Lane::NESTED, read.len())],
                false => sort(read, depth == 0 || !sequence.streams.is_empty(), &mut self.grouper),
            };
            stretches.push((Lane::Remainder, unread));
            for (lane, len) in stretches.into_iter().filter(|(_, len)| *len > 0) {
                let lane = if lane == Lane::NESTED && depth == 0 { Lane::Remainder } else { lane };
                self.entries.push(Entry::Bytes(lane, len));
                self.add(lane, rest.split_off(..len).unwrap_or_default())?;
            }
            if let Some(opened) = sequence.streams.get(number) {
                self.stream(opened, depth)?;
                self.entries.push(Entry::Stream(opened, seals[number]));
            }
        }
        self.entries.push(Entry::End(directories));
        Ok(())
    }

    fn stream(&mut self, opened: &'a Opened, depth: usize) -> Result<(), StageError> {
        let history = &opened.stream.content[..opened.stream.history];
        let lane = match history {
            [] => Lane::Wrapping,
            _ if opened.is_nested => Lane::NESTED,
            _ => Lane::Content(self.grouper.group(&Profile::of(history))),
        };
        self.entries.push(Entry::History(lane, history.len()));
        self.add(lane, history)?;
        self.sequence(opened.stream.inflated(), &opened.inside, depth + 1, opened.is_nested)
    }

    fn add(&mut self, lane: Lane, bytes: &[u8]) -> Result<(), StageError> {
        if !bytes.is_empty() {
            *self.lens.entry(lane).or_default() += bytes.len();
            memory::reserve(&mut self.bytes, bytes.len())?;
            self.bytes.extend(bytes);
        }
        Ok(())
    }

    /// `analyses` are those of the streams, in the order in which they end.
    fn into_split(self, analyses: &[Analysis]) -> Result<Split, StageError> {
        let mut coder = Encoder::new();
        let mut pieces = Box::<PieceModel>::default();
        let mut model = StreamModel::new();
        let mut deal = Deal::new(&self.lens)?;
        let mut streams = StreamCounts::default();
        let mut analyses = analyses.iter();
        let mut bytes = self.bytes.as_slice();
        let mut deal_next = |lane, len| deal.add(lane, bytes.split_off(..len).unwrap_or_default());
        // The last piece of each sequence that is open.
        let mut open = Vec::new();
        let put = |piece, open: &mut Vec<Piece>, pieces: &mut PieceModel, coder: &mut Encoder| {
            let before = open.pop().unwrap_or(Piece::End);
            let coded = pieces.code(coder, piece, before, open.len())?;
            open.push(coded);
            Ok::<_, StageError>(())
        };
        for entry in self.entries {
            match entry {
                Entry::Start(skip) => {
                    pieces.code_skip(&mut coder, skip);
                    open.push(Piece::End);
                }
                Entry::Bytes(lane, len) => {
                    put(
                        Piece::Bytes { len, part: deal_next(lane, len) },
                        &mut open,
                        &mut pieces,
                        &mut coder,
                    )?;
                }
                Entry::History(lane, history) => {
                    let piece = Piece::Stream { history, part: deal_next(lane, history) };
                    put(piece, &mut open, &mut pieces, &mut coder)?;
                }
                Entry::Stream(opened, seal) => {
                    let analysis =
                        analyses.next().ok_or_else(|| StageError::failed("a stream was not analysed"))?;
                    model.code_settings(&mut coder, analysis.settings)?;
                    model.write(&mut coder, &opened.stream, analysis)?;
                    pieces.code_seal(&mut coder, seal)?;
                    count(&mut streams, opened);
                }
                Entry::End(directories) => {
                    put(Piece::End, &mut open, &mut pieces, &mut coder)?;
                    open.pop();
                    for directory in directories.into_iter().map(Some).chain([None]) {
                        pieces.code_directory(&mut coder, directory);
                    }
                }
            }
        }
        Ok(Split { streams, recipe: coder.finish(), parts: deal.parts })
    }
}

fn count(streams: &mut StreamCounts, opened: &Opened) {
    match opened.start.map(|start| start.wrapper) {
        Some(Wrapper::Zip) => streams.zip += 1,
        Some(Wrapper::Gzip) => streams.gzip += 1,
        Some(Wrapper::Pdf | Wrapper::Zlib) => streams.zlib += 1,
        None => {}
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
