//! Which files share a set, and how much recovery data it gets.

use filterchain_par2::SECTOR;

use super::inventory::{Entry, Inventory, Role, total_len};
use super::sealing::SetPlan;
use super::stock::Stock;
use crate::redundancy::Redundancy;
use crate::storage::names::byte_order;

/// A set is closed at this many bytes or files, once its largest file could come back whole. A replaced archive
/// costs the reading of one set.
const FULL: (u64, usize) = (32 << 20, 2000);
/// With fewer, or if its largest file could not come back, it is weak, and later archives join it.
const STRONG: (u64, usize) = (8 << 20, 1000);
/// A set is closed at this many files in any case.
const MAX_FILES: usize = 4000;
/// Twenty sectors, each across two slices.
const SCATTERED_LEN: u64 = 40 * SECTOR;
/// What the records' set may take even in a store too small to spare it.
const SMALL_STORE_ALLOWANCE: u64 = 16 * SECTOR;

#[derive(Clone, Copy, Default)]
struct Size {
    len: u64,
    largest: u64,
    files: usize,
}

impl Size {
    fn of<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Self {
        entries
            .into_iter()
            .fold(Self::default(), |sum, it| sum.and(Self { len: it.len, largest: it.len, files: 1 }))
    }

    fn and(self, other: Self) -> Self {
        let (len, files) = (self.len.saturating_add(other.len), self.files + other.files);
        Self { len, largest: self.largest.max(other.largest), files }
    }

    fn reaches(self, (len, files): (u64, usize), redundancy: Redundancy) -> bool {
        // A fifth is left for the slices that a file only touches, and for damage besides.
        let bears_largest = self.largest <= redundancy.of(self.len) / 5 * 4;
        self.files >= MAX_FILES || (bears_largest && (self.len >= len || self.files >= files))
    }

    /// The plain share; or more, as far as `allowance` goes, to bring back the largest file or scattered sectors.
    fn recovery_len(self, redundancy: Redundancy, allowance: u64) -> u64 {
        let share = redundancy.of(self.len);
        let most = share.saturating_add(allowance);
        let whole_file = if self.largest <= most { self.largest } else { 0 };
        share.max(whole_file).max(SCATTERED_LEN.min(most))
    }
}

/// Which archives a run takes on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::recovery) enum Scope {
    /// Those of its shard that need a set.
    Shard,
    /// All that need a set, and those of weak sets.
    Store,
    Everything,
}

pub(in crate::recovery) struct Grouping<'a> {
    pub inventory: &'a Inventory,
    pub stock: &'a Stock,
    pub redundancy: Redundancy,
}

