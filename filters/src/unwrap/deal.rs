//! Which part each lane goes into. None of this is part of the format.

use std::collections::BTreeMap;

use filterchain_core::{Part, PartKind, StageError, memory};
use filterchain_profile::ContentKind;

use super::sort::Lane;

/// A lane in a language of its own must have this much. Less is more often a misjudged page of the main text.
const MIN_LANGUAGE_LEN: usize = 8 << 10;
/// Less JSON or data than this does better among the text.
const MIN_DATA_LEN: usize = 1 << 10;

/// The parts of a block, as they fill.
pub struct Deal {
    numbers: BTreeMap<Lane, usize>,
    pub parts: Vec<Part>,
}

impl Deal {
    /// `lens` has the bytes in each lane.
    pub fn new(lens: &BTreeMap<Lane, usize>) -> Result<Self, StageError> {
        let mut hosts = BTreeMap::<Lane, Vec<Lane>>::new();
        for (&lane, &len) in lens {
            hosts.entry(host_of(lane, len, lens)).or_default().push(lane);
        }
        let mut deal = Self { numbers: BTreeMap::new(), parts: Vec::new() };
        for (host, lanes) in hosts {
            let mut bytes = Vec::new();
            memory::reserve(&mut bytes, lanes.iter().map(|lane| lens[lane]).sum())?;
            deal.numbers.extend(lanes.into_iter().map(|lane| (lane, deal.parts.len())));
            deal.parts.push(Part::new(part_kind(host), bytes));
        }
        Ok(deal)
    }

    /// Appends `bytes` to the part of `lane`, and returns its number.
    pub fn add(&mut self, lane: Lane, bytes: &[u8]) -> usize {
        let number = self.numbers.get(&lane).copied().unwrap_or(0);
        if let Some(part) = self.parts.get_mut(number) {
            part.bytes.extend(bytes);
        }
        number
    }
}

/// Whether anything is gained by dealing these lanes out, even if no stream was opened.
pub fn is_worth_dealing(lens: &BTreeMap<Lane, usize>) -> bool {
    let gains = |kind| !matches!(kind, ContentKind::Binary | ContentKind::Compressed);
    let total: usize = lens.values().sum();
    let gaining = lens.iter().filter(|(lane, _)| matches!(lane, Lane::Content(group) if gains(group.kind)));
    lens.len() > 1 && gaining.map(|(_, len)| len).sum::<usize>() > total / super::LEAST_SHARE
}

/// The lane whose part `lane` goes into: its own, unless it is too short.
fn host_of(lane: Lane, len: usize, lens: &BTreeMap<Lane, usize>) -> Lane {
    let Lane::Content(group) = lane else { return lane };
    let longest = |kind| {
        let of_kind = lens.iter().filter(|(other, _)| matches!(other, Lane::Content(it) if it.kind == kind));
        of_kind.max_by_key(|(_, len)| **len).map(|(&lane, &len)| (lane, len))
    };
    let Some((main, main_len)) = longest(group.kind).filter(|_| len < MIN_LANGUAGE_LEN) else { return lane };
    let is_scrap = main_len < MIN_DATA_LEN && part_kind(lane) == PartKind::Data;
    longest(ContentKind::Text).filter(|_| is_scrap).map_or(main, |(text, _)| text)
}

fn part_kind(lane: Lane) -> PartKind {
    let group = match lane {
        Lane::Wrapping => return PartKind::Wrapping,
        Lane::Remainder => return PartKind::Remainder,
        Lane::Content(group) => group,
    };
    match group.kind {
        ContentKind::Text => PartKind::Text,
        ContentKind::Markup => PartKind::Markup,
        ContentKind::Json | ContentKind::Records | ContentKind::Data => PartKind::Data,
        ContentKind::Utf16 => PartKind::Utf16,
        ContentKind::Binary => PartKind::Binary,
        ContentKind::Compressed => PartKind::Packed,
        ContentKind::Nested => PartKind::Nested,
    }
}
