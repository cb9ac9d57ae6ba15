//! Following a plan down a block's tree: through fixed steps, into the parts of a split, and to a selector's candidates.

use std::cmp::Reverse;
use std::sync::Arc;

use super::coded::{Coded, Needs, within_limit};
use super::race::race;
use super::table::{PartTable, StoredPart};
use super::{Claim, MAX_DEPTH, tree_limit};
use crate::chain::is_same_stage;
use crate::plan::Route;
use crate::{
    DictionaryRef, Error, ErrorKind, NothingAhead, Part, PartKind, Plan, Probe, Result, Selector,
    SharedDictionary, Split, Stage, StageUse, Step,
};

/// A split that takes off one part in this many is not compared with coding the bytes whole.
const CLEAR_GAIN: usize = 8;
/// Unless so little is left that the table of parts counts: this much, or the second length if the bytes are nearly all alike.
const TINY_LEN: usize = 256;
const TINY_IF_UNIFORM_LEN: usize = 4096;
const UNIFORM: usize = 256;

/// Codes one block.
#[derive(Clone, Copy)]
pub(crate) struct Encoder {
    block_size: usize,
    /// Whether all parts must share a dictionary, as when the archive embeds it.
    has_one_dictionary: bool,
    depth: usize,
}

/// Which splitters may take some bytes apart.
enum Openings {
    /// A block: those whose cutters have claimed it.
    Claimed(Vec<Claim>),
    /// Bytes that no cutter has seen: all of the selector's but these, which have had their turn.
    AllBut(Vec<Arc<dyn Stage>>),
    /// Content: only those that the plan names.
    Closed,
}

/// A split, and who made it.
struct Opened {
    splitter: Arc<dyn Stage>,
    split: Split,
    /// The splitters that have nothing to find in what it left. One that ran out of room is not among them.
    spent: Vec<Arc<dyn Stage>>,
}

impl Encoder {
    pub fn new(block_size: usize, has_one_dictionary: bool) -> Self {
        Self { block_size, has_one_dictionary, depth: 0 }
    }

    pub fn block(
        self,
        block: &[u8],
        plan: &Plan,
        claims: Vec<Claim>,
        dictionary: Option<&dyn SharedDictionary>,
    ) -> Result<Coded> {
        let coded = self.follow(&Probe::new(block, dictionary), plan.route(), Openings::Claimed(claims))?;
        Ok(coded.at_most(block.len()))
    }

    fn follow(self, probe: &Probe<'_>, route: Route<'_>, mut openings: Openings) -> Result<Coded> {
        if let Some((named, rest)) = route.named_splitter() {
            let opened = self.open_with(&named.stage, probe, &mut openings)?;
            let whole = || Ok(self.follow(probe, rest, openings)?.behind(&named.stage, None));
            return self.smaller(probe, opened, rest, whole);
        }
        match route.selector {
            Some(selector) => self.up_to(selector, probe, route, openings),
            None => Ok(race(probe, &[route.front.to_vec()])?.unwrap_or_default()),
        }
    }

    /// Runs the steps before `selector`, and then leaves the rest to it.
    fn up_to(
        self,
        selector: &dyn Selector,
        probe: &Probe<'_>,
        route: Route<'_>,
        openings: Openings,
    ) -> Result<Coded> {
        let Some((step, front)) = route.front.split_first() else {
            let opened = self.open_with_any(selector, probe, openings)?;
            return self.smaller(probe, opened, route, || select(selector, probe, route.back));
        };
        let usual = selector.usual_chain().and_then(|chain| chain.steps().first());
        let output = probe.pass_to(step, front.first().or(usual))?;
        let rest = Route { front, ..route };
        let Some(output) = output else {
            return Ok(self.up_to(selector, probe, rest, openings)?.behind(&step.stage, None));
        };
        // A claim is on the block's own bytes.
        let (openings, claims) = match openings {
            Openings::Claimed(claims) => (Openings::AllBut(Vec::new()), claims),
            openings => (openings, Vec::new()),
        };
        let is_changed = output.bytes() != probe.bytes();
        let filtered = self.up_to(selector, &output, rest, openings)?.behind(&step.stage, Some(output));
        // The filter may have broken a stream that was claimed. A built-in one is there only to save bytes, so it can go.
        if claims.is_empty() || !is_changed || !StageUse::of(&*step.stage, true).is_built_in() {
            return Ok(filtered);
        }
        let bare = self.up_to(selector, probe, rest, Openings::Claimed(claims))?.behind(&step.stage, None);
        let len = probe.bytes().len();
        Ok(if bare.len_or(len) < filtered.len_or(len) { bare } else { filtered })
    }

