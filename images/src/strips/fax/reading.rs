//! Finds where the codes of the next row start.

use super::style::{EOL_ZEROS, Fill, Framing};
use crate::strips::FaxCoding;
use crate::strips::bits::BitReader;

/// T.4 has 2 and 4 for the usual resolutions.
pub const LONGEST_UNTAGGED_PERIOD: usize = 16;

/// What has to be assumed to read a strip, since its bits do not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    /// Each row starts a byte.
    pub is_aligned: bool,
    /// In mixed coding without tags, one row in this many stands alone. Otherwise 0.
    pub untagged_period: usize,
}

impl Reading {
    /// The likeliest, after a strip with `framing`.
    pub fn of(framing: Framing, coding: FaxCoding) -> Self {
        let lacks_tags = framing.lacks_tags && coding == FaxCoding::Group3TwoD;
        Self {
            is_aligned: coding == FaxCoding::Rle || framing.fill == Fill::ToByte,
            untagged_period: if lacks_tags { framing.period as usize } else { 0 },
        }
    }

    /// Skips fill bits, EOLs and tags. Returns whether the row stands alone, or `None` if the rows have ended.
    pub fn take_prefix(self, reader: &mut BitReader<'_>, coding: FaxCoding, row: usize) -> Option<bool> {
        const TWO_EOLS: u32 = 0x001_001;
        const TWO_EOLS_WITH_TAG: u32 = 0x003_001;
        // The EOLs after the last row may come without fill.
        if self.is_aligned && reader.peek(24) != TWO_EOLS && reader.peek(25) != TWO_EOLS_WITH_TAG {
            reader.skip(Fill::ToByte.zeros_at(reader.position));
        }
        let has_tags = coding == FaxCoding::Group3TwoD && self.untagged_period == 0;
        let mut stands_alone = coding != FaxCoding::Group4 && row.is_multiple_of(self.untagged_period.max(1));
        let final_eols = match coding {
            FaxCoding::Group4 => 2,
            _ if self.untagged_period > 0 => 1,
            _ => 6,
        };
        for eols in 0..final_eols {
            let zeros = reader.zeros_ahead()?;
            let is_eol = zeros >= EOL_ZEROS;
            if is_eol {
                reader.position += zeros + 1;
            }
            if has_tags && (is_eol || eols == 0) {
                stands_alone = reader.take(1) == 1;
            }
            if !is_eol {
                return Some(stands_alone);
            }
        }
        None
    }
}
