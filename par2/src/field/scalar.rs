//! Arithmetic on single elements.

use std::sync::LazyLock;

const POLYNOMIAL: u32 = 0x1_100b;
/// The number of elements other than zero. Each is a power of two.
const ORDER: usize = 65_535;

struct Tables {
    powers: Vec<u16>,
    logarithms: Vec<u16>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let powers: Vec<u16> = std::iter::successors(Some(1), |&it| Some(double(it))).take(ORDER).collect();
    let mut logarithms = vec![0; ORDER + 1];
    (0..)
        .zip(&powers)
        .for_each(|(logarithm, &power): (u32, _)| logarithms[usize::from(power)] = logarithm as u16);
    Tables { powers, logarithms }
});

fn double(value: u16) -> u16 {
    ((u32::from(value) << 1) ^ (u32::from(value >> 15) * POLYNOMIAL)) as u16
}

/// The products of `factor` with each of the sixteen bits. Any other product is a sum of these.
pub(super) fn bit_products(mut factor: u16) -> [u16; 16] {
    std::array::from_fn(|_| {
        let product = factor;
        factor = double(factor);
        product
    })
}

pub(crate) fn power_of_two(exponent: u64) -> u16 {
    TABLES.powers[(exponent % ORDER as u64) as usize]
}

fn logarithm(value: u16) -> u64 {
    TABLES.logarithms[usize::from(value)].into()
}

pub(crate) fn multiply(left: u16, right: u16) -> u16 {
    if left == 0 || right == 0 { 0 } else { power_of_two(logarithm(left) + logarithm(right)) }
}

/// `value` is not zero.
pub(crate) fn inverse(value: u16) -> u16 {
    power_of_two(ORDER as u64 - logarithm(value))
}

/// The logarithm of each slice's constant, in order. The standard takes those that share no factor with the order.
pub(crate) fn slice_logarithms() -> impl Iterator<Item = u64> {
    (1..ORDER as u64).filter(|it| [3, 5, 17, 257].iter().all(|factor| it % factor != 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_constants_are_those_of_the_standard() {
        let first: Vec<u16> = slice_logarithms().take(11).map(power_of_two).collect();
        assert_eq!(first, [2, 4, 16, 128, 256, 2048, 8192, 16384, 4107, 32856, 17132]);
        assert_eq!(slice_logarithms().count(), 32_768);
        assert!((1..=u16::MAX).all(|value| multiply(value, inverse(value)) == 1));
    }
}