    fn open_with_any(
        self,
        selector: &dyn Selector,
        probe: &Probe<'_>,
        mut openings: Openings,
    ) -> Result<Option<Opened>> {
        let splitters = match &openings {
            Openings::Claimed(claims) => claims.iter().map(|claim| claim.splitter.clone()).collect(),
            Openings::AllBut(spent) => {
                let is_spent = |stage: &dyn Stage| spent.iter().any(|other| is_same_stage(&**other, stage));
                selector.splitters().into_iter().filter(|stage| !is_spent(&**stage)).collect()
            }
            Openings::Closed => Vec::new(),
        };
        let goes_first = |stage: &Arc<dyn Stage>| {
            let cutter = stage.as_splitter().map(|splitter| splitter.cutter(self.block_size));
            cutter.is_some_and(|cutter| cutter.goes_first(probe.bytes()))
        };
        let is_fresh = matches!(openings, Openings::AllBut(_));
        let first = splitters.iter().rposition(|stage| is_fresh && goes_first(stage));
        for place in first.into_iter().chain((0..splitters.len()).filter(|&place| Some(place) != first)) {
            if let Some(opened) = self.open_with(&splitters[place], probe, &mut openings)? {
                return Ok(Some(opened));
            }
        }
        Ok(None)
    }

    fn open_with(
        self,
        stage: &Arc<dyn Stage>,
        probe: &Probe<'_>,
        openings: &mut Openings,
    ) -> Result<Option<Opened>> {
        let named = |error| Error::from_stage(stage.spec().name, error);
        let bytes = probe.bytes();
        // One level is kept for a splitter that ends a part's chain as an ordinary stage.
        let Some(splitter) = stage.as_splitter().filter(|_| self.depth + 1 < MAX_DEPTH) else {
            return Ok(None);
        };
        let mut is_unfinished = false;
        let job = match openings {
            Openings::Claimed(claims) => {
                let place = claims.iter().position(|claim| is_same_stage(&*claim.splitter, &**stage));
                place.map(|place| claims.remove(place).job)
            }
            Openings::AllBut(_) | Openings::Closed => {
                let cutter = splitter.cutter(self.block_size.max(bytes.len()));
                let cut = cutter.cut(bytes, &NothingAhead(bytes)).map_err(named)?;
                is_unfinished = cut.len < bytes.len();
                cut.split
            }
        };
        let split = job.map_or(Ok(None), |job| job(bytes)).map_err(named)?;
        let split = split.filter(|split| split.is_storable(bytes.len()));
        let mut spent = if let Openings::AllBut(spent) = openings { spent.clone() } else { Vec::new() };
        if !is_unfinished {
            spent.push(stage.clone());
        }
        Ok(split.map(|split| Opened { splitter: stage.clone(), split, spent }))
    }

    /// The bytes in parts that follow `route`, if that is smaller than coding them `whole`.
    fn smaller(
        self,
        probe: &Probe<'_>,
        opened: Option<Opened>,
        route: Route<'_>,
        whole: impl FnOnce() -> Result<Coded>,
    ) -> Result<Coded> {
        let len = probe.bytes().len();
        let parts = opened.map(|opened| self.parts(probe, opened, route)).transpose()?.flatten();
        match parts {
            Some(parts) if is_clear_gain(parts.len_or(len), len) => Ok(parts),
            Some(parts) => {
                let whole = whole()?;
                Ok(if parts.len_or(len) < whole.len_or(len).min(len) { parts } else { whole })
            }
            None => whole(),
        }
    }

