//! Which files of a pack are compressed together.

use std::collections::BTreeMap;

use filterchain_profile::{Grouper, Profile};

use super::listing::Listing;
use crate::Result;
use crate::chooser::Chooser;
use crate::tree::item::Kind;

/// The bytes to judge a file by.
const SAMPLE_LEN: u64 = 2048;
/// Reading one member decodes its whole group, which takes the slowest chains about a tenth of a second.
const MAX_GROUP_LEN: u64 = 512 << 10;
const MIN_GROUP_LEN: u64 = 16 << 10;
/// A bad sector can touch two groups, so even a small pack has more.
const MIN_GROUPS: u64 = 4;

/// Files of one chain, kind, language and ending share a lane. The data holds the lanes one after another.
pub(super) struct Groups {
    /// For each item.
    pub lanes: Vec<u32>,
    /// The files in the order of the data, each with whether it starts a group.
    pub order: Vec<(usize, bool)>,
}

impl Groups {
    pub(super) fn new(listing: &Listing<'_>, chooser: &Chooser, group_len: Option<u64>) -> Result<Self> {
        let Listing { folder, items, .. } = listing;
        let mut by_lane = BTreeMap::<_, Vec<usize>>::new();
        let mut grouper = Grouper::default();
        for (number, item) in items.iter().enumerate().filter(|(_, item)| matches!(item.kind, Kind::File(_)))
        {
            let (path, start) = (folder.join(&item.path), listing.start_of(item, SAMPLE_LEN)?);
            // `page.001` and `page.002` are of one kind.
            let ending = path.extension().filter(|it| !it.as_encoded_bytes().iter().all(u8::is_ascii_digit));
            let ending = ending.map(|ending| ending.to_ascii_lowercase());
            by_lane
                .entry(((&chooser.for_file(&path).text, grouper.group(&Profile::of(&start))), ending))
                .or_default()
                .push(number);
        }

        let mut totals = BTreeMap::<_, u64>::new();
        for ((family, _), files) in &by_lane {
            *totals.entry(*family).or_default() +=
                files.iter().map(|&file| items[file].kind.size()).sum::<u64>();
        }
        let mut groups = Self { lanes: vec![0; items.len()], order: Vec::new() };
        let (mut filled, mut last_family) = (0, None);
        for (lane, ((family, _), files)) in (0..).zip(by_lane) {
            let even_share = (totals[&family] / MIN_GROUPS).clamp(MIN_GROUP_LEN, MAX_GROUP_LEN);
            let group_len = group_len.unwrap_or(even_share);
            // A few files with an odd ending do better in company.
            let mut is_new_kind = last_family.replace(family) != Some(family) || filled >= MIN_GROUP_LEN;
            for file in files {
                let len = items[file].kind.size();
                let starts = std::mem::take(&mut is_new_kind) || filled >= group_len || len >= group_len;
                filled = if starts { len } else { filled + len };
                groups.lanes[file] = lane;
                groups.order.push((file, starts));
            }
        }
        Ok(groups)
    }
}
