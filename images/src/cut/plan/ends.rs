//! Ending a block early, so that the next one holds something whole.

use std::sync::Arc;

use super::Plan;
use crate::cut::Known;
use crate::find::Trail;
use crate::open::Span;
use crate::split::Work;

impl Plan<'_> {
    /// Blocks are never very short, or a file could have its bytes scanned over and over.
    pub(super) fn may_end_at(&self, len: usize) -> bool {
        len > self.bytes.len() / 16 || (len > 0 && self.load > self.block_size / 2)
    }

    /// Ends the block before a piece that it cannot hold: before its picture if the next block can hold all of that,
    /// or else, if `at_piece`, before its row of tiles or before the piece itself. Returns whether it did.
    pub(super) fn end_before(&mut self, known: &Known, piece: usize, start: usize, at_piece: bool) -> bool {
        let picture = &known.picture;
        let is_compact = known.extent.end - known.extent.start <= self.block_size as u64;
        let picture_start = self.local(known.extent.start);
        let cell = picture.cell(piece);
        let is_in_line = |work: &&Work| {
            let span = work.span();
            Arc::ptr_eq(&span.picture, picture) && (span.cell.plane, span.cell.top) == (cell.plane, cell.top)
        };
        let line_start = self
            .work
            .iter()
            .rev()
            .take_while(is_in_line)
            .last()
            .map_or(start, |work| work.span().place.start);
        let ends = [
            (picture_start, is_compact && self.is_small(known) && picture_start > self.bytes.len() / 16),
            (line_start, at_piece && line_start > start / 4 && self.may_end_at(line_start)),
            (start, at_piece && start <= self.len && self.may_end_at(start)),
        ];
        let Some((len, _)) = ends.into_iter().find(|&(len, is_good)| is_good && len <= self.len) else {
            return false;
        };
        self.end_at(len);
        true
    }

    /// Gives up the spans that do not end by `len`.
    fn end_at(&mut self, len: usize) {
        while let Some(work) = self.work.pop_if(|work| work.span().place.end > len) {
            let Span { picture, cell, .. } = work.span();
            self.pixels_len -= picture.pixels_len(cell.rows);
        }
        self.progress = None;
        self.len = len;
    }

    /// Through a pipe, ends the block before a TIFF's pixels if the next block will hold their directory too.
    pub fn wait_for_directories(&mut self, trails: &[&Trail]) {
        if self.is_last {
            return;
        }
        for trail in trails {
            let since = self.local(trail.since);
            let is_in_reach =
                trail.next().is_some_and(|next| next.saturating_sub(trail.since) < self.block_size as u64);
            if is_in_reach && (self.taken.max(self.bytes.len() / 64 + 1)..self.len).contains(&since) {
                self.end_at(since);
            }
        }
    }

    /// Ends the block at `start`, or as soon after it as loses nothing.
    pub fn leave_for_next_block(&mut self, start: usize) {
        let len = start.max(self.taken);
        if len < self.len {
            self.end_at(len);
        }
    }
}