    /// `None` if the parts hold more than the format allows.
    fn parts(self, probe: &Probe<'_>, opened: Opened, route: Route<'_>) -> Result<Option<Coded>> {
        let Opened { splitter, split, spent } = opened;
        let mut parts: Vec<_> = split.parts.into_iter().enumerate().collect();
        // The first part that uses a dictionary gives it to the chain around, so that should be the main text.
        parts.sort_by_key(|(_, part)| (!is_text(part.kind), Reverse(part.bytes.len())));
        let mut main = probe.dictionary.chosen().cloned();
        let mut done = Vec::new();
        for (number, part) in parts {
            let offered = main.as_deref().filter(|_| self.has_one_dictionary).or(probe.offered_dictionary());
            let openings = match part.kind {
                PartKind::Nested => Openings::AllBut(Vec::new()),
                PartKind::Remainder => Openings::AllBut(spent.clone()),
                _ => Openings::Closed,
            };
            let part = Self { depth: self.depth + 1, ..self }.part(part, route, openings, offered)?;
            main = main.or_else(|| part.coded.chosen.clone());
            done.push((number, part));
        }
        done.sort_by_key(|(number, _)| *number);

        let around = main.as_deref().or(probe.offered_dictionary()).map(DictionaryRef::of);
        let mut needs = Needs::default();
        let mut table = PartTable { streams: split.streams, parts: Vec::new(), recipe: &split.recipe };
        for (_, part) in &done {
            needs.add(&part.coded);
            needs.parts_len += part.len;
            table.parts.push(part.stored(around.as_ref())?);
        }
        if needs.parts_len > tree_limit(probe.first_len) {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        table.write(&mut bytes).map_err(|error| Error::from_stage(splitter.spec().name, error))?;
        Ok(Some(Coded {
            chain: vec![(splitter, true)],
            bytes: Some(bytes),
            chosen: main,
            parts: Some(needs),
        }))
    }

    /// The part's own bytes are freed as soon as it is coded.
    fn part(
        self,
        mut part: Part,
        route: Route<'_>,
        openings: Openings,
        offered: Option<&dyn SharedDictionary>,
    ) -> Result<CodedPart> {
        let len = part.bytes.len();
        let mut coded = match len {
            0 => Coded::default(),
            _ => self
                .follow(&Probe::new(&part.bytes, offered).with_raster(part.raster), route, openings)?
                .at_most(len),
        };
        part.bytes = coded.bytes.take().unwrap_or(part.bytes);
        part.bytes.shrink_to_fit();
        let dictionary =
            coded.chosen.as_deref().or(offered).filter(|_| coded.uses_dictionary()).map(DictionaryRef::of);
        Ok(CodedPart { stored: part, len: len as u64, dictionary, coded })
    }
}

struct CodedPart {
    /// With the bytes that came out of its chain.
    stored: Part,
    len: u64,
    dictionary: Option<DictionaryRef>,
    coded: Coded,
}

impl CodedPart {
    fn stored(&self, around: Option<&DictionaryRef>) -> Result<StoredPart<'_>> {
        Ok(StoredPart {
            kind: self.stored.kind,
            raster: self.stored.raster,
            len: self.len,
            stages: within_limit(self.coded.ran().map(|stage| StageUse::of(&**stage, true)).collect())?,
            dictionary: self.dictionary.clone().filter(|own| Some(own) != around),
            bytes: &self.stored.bytes,
        })
    }
}

fn is_clear_gain(stored_len: usize, len: usize) -> bool {
    let is_tiny = stored_len < (len / UNIFORM).clamp(TINY_LEN, TINY_IF_UNIFORM_LEN);
    !is_tiny && stored_len < len - len / CLEAR_GAIN
}

fn is_text(kind: PartKind) -> bool {
    matches!(kind, PartKind::Text | PartKind::Markup | PartKind::Utf16)
}

/// Races the selector's candidates, each followed by `back`.
fn select(selector: &dyn Selector, probe: &Probe<'_>, back: &[Step]) -> Result<Coded> {
    let chains: Vec<_> = selector.select(probe)?.iter().map(|chain| [chain.steps(), back].concat()).collect();
    let none = || Error::new(ErrorKind::Other, format!("`{}` offered no chain for a block", selector.name()));
    race(probe, &chains)?.ok_or_else(none)
}
