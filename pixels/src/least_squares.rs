//! The mean products of some inputs with each other, and what follows from them: the weights that fit a target
//! best, and a change of basis that makes the inputs unrelated.

use crate::lanes::Floats;
use crate::network::batch::{Held, Row, SAMPLES};

/// The lower half of a matrix, row by row.
pub(crate) type Triangle<T> = Vec<Vec<T>>;

pub(crate) struct Products {
    sums: Triangle<f64>,
    samples: f64,
}

impl Products {
    pub(crate) fn new(inputs: usize) -> Self {
        Self { sums: (1..=inputs).map(|len| vec![0.0; len]).collect(), samples: 0.0 }
    }

    /// Takes a batch, with a row for each input.
    #[inline(always)]
    pub(crate) fn add<F: Floats>(&mut self, rows: &[Row]) {
        for (row, sums) in rows.iter().zip(&mut self.sums) {
            let row = Held::<F>::load(row);
            for (sum, other) in sums.iter_mut().zip(rows) {
                *sum += f64::from(row.dot(other));
            }
        }
        self.samples += SAMPLES as f64;
    }

    /// Makes all batches so far count for only `share` of what they did.
    pub(crate) fn fade(&mut self, share: f64) {
        for sum in self.sums.iter_mut().flatten() {
            *sum *= share;
        }
        self.samples *= share;
    }

    /// Cholesky's factor of the sums, with `ridge`, which is above zero, added to the diagonal.
    fn factor(&self, ridge: f64) -> Triangle<f64> {
        let mut factor = self.sums.clone();
        for column in 0..factor.len() {
            // The share of the diagonal covers the rounding of the products.
            factor[column][column] += ridge + 1e-6 * factor[column][column];
            for row in column..factor.len() {
                let known: f64 = factor[row].iter().zip(&factor[column][..column]).map(|(a, b)| a * b).sum();
                let rest = factor[row][column] - known;
                factor[row][column] =
                    if row == column { rest.max(ridge).sqrt() } else { rest / factor[column][column] };
            }
        }
        factor
    }

    /// The weights with which the other inputs come closest to the last. `ridge` draws them towards zero.
    pub(crate) fn solve(&self, ridge: f64) -> Vec<f64> {
        let factor = self.factor(ridge);
        let inputs = factor.len() - 1;
        let mut weights = vec![0.0; inputs];
        for column in (0..inputs).rev() {
            let known: f64 = (column + 1..inputs).map(|row| factor[row][column] * weights[row]).sum();
            weights[column] = (factor[inputs][column] - known) / factor[column][column];
        }
        weights
    }

    /// Mixes of the inputs that are unrelated and of size one, if each input had noise of variance `noise`.
    pub(crate) fn whitening(&self, noise: f64) -> Triangle<f32> {
        let mut inverse: Triangle<f64> = Vec::new();
        for (row, factors) in self.factor(noise * self.samples).iter().enumerate() {
            let mut mix = vec![0.0; row + 1];
            mix[row] = 1.0 / factors[row];
            for (earlier, factor) in inverse.iter().zip(factors) {
                let factor = factor * mix[row];
                for (weight, other) in mix.iter_mut().zip(earlier) {
                    *weight -= factor * other;
                }
            }
            inverse.push(mix);
        }
        // Dropping the tiniest weights keeps later products away from subnormal numbers, which are slow.
        let size = self.samples.sqrt();
        let single = |weight: &f64| if (weight * size).abs() < 1e-6 { 0.0 } else { (weight * size) as f32 };
        inverse.iter().map(|mix| mix.iter().map(single).collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::Rng;

    use super::*;

    fn products_of(rows: &[Row]) -> Products {
        let mut products = Products::new(rows.len());
        products.add::<[f32; 8]>(rows);
        products
    }

    fn two_inputs_and_a_mix() -> [Row; 3] {
        let mut rng = Rng(1);
        let [a, b] = [0, 1].map(|_| Row(Row::ZERO.0.map(|_| rng.below(200) as f32 - 100.0)));
        [a, b, Row(std::array::from_fn(|at| 2.0 * a.0[at] - 0.5 * b.0[at]))]
    }

    #[test]
    fn weights_are_found_and_equal_inputs_share_theirs() {
        let [a, b, mix] = two_inputs_and_a_mix();
        let weights = products_of(&[a, b, a, Row::ZERO, mix]).solve(0.1);
        for (found, wanted) in weights.into_iter().zip([1.0, -0.5, 1.0, 0.0]) {
            assert!((found - wanted).abs() < 0.01, "{found} for {wanted}");
        }
    }

    #[test]
    fn whitened_inputs_are_unrelated_and_of_size_one() {
        let [a, _, mix] = two_inputs_and_a_mix();
        let whitening = products_of(&[a, mix]).whitening(1e-6);
        let first = Row(a.0.map(|value| whitening[0][0] * value));
        let second = Row(std::array::from_fn(|at| whitening[1][0] * a.0[at] + whitening[1][1] * mix.0[at]));
        for (sum, wanted) in products_of(&[first, second]).sums.concat().into_iter().zip([1.0, 0.0, 1.0]) {
            assert!((sum / SAMPLES as f64 - wanted).abs() < 0.01, "{sum} for {wanted}");
        }
    }
}
