//! PNG's row filters.

pub const LAST_FILTER: u8 = 4;

#[inline(always)]
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let rise = i16::from(above) - i16::from(corner);
    let run = i16::from(left) - i16::from(corner);
    let across = (rise + run).abs();
    let upper = if run.abs() <= across { above } else { corner };
    if rise.abs() <= run.abs().min(across) { left } else { upper }
}

#[inline(always)]
fn average(left: u8, above: u8) -> u8 {
    ((u16::from(left) + u16::from(above)) / 2) as u8
}

/// Appends `row` as the filter stores it. `step` is the distance to the byte on the left.
pub fn apply(filter: u8, step: usize, above: &[u8], row: &[u8], output: &mut Vec<u8>) {
    #[inline(always)]
    fn with(guess: impl Fn(u8, u8, u8) -> u8, step: usize, above: &[u8], row: &[u8], output: &mut Vec<u8>) {
        let first = row.iter().zip(above).take(step);
        output.extend(first.map(|(byte, &above)| byte.wrapping_sub(guess(0, above, 0))));
        let rest = row[step..].iter().zip(row).zip(above[step..].iter().zip(above));
        output.extend(rest.map(|((byte, &left), (&up, &corner))| byte.wrapping_sub(guess(left, up, corner))));
    }
    match filter {
        0 => output.extend(row),
        1 => with(|left, _, _| left, step, above, row, output),
        2 => with(|_, above, _| above, step, above, row, output),
        3 => with(|left, above, _| average(left, above), step, above, row, output),
        _ => with(paeth, step, above, row, output),
    }
}

/// Reverses [`apply`], in place.
pub fn undo(filter: u8, step: usize, above: &[u8], row: &mut [u8]) {
    #[inline(always)]
    fn with(guess: impl Fn(u8, u8, u8) -> u8, step: usize, above: &[u8], row: &mut [u8]) {
        let above = &above[..row.len()];
        for at in 0..step {
            row[at] = row[at].wrapping_add(guess(0, above[at], 0));
        }
        for at in step..row.len() {
            row[at] = row[at].wrapping_add(guess(row[at - step], above[at], above[at - step]));
        }
    }
    match filter {
        0 => {}
        1 => with(|left, _, _| left, step, above, row),
        2 => with(|_, above, _| above, step, above, row),
        3 => with(|left, above, _| average(left, above), step, above, row),
        _ => with(paeth, step, above, row),
    }
}
