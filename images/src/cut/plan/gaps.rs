//! Pixels whose directory is out of sight.

use std::ops::Range;

use filterchain_profile::{BarePixels, Profile};

use super::Plan;
use crate::find::Trail;
use crate::picture::{Picture, Samples};
use crate::split::Work;

/// The most gaps of a block that are searched.
const MAX_GAPS: usize = 8;

impl Plan<'_> {
    /// Looks for uncompressed pixels that no directory tells of, in the long gaps between the spans.
    pub fn guess_in_gaps(&mut self, trails: &[&Trail]) {
        let mut bounds = vec![0, self.len];
        bounds.extend(trails.iter().map(|trail| self.local(trail.since)).filter(|&since| since < self.len));
        bounds.extend(self.work.iter().flat_map(|work| [work.span().place.start, work.span().place.end]));
        bounds.sort_unstable();
        let is_free = |gap: &Range<usize>| {
            let next = self.work.partition_point(|work| work.span().place.end <= gap.start);
            self.work.get(next).is_none_or(|work| work.span().place.start >= gap.end)
        };
        let gaps =
            bounds.windows(2).map(|pair| pair[0]..pair[1]).filter(|gap| gap.len() >= BarePixels::LEAST_LEN);
        let gaps: Vec<_> = gaps.filter(is_free).take(MAX_GAPS).collect();
        for gap in gaps {
            let Some(BarePixels { raster, is_little_endian, place }) =
                Profile::of(&self.bytes[gap.clone()]).bare_pixels()
            else {
                continue;
            };
            let samples = Samples { channels: raster.channels() as u8, bits: raster.depth().bits() };
            let rows = place.len() / raster.row_len();
            let picture =
                Picture { is_little_endian, ..Picture::new(raster.width() as u32, rows as u32, samples) };
            let place = gap.start + place.start..gap.start + place.end;
            // The next block then starts with a whole row.
            let is_at_end = self.len - place.end < raster.row_len();
            if is_at_end && self.len == self.bytes.len() && gap.end == self.len && !self.is_last {
                self.len = place.end;
            }
            let cell = picture.cell(0);
            self.add(Work::Closed(self.span(&picture.into(), 0, cell, place.clone())), place.end);
        }
        self.work.sort_by_key(|work| work.span().place.start);
    }
}
