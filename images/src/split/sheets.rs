//! Laying the pieces of each picture side by side on a sheet, and joining sheets into parts.

use std::collections::BTreeMap;
use std::sync::Arc;

use filterchain_core::{Part, Raster, SampleDepth, StageError, memory};

use crate::layout::{Layout, Place};
use crate::open::Opened;
use crate::picture::Samples;
use crate::rows::{RowNote, Rows};

/// A grey or colour picture under this size is too small for a model of its own, so it joins one of its shape.
const SMALL_SHEET: usize = 256 << 10;

/// A piece with its place in a part.
pub struct Segment<'a> {
    pub opened: &'a Opened,
    pub layout: Layout,
    pub place: Place,
    pub notes: Vec<RowNote>,
}

/// The parts with pixels, and a segment for each piece.
pub fn lay_out(pieces: &[Opened]) -> Result<(Vec<Part>, Vec<Segment<'_>>), StageError> {
    let mut segments: Vec<_> = pieces
        .iter()
        .map(|opened| Segment {
            opened,
            layout: opened.layout.clone(),
            place: Place::default(),
            notes: Vec::new(),
        })
        .collect();
    let mut sheets = Vec::new();
    for members in by_picture(&mut segments) {
        arrange(members, &mut sheets);
    }
    let mut parts = Vec::new();
    for (raster, sheets) in into_parts(sheets) {
        let mut bytes =
            memory::zeroed(sheets.iter().map(|sheet| sheet.rows).sum::<usize>() * raster.row_len())?;
        let mut top = 0;
        for mut sheet in sheets {
            sheet.draw(raster, &mut bytes[top * raster.row_len()..][..sheet.rows * raster.row_len()]);
            for segment in sheet.members {
                segment.layout.part = parts.len();
                segment.place.top += top;
            }
            top += sheet.rows;
        }
        parts.push(Part::pixels(raster, bytes));
    }
    Ok((parts, segments))
}

type Members<'s, 'a> = Vec<&'s mut Segment<'a>>;

/// In the order of the block. A band may have a width of its own, and then stands apart.
fn by_picture<'s, 'a>(segments: &'s mut [Segment<'a>]) -> Vec<Members<'s, 'a>> {
    let mut groups: Vec<Members<'s, 'a>> = Vec::new();
    let mut numbers = BTreeMap::new();
    for segment in segments {
        let key = (
            Arc::as_ptr(&segment.opened.span.picture),
            segment.layout.width,
            segment.layout.samples.channels,
        );
        let number = *numbers.entry(key).or_insert(groups.len());
        if number == groups.len() {
            groups.push(Vec::new());
        }
        groups[number].push(segment);
    }
    groups
}

/// The pixels of one picture, as far as the block holds them.
struct Sheet<'s, 'a> {
    raster: Raster,
    rows: usize,
    members: Members<'s, 'a>,
}

impl Segment<'_> {
    /// With the row that primes it.
    fn height(&self) -> usize {
        self.opened.span.cell.rows + usize::from(!self.opened.primer.is_empty())
    }

    fn set_place(&mut self, plane: usize, column: usize, top: usize) {
        let is_primed = !self.opened.primer.is_empty();
        let rows = self.opened.span.cell.rows;
        self.place = Place { plane, column, top: top + usize::from(is_primed), rows, is_primed };
    }
}

/// Keeps the pieces where the picture has them. If that leaves wide holes, it parts the planes, or stacks the tiles.
fn arrange<'s, 'a>(mut members: Members<'s, 'a>, sheets: &mut Vec<Sheet<'s, 'a>>) {
    let Layout { width, samples, .. } = members[0].layout;
    let picture = &members[0].opened.span.picture;
    let first_plane = members[0].opened.span.cell.plane;
    let has_planes = members.iter().any(|member| member.opened.span.cell.plane != first_plane);
    let planes = if has_planes { picture.samples.channels } else { 1 };

    let mut columns = BTreeMap::new();
    let mut lines = BTreeMap::new();
    for member in &members {
        let cell = member.opened.span.cell;
        columns.insert(cell.column, 0);
        lines.insert(cell.top, member.height().max(lines.get(&cell.top).copied().unwrap_or(0)));
    }
    for (number, column) in columns.values_mut().enumerate() {
        *column = number;
    }
    let mut rows = 0;
    for line in lines.values_mut() {
        rows += std::mem::replace(line, rows);
    }
    let filled: usize = members.iter().map(|member| member.height()).sum();
    let area = rows.saturating_mul(columns.len() * usize::from(planes));
    let is_dense = area <= if has_planes { filled + filled / 4 } else { 2 * filled };

    let raster = Samples { channels: planes * samples.channels, ..samples }.raster(width * columns.len());
    if let Some(raster) = raster.filter(|_| is_dense) {
        for member in &mut members {
            let cell = member.opened.span.cell;
            member.set_place(
                if has_planes { cell.plane } else { 0 },
                columns[&cell.column],
                lines[&cell.top],
            );
        }
        sheets.push(Sheet { raster, rows, members });
    } else if has_planes {
        let (first, others) =
            members.into_iter().partition(|member| member.opened.span.cell.plane == first_plane);
        arrange(first, sheets);
        arrange(others, sheets);
    } else if let Some(raster) = samples.raster(width) {
        let mut rows = 0;
        for member in &mut members {
            member.set_place(0, 0, rows);
            rows += member.height();
        }
        sheets.push(Sheet { raster, rows, members });
    }
}

