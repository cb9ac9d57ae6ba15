//! The codes of one row, alone or against the row above. `a0`, `a1`, `a2`, `b1` and `b2` are T.4's names.

use std::hint::select_unpredictable;

use filterchain_core::StageError;

use super::changes::Changes;
use super::codes::{HORIZONTAL, PASS, STRAIGHT_DOWN, put_mode, put_run, take_mode, take_run};
use crate::strips::bits::{BitReader, BitWriter};
use crate::strips::quirks::misfit;

/// A mode that T.4 would not have chosen.
#[derive(Clone, Copy, Debug)]
pub struct OddMode {
    /// The modes before it in its row.
    pub step: usize,
    /// Otherwise it is horizontal.
    pub is_vertical: bool,
}

pub fn put_runs(writer: &mut BitWriter<'_>, row: &Changes, width: i32) {
    let mut a0 = 0;
    for (colour, &a1) in row.places[1..].iter().enumerate() {
        put_run(writer, colour, a1 - a0);
        if a1 == width {
            break;
        }
        a0 = a1;
    }
}

/// Fills `row`. Returns whether [`put_runs`] writes the same, or `None` if the codes are not valid.
pub fn take_runs(source: &mut BitReader<'_>, row: &mut Changes, width: i32) -> Option<bool> {
    let mut reader = *source;
    let mut is_usual = true;
    let mut a0 = -1;
    while a0 < width && row.places.len() < most_changes(width) {
        let from = a0.max(0);
        let a1 = from + take_run(&mut reader, row.places.len() + 1, width - from, &mut is_usual)?;
        is_usual &= a1 > a0;
        row.places.push(a1);
        a0 = a1;
    }
    *source = reader;
    (a0 == width).then_some(is_usual)
}

/// Runs of no pixels could go on for ever.
fn most_changes(width: i32) -> usize {
    4 * width as usize + 16
}

pub fn put_modes(
    writer: &mut BitWriter<'_>,
    row: &Changes,
    above: &Changes,
    width: i32,
    mut odd_modes: &[OddMode],
) -> Result<(), StageError> {
    let row = &row.places[..];
    let above = &above.places[..];
    let mut a0 = -1;
    let mut a = 1;
    let mut b = 1;
    let mut step = 0;
    while a0 < width {
        while above[b] <= a0 {
            b += 2;
        }
        let a1 = row[a];
        let vertical = (a1 - above[b] + STRAIGHT_DOWN as i32) as usize;
        let mut mode = if above[b + 1] < a1 { PASS } else { vertical.min(HORIZONTAL) };
        if let [odd, rest @ ..] = odd_modes
            && odd.step == step
        {
            if odd.is_vertical && vertical >= HORIZONTAL {
                return Err(misfit());
            }
            mode = if odd.is_vertical { vertical } else { HORIZONTAL };
            odd_modes = rest;
        }
        put_mode(writer, mode);
        if mode < HORIZONTAL {
            a0 = a1;
            a += 1;
            b = select_unpredictable(above[b - 1] > a0, b - 1, b + 1);
        } else if mode == HORIZONTAL {
            put_run(writer, a + 1, a1 - a0.max(0));
            a0 = row[a + 1];
            put_run(writer, a, a0 - a1);
            a += 2;
        } else {
            a0 = above[b + 1];
            b += 2;
        }
        step += 1;
    }
    if odd_modes.is_empty() { Ok(()) } else { Err(misfit()) }
}

/// Fills `row` and adds to `odd_modes`. Returns whether [`put_modes`] then writes the same, or `None` if the codes
/// are not valid.
pub fn take_modes(
    source: &mut BitReader<'_>,
    row: &mut Changes,
    above: &Changes,
    width: i32,
    odd_modes: &mut Vec<OddMode>,
) -> Option<bool> {
    let above = &above.places[..];
    let mut reader = *source;
    let mut is_usual = true;
    let mut a0 = -1;
    let mut b = 1;
    for step in 0..most_changes(width) {
        while above[b] <= a0 {
            b += 2;
        }
        let b1 = above[b];
        let b2 = above[b + 1];
        let mode = take_mode(&mut reader)?;
        if mode < HORIZONTAL {
            let a1 = b1 + mode as i32 - STRAIGHT_DOWN as i32;
            if a1 <= a0 || a1 > b2 {
                if a1 < a0.max(0) || a1 > width {
                    return None;
                }
                is_usual &= a1 > a0;
                odd_modes.push(OddMode { step, is_vertical: true });
            }
            row.places.push(a1);
            a0 = a1;
            b = select_unpredictable(above[b - 1] > a0, b - 1, b + 1);
        } else if mode == HORIZONTAL {
            let from = a0.max(0);
            let a1 = from + take_run(&mut reader, b + 1, width - from, &mut is_usual)?;
            let a2 = a1 + take_run(&mut reader, b, width - a1, &mut is_usual)?;
            is_usual &= a1 > a0 && (a2 > a1 || a1 == width);
            if b2 < a1 || a1.abs_diff(b1) <= 3 {
                odd_modes.push(OddMode { step, is_vertical: false });
            }
            row.places.extend([a1, a2]);
            a0 = a2;
        } else {
            is_usual &= b2 < width;
            a0 = b2;
            b += 2;
        }
        if a0 == width {
            *source = reader;
            return Some(is_usual);
        }
    }
    None
}
