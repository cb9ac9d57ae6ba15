//! Turning a part's pixels into the rows that a file compresses, and back.

pub mod filters;
mod samples;

use filterchain_core::{Raster, StageError};

use self::samples::Converter;
use crate::layout::{Layout, Place};

/// What a stored row holds besides its pixels.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowNote {
    pub filter: u8,
    /// The bits that fill its last byte.
    pub spare: u8,
    /// Which bits those are.
    pub spare_mask: u8,
}

/// A segment's rows in a part. The place must lie within the part.
pub struct Rows<'a> {
    pub layout: &'a Layout,
    pub raster: Raster,
    pub place: Place,
}

impl Rows<'_> {
    /// Appends the stored rows to `content`. `next_note` is told the spare bits of each.
    pub fn write(
        &self,
        pixels: &[u8],
        mut next_note: impl FnMut(u8) -> Result<RowNote, StageError>,
        content: &mut Vec<u8>,
    ) -> Result<(), StageError> {
        let Self { layout, raster, place } = *self;
        for pass in layout.passes(place.rows) {
            let mut converter = Converter::new(layout, raster, place, pass);
            let mut row = vec![0; layout.samples.row_len(pass.width)];
            let mut above = row.clone();
            let mut fill = |number: usize, row: &mut [u8]| {
                let note = next_note(converter.spare_mask())?;
                converter.fill_file_row(&pixels[number * raster.row_len()..][..raster.row_len()], row);
                row[row.len() - 1] |= note.spare;
                Ok::<_, StageError>(note.filter)
            };
            if place.is_primed {
                fill(place.top - 1, &mut above)?;
            }
            for number in (place.top + pass.top..).step_by(pass.down).take(pass.rows) {
                let filter = fill(number, &mut row)?;
                if layout.predictor.has_filters() {
                    content.push(filter);
                }
                filters::apply(filter, layout.filter_step(), &above, &row, content);
                std::mem::swap(&mut row, &mut above);
            }
        }
        Ok(())
    }

    /// Reverses [`write`](Self::write), and returns the notes. `primer` is the row above, if the place is primed.
    pub fn read(&self, mut content: &[u8], primer: &[u8], pixels: &mut [u8]) -> Vec<RowNote> {
        let Self { layout, raster, place } = *self;
        let mut notes = Vec::new();
        for pass in layout.passes(place.rows) {
            let mut converter = Converter::new(layout, raster, place, pass);
            let mut row = vec![0; layout.samples.row_len(pass.width)];
            let mut above = row.clone();
            let spare_mask = converter.spare_mask();
            let mut keep = |number: usize, filter: u8, row: &[u8]| {
                converter.fill_part_row(row, &mut pixels[number * raster.row_len()..][..raster.row_len()]);
                notes.push(RowNote { filter, spare: row[row.len() - 1] & spare_mask, spare_mask });
            };
            if place.is_primed {
                above.copy_from_slice(primer);
                keep(place.top - 1, 0, primer);
            }
            for number in (place.top + pass.top..).step_by(pass.down).take(pass.rows) {
                let (line, rest) = content.split_at(layout.line_len(pass.width));
                let (filter, stored) = line.split_at(line.len() - row.len());
                let filter = filter.first().copied().unwrap_or(0);
                row.copy_from_slice(stored);
                filters::undo(filter, layout.filter_step(), &above, &mut row);
                keep(number, filter, &row);
                std::mem::swap(&mut row, &mut above);
                content = rest;
            }
        }
        notes
    }
}
