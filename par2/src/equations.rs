//! Which recovery slices to use for the lost slices, and with what factors.

use crate::field::{inverse, multiply, power_of_two, products_of};

/// The time grows with the cube of the lost slices. Our sets have far fewer recovery slices.
pub(crate) const MAX_UNKNOWNS: usize = 2048;
/// A recovery slice adds nothing to the others about once in 65,536 times, unless it was picked to.
const MAX_USELESS: usize = 64;

pub(crate) struct Solution {
    /// Of the recovery slices to use.
    pub exponents: Vec<u16>,
    /// For each lost slice, the factor of each of those, once the sound slices are taken out of them.
    pub factors: Vec<Vec<u16>>,
}

/// Gauss-Jordan elimination, one recovery slice at a time. The error is how many more it would take.
pub(crate) fn solve(logarithms: &[u64], available: impl Iterator<Item = u16>) -> Result<Solution, usize> {
    let unknowns = logarithms.len();
    // Each row has its pivot, then the factors of the unknowns followed by those of the recovery slices.
    let (mut rows, mut exponents) = (Vec::<(usize, Vec<u16>)>::new(), Vec::new());
    for exponent in available.take(unknowns + MAX_USELESS) {
        if rows.len() == unknowns {
            break;
        }
        let mut row: Vec<u16> = logarithms.iter().map(|it| power_of_two(it * u64::from(exponent))).collect();
        row.resize(2 * unknowns, 0);
        row[unknowns + rows.len()] = 1;
        rows.iter().for_each(|(pivot, other)| eliminate(&mut row, *pivot, other));
        let Some(pivot) = row[..unknowns].iter().position(|&factor| factor != 0) else { continue };
        let scale = inverse(row[pivot]);
        row.iter_mut().for_each(|factor| *factor = multiply(*factor, scale));
        rows.iter_mut().for_each(|(_, other)| eliminate(other, pivot, &row));
        rows.push((pivot, row));
        exponents.push(exponent);
    }
    if rows.len() < unknowns {
        return Err(unknowns - rows.len());
    }
    rows.sort_by_key(|(pivot, _)| *pivot);
    Ok(Solution { exponents, factors: rows.into_iter().map(|(_, row)| row[unknowns..].to_vec()).collect() })
}

/// Makes `row` zero at the pivot of `other`.
fn eliminate(row: &mut [u16], pivot: usize, other: &[u16]) {
    let products = products_of(row[pivot]);
    row.iter_mut().zip(other).for_each(|(factor, &other)| *factor ^= products(other));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recovery_slice_that_adds_nothing_is_passed_over() {
        // These two constants agree when raised to the third power.
        let logarithms = [1, 1 + 65_535 / 3];
        assert_eq!(solve(&logarithms, [0, 3].into_iter()).err(), Some(1));
        assert_eq!(solve(&logarithms, [0, 3, 4].into_iter()).map(|it| it.exponents), Ok(vec![0, 4]));
    }
}