impl<'a> Grouping<'a> {
    /// Leaves out what `has_failed` already.
    pub(in crate::recovery) fn archives(
        &self,
        scope: Scope,
        has_failed: impl Fn(&Entry) -> bool,
    ) -> Vec<SetPlan<'a>> {
        let mut entries: Vec<&Entry> = match scope {
            Scope::Everything => self.inventory.entries.iter().collect(),
            _ => self
                .stock
                .pending(self.inventory)
                .filter(|it| scope == Scope::Store || it.is_in_shard)
                .collect(),
        };
        entries.retain(|entry| entry.role == Role::Archive && !has_failed(entry));
        let store_len = self.inventory.stored_len();
        if scope == Scope::Store {
            entries.extend(self.absorbed(Size::of(entries.iter().copied()), store_len));
            entries.sort_by(|one, other| byte_order(&one.name, &other.name));
        }
        let plan = |(entries, size): (Vec<&'a Entry>, Size)| {
            let is_strong = size.reaches(STRONG, self.redundancy);
            let allowance =
                if is_strong { 0 } else { self.redundancy.of(store_len - size.len.min(store_len)) / 16 };
            SetPlan::new(entries, self.redundancy, size.recovery_len(self.redundancy, allowance))
        };
        cut(entries, self.redundancy).into_iter().map(plan).collect()
    }

    /// The archives of the weak sets that are worth writing again together with the `new` ones: all, if that makes a
    /// strong set; else those that are cheap beside the new ones, or beside the store.
    fn absorbed(&self, new: Size, store_len: u64) -> Vec<&'a Entry> {
        let kept = self.stock.sets.iter().filter(|set| set.is_kept);
        let of_archives = kept.filter(|set| set.entries(self.inventory).all(|it| it.role == Role::Archive));
        let sized = of_archives.map(|set| (set, Size::of(set.entries(self.inventory))));
        let mut weak: Vec<_> = sized.filter(|(_, size)| !size.reaches(STRONG, self.redundancy)).collect();
        weak.sort_by_key(|(_, size)| size.len);
        let all = weak.iter().fold(new, |sum, (_, size)| sum.and(*size));
        let mut gathered = new;
        let is_worth = |size: Size| {
            let is_cheap = size.len / 2 <= gathered.len || size.len <= FULL.0.min(store_len / 2);
            let is_first = gathered.files == 0;
            gathered = gathered.and(size);
            is_first || is_cheap || all.reaches(STRONG, self.redundancy)
        };
        let count = weak.iter().map(|(_, size)| *size).map(is_worth).take_while(|it| *it).count();
        let count = if new.files == 0 && count == 1 { 0 } else { count };
        weak[..count].iter().flat_map(|(set, _)| set.entries(self.inventory)).collect()
    }

    /// Two copies of each restore one another, so they need no more than their share.
    pub(in crate::recovery) fn dictionaries(&self, anew: bool) -> Option<SetPlan<'a>> {
        let entries = self.all_if_wanting(Role::Dictionary, anew)?;
        let len = total_len(entries.iter().copied());
        Some(SetPlan::new(entries, self.redundancy, self.redundancy.of(len)))
    }

    /// These get what the other sets leave of the store's share and a quarter.
    pub(in crate::recovery) fn records(&self, anew: bool) -> Option<SetPlan<'a>> {
        let entries = self.all_if_wanting(Role::Record, anew)?;
        let (store_len, size) = (self.inventory.stored_len(), Size::of(entries.iter().copied()));
        let others = self.stock.sets.iter().filter(|set| set.is_kept);
        let others = others.filter(|set| set.entries(self.inventory).all(|it| it.role != Role::Record));
        let taken = others.map(|set| set.len).sum::<u64>() + self.redundancy.of(size.len) + size.len / 100;
        let spare = (self.redundancy.of(store_len) / 4).saturating_mul(5).saturating_sub(taken);
        let allowance = if store_len < STRONG.0 { spare.max(SMALL_STORE_ALLOWANCE) } else { spare };
        // The lists can be written again from the manifest.
        let largest = total_len(entries.iter().copied().filter(|entry| entry.is_manifest()));
        Some(SetPlan::new(
            entries,
            self.redundancy,
            Size { largest, ..size }.recovery_len(self.redundancy, allowance),
        ))
    }

    fn all_if_wanting(&self, role: Role, anew: bool) -> Option<Vec<&'a Entry>> {
        let entries: Vec<&Entry> = self.inventory.entries.iter().filter(|entry| entry.role == role).collect();
        let is_wanting = anew || self.stock.pending(self.inventory).any(|entry| entry.role == role);
        (is_wanting && !entries.is_empty()).then_some(entries)
    }
}

/// Cuts runs of neighbours. What is left over joins the sets before it until it is strong.
fn cut(entries: Vec<&Entry>, redundancy: Redundancy) -> Vec<(Vec<&Entry>, Size)> {
    let (mut groups, mut open) = (Vec::new(), (Vec::new(), Size::default()));
    for entry in entries {
        open.0.push(entry);
        open.1 = open.1.and(Size::of([entry]));
        if open.1.reaches(FULL, redundancy) {
            groups.push(std::mem::take(&mut open));
        }
    }
    while !open.0.is_empty()
        && !open.1.reaches(STRONG, redundancy)
        && let Some((before, size)) = groups.pop()
    {
        open = ([before, open.0].concat(), size.and(open.1));
    }
    groups.extend(Some(open).filter(|(entries, _)| !entries.is_empty()));
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::record::Name;

    fn files_in_sets(lens: &[u64]) -> Vec<usize> {
        let entry = |&len| Entry {
            name: Name("a".into()),
            len,
            sha: [0; 32],
            role: Role::Archive,
            is_in_shard: true,
        };
        let entries: Vec<Entry> = lens.iter().map(entry).collect();
        cut(entries.iter().collect(), Redundancy::default())
            .iter()
            .map(|(entries, _)| entries.len())
            .collect()
    }

    #[test]
    fn a_set_grows_until_its_largest_file_can_come_back() {
        assert_eq!(files_in_sets(&[1 << 20; 70]), [32, 38]);
        assert_eq!(files_in_sets(&[100_000_000; 76]), [25, 25, 26]);
        assert_eq!(files_in_sets(&[700; 5000]), [2000, 2000, 1000]);
        assert_eq!(files_in_sets(&[&[1 << 40][..], &[700; 5000]].concat()), [4000, 1001]);
        assert_eq!(files_in_sets(&[&[1 << 20; 96][..], &[2 << 20]].concat()), [32, 65]);
    }
}
