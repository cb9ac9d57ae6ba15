//! Where each segment's rows are. Strips and tiles in their usual order are all guessed.

use std::collections::BTreeMap;

use filterchain_core::{Raster, StageError};
use filterchain_filters::recode::{Coder, Flag, Near, Repeated};

use super::at_most;
use crate::layout::{Layout, Place};
use crate::picture::Predictor;

#[derive(Default)]
pub struct PlaceModel {
    plane: Near,
    column: Near,
    is_primed: Flag,
    top: Near,
    rows: Repeated,
    is_to_the_end: Flag,
    /// The last one with this layout.
    last: Option<Place>,
    /// The row after the last segment of each plane and column, with this layout.
    lanes: BTreeMap<(usize, usize), usize>,
    /// The row at which the layout's lanes start.
    first_row: usize,
    /// For each part, the row after the lowest that was used.
    used: BTreeMap<usize, usize>,
}

impl PlaceModel {
    pub fn start(&mut self, layout: &Layout) {
        self.last = None;
        self.lanes.clear();
        self.first_row = self.used.get(&layout.part).copied().unwrap_or(0);
    }

    /// The result lies within the part, which has this `raster` and `height`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: Place,
        layout: &Layout,
        (raster, height): (Raster, usize),
    ) -> Result<Place, StageError> {
        let last_plane = raster.channels() - usize::from(layout.samples.channels);
        let plane =
            self.plane.code(coder, given.plane, self.last.map_or(0, |last| last.plane), 0..=last_plane)?;
        let columns = raster.width() / layout.width;
        let next_column = self.last.map_or(0, |last| (last.column + 1) % columns);
        let column = self.column.code(coder, given.column, next_column, 0..=columns - 1)?;
        let is_primed = layout.predictor == Predictor::Filters && self.is_primed.code(coder, given.is_primed);
        let primer = usize::from(is_primed);
        let next_row = self.lanes.get(&(plane, column)).copied().unwrap_or(self.first_row);
        let top = self.top.code(coder, given.top, next_row + primer, primer..=height - 1)?;
        let mut rows = height - top;
        if !self.is_to_the_end.code(coder, given.rows == rows) {
            rows = at_most(self.rows.code(coder, given.rows.saturating_sub(1)), rows - 1)? + 1;
        }
        let place = Place { plane, column, top, rows, is_primed };
        self.last = Some(place);
        self.lanes.insert((plane, column), top + rows);
        let used = self.used.entry(layout.part).or_default();
        *used = (top + rows).max(*used);
        Ok(place)
    }
}