/// Bitonal pages of about one width share a part, since their coder learns the shapes of the letters.
fn into_parts<'s, 'a>(sheets: Vec<Sheet<'s, 'a>>) -> Vec<(Raster, Vec<Sheet<'s, 'a>>)> {
    /// How many of the latest parts a sheet may join.
    const REACH: usize = 64;
    let mut parts: Vec<(Raster, Vec<Sheet<'s, 'a>>)> = Vec::new();
    for sheet in sheets {
        let suits = |first: Raster| match (first.depth(), sheet.raster.depth()) {
            (SampleDepth::One, SampleDepth::One) => {
                first.width().abs_diff(sheet.raster.width()) <= first.width() / 8
            }
            _ => first == sheet.raster && sheet.rows * first.row_len() < SMALL_SHEET,
        };
        match parts.iter_mut().rev().take(REACH).find(|(_, sheets)| suits(sheets[0].raster)) {
            Some((raster, sheets)) => {
                if sheet.raster.width() > raster.width() {
                    *raster = sheet.raster;
                }
                sheets.push(sheet);
            }
            None => parts.push((sheet.raster, vec![sheet])),
        }
    }
    parts
}

impl Sheet<'_, '_> {
    /// Fills its rows of a part, which may be wider than it.
    fn draw(&mut self, raster: Raster, pixels: &mut [u8]) {
        for member in &mut self.members {
            let rows = Rows { layout: &member.layout, raster, place: member.place };
            member.notes = rows.read(member.opened.sections()[1], &member.opened.primer, pixels);
        }
        let order = match raster.depth() {
            SampleDepth::One => self.clear_background(raster, pixels),
            SampleDepth::Eight if raster.channels() == 1 => {
                sort_indices(&self.members[0].opened.span.picture.palette, pixels)
            }
            _ => Vec::new(),
        };
        for member in &mut self.members {
            member.layout.order.clone_from(&order);
        }
    }

    /// Makes the commoner colour 0, and returns the order that undoes it.
    fn clear_background(&self, raster: Raster, pixels: &mut [u8]) -> Vec<u8> {
        let width = self.raster.width();
        let ones: u64 = pixels.iter().map(|byte| u64::from(byte.count_ones())).sum();
        if 2 * ones <= width as u64 * self.rows as u64 {
            return Vec::new();
        }
        for row in pixels.chunks_exact_mut(raster.row_len()) {
            let (whole, rest) = row.split_at_mut(width / 8);
            for byte in whole {
                *byte = !*byte;
            }
            if let Some(last) = rest.first_mut() {
                *last ^= !(0xff >> (width % 8));
            }
        }
        vec![1, 0]
    }
}

/// Numbers a palette's colours from dark to light, and returns the order that undoes it.
fn sort_indices(palette: &[[u8; 3]], pixels: &mut [u8]) -> Vec<u8> {
    let brightness = |&index: &u8| {
        let [red, green, blue] = palette[usize::from(index)].map(u32::from);
        299 * red + 587 * green + 114 * blue
    };
    let mut order: Vec<u8> = (0..=u8::MAX).take(palette.len()).collect();
    order.sort_by_key(brightness);
    if order.is_sorted() {
        return Vec::new();
    }
    let mut ranks: [u8; 256] = std::array::from_fn(|index| index as u8);
    for (rank, &index) in order.iter().enumerate() {
        ranks[usize::from(index)] = rank as u8;
    }
    for pixel in pixels {
        *pixel = ranks[usize::from(*pixel)];
    }
    order
}
