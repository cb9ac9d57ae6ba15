//! How finely to cut a set, and how many recovery slices to give it.

/// The stretch that a disk loses at once. Every set can lose one, wherever it starts.
pub const SECTOR: u64 = 4096;
/// The standard's limit on the slices of a set.
pub(crate) const MAX_SLICES: u64 = 32_768;
/// With so many recovery slices, twenty sectors may each spoil two.
const ENOUGH_SLICES: u64 = 44;
/// The work grows with the number of recovery slices, so large sets get longer slices and not more of them.
const PLENTY_OF_SLICES: u64 = 100;
/// The checksums of shorter slices would take more than a quarter of a percent.
const THRIFTY_SLICE_LEN: u64 = 4 * SECTOR;
/// What the file takes for each slice of data (two copies of its checksums), and for each recovery slice's header.
const COST_OF_SLICE: u64 = 40;
const COST_OF_RECOVERY_SLICE: u64 = 68;

/// The shape of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    /// The length of every slice, a multiple of four.
    pub slice_len: u64,
    /// The number of recovery slices.
    pub recovery_slices: u32,
}

impl Geometry {
    /// A shape with about `recovery_len` bytes of recovery data, for up to 16,384 files of these lengths.
    #[must_use]
    pub fn choose(lens: &[u64], recovery_len: u64) -> Self {
        let total = lens.iter().fold(0, |sum: u64, &len| sum.saturating_add(len));
        let recovery_len = recovery_len.min(total);
        let fine = (recovery_len / ENOUGH_SLICES).clamp(SECTOR, THRIFTY_SLICE_LEN) / SECTOR * SECTOR;
        let coarse = (recovery_len / PLENTY_OF_SLICES).max(total / (MAX_SLICES / 2));
        let with = |slice_len| Self::with_slices_of(slice_len, lens, total, recovery_len);
        let mut best = with(fine.max(coarse.next_multiple_of(SECTOR)));
        // Small files, and the rule of the one sector, are served more cheaply by shorter slices.
        while best.slice_len > 4 {
            let finer = with((best.slice_len / 2).next_multiple_of(4));
            if finer.slices(lens) > MAX_SLICES / 2
                || finer.cost(lens) > best.cost(lens) - best.cost(lens) / 16
            {
                break;
            }
            best = finer;
        }
        best
    }

    fn with_slices_of(slice_len: u64, lens: &[u64], total: u64, recovery_len: u64) -> Self {
        let slices = Self { slice_len, recovery_slices: 0 }.slices(lens);
        let for_one_sector = (SECTOR - 1).div_ceil(slice_len) + 1;
        // A file's last slice counts in full when it is lost, so the share of slices must not fall far behind.
        let share =
            (4 * u128::from(slices) * u128::from(recovery_len)).div_ceil(5 * u128::from(total.max(1)));
        let wanted = if recovery_len == total { slices } else { recovery_len.div_ceil(slice_len) };
        Self { slice_len, recovery_slices: wanted.max(for_one_sector).max(share as u64).min(slices) as u32 }
    }

    fn slices(self, lens: &[u64]) -> u64 {
        lens.iter().fold(0, |sum, len| sum.saturating_add(len.div_ceil(self.slice_len)))
    }

    /// Whether a shape that was read from a file is within reason for files of these lengths.
    #[must_use]
    pub fn suits(self, lens: &[u64]) -> bool {
        let total = lens.iter().fold(SECTOR, |sum: u64, &len| sum.saturating_add(len));
        let most = Self::choose(lens, total).cost(lens).saturating_mul(4);
        (4..=total).contains(&self.slice_len) && self.slices(lens) <= MAX_SLICES && self.cost(lens) <= most
    }

    /// The bytes of the recovery file that depend on the shape.
    #[must_use]
    pub fn cost(self, lens: &[u64]) -> u64 {
        let recovery =
            u64::from(self.recovery_slices).saturating_mul(self.slice_len + COST_OF_RECOVERY_SLICE);
        recovery.saturating_add(self.slices(lens) * COST_OF_SLICE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_sector_of_a_file_of_any_length_is_covered() {
        for len in (1..20_000).step_by(7).chain((15..46).map(|bits| (1 << bits) + 1)) {
            for recovery_len in [1, len / 20, len] {
                let geometry = Geometry::choose(&[len], recovery_len);
                let Geometry { slice_len, recovery_slices } = geometry;
                let worst_start = (slice_len - 1).min(len.saturating_sub(SECTOR));
                let touched = (worst_start + SECTOR).min(len).div_ceil(slice_len);
                assert!(touched <= recovery_slices.into(), "{len}: {geometry:?}");
                assert!(u64::from(recovery_slices) * slice_len >= recovery_len);
                assert!(slice_len % 4 == 0 && geometry.slices(&[len]) <= MAX_SLICES);
            }
        }
    }

    #[test]
    fn large_sets_bear_twenty_sectors_at_little_cost() {
        for (files, len) in [(50, 170_000), (30, 400_000), (25, 10_000_000), (25, 4_000_000_000)] {
            let lens = vec![len; files];
            let total = len * files as u64;
            let geometry = Geometry::choose(&lens, total / 20);
            assert!((40..=200).contains(&geometry.recovery_slices) && geometry.slice_len >= SECTOR);
            assert!(geometry.cost(&lens) < total * 57 / 1000, "{geometry:?}");
        }
    }
}
