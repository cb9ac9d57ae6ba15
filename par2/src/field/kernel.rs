//! Multiplying many elements by one factor, in its plain form.

use bytemuck::{Pod, Zeroable};

use super::scalar::bit_products;

/// The elements in a [`Block`].
pub(super) const LANES: usize = 128;

/// Elements with their low and high bytes apart, as SIMD wants them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Block {
    pub low: [u8; LANES],
    pub high: [u8; LANES],
}

/// The operation that has SIMD forms. Every form gives the same numbers.
pub(super) trait Kernel: Copy {
    /// A factor, made ready for multiplying.
    type Factor;

    fn prepare(self, factor: u16) -> Self::Factor;

    /// Adds each source times its factor to `sum`. All are of one length.
    fn add_products(self, sum: &mut [Block], sources: &[&[Block]], factors: &[Self::Factor]);
}

/// The kernel for any CPU.
#[derive(Clone, Copy)]
pub(super) struct Plain;

/// The sum of every subset of `products`, by its mask.
pub(super) fn subset_sums<const N: usize>(products: &[u16]) -> [u16; N] {
    let mut sums = [0; N];
    for (bit, product) in products.iter().enumerate() {
        let (without, with) = sums.split_at_mut(1 << bit);
        with.iter_mut().zip(without).for_each(|(with, without)| *with = *without ^ product);
    }
    sums
}

impl Kernel for Plain {
    /// The products with every low byte, and with every high byte.
    type Factor = [[u16; 256]; 2];

    fn prepare(self, factor: u16) -> Self::Factor {
        let products = bit_products(factor);
        [subset_sums(&products[..8]), subset_sums(&products[8..])]
    }

    fn add_products(self, sum: &mut [Block], sources: &[&[Block]], factors: &[Self::Factor]) {
        for (at, sum) in sum.iter_mut().enumerate() {
            let mut products = [0u16; LANES];
            for (source, [of_low, of_high]) in sources.iter().zip(factors) {
                let Block { low, high } = &source[at];
                for lane in 0..LANES {
                    products[lane] ^= of_low[usize::from(low[lane])] ^ of_high[usize::from(high[lane])];
                }
            }
            for (lane, product) in products.into_iter().enumerate() {
                sum.low[lane] ^= product as u8;
                sum.high[lane] ^= (product >> 8) as u8;
            }
        }
    }
}

/// Multiplies single elements by `factor`.
pub(crate) fn products_of(factor: u16) -> impl Fn(u16) -> u16 {
    let [of_low, of_high] = Plain.prepare(factor);
    move |element| of_low[usize::from(element & 255)] ^ of_high[usize::from(element >> 8)]
}

/// Prepared factors that are linear in the factor, so that two look-ups make any of them.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) struct ByBytes<const N: usize>(Vec<[[u64; N]; 2]>);

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
impl<const N: usize> ByBytes<N> {
    pub(super) fn new(prepare: fn([u16; 16]) -> [u64; N]) -> Self {
        Self((0..256).map(|byte| [byte, byte << 8].map(|factor| prepare(bit_products(factor)))).collect())
    }

    pub(super) fn get(&self, factor: u16) -> [u64; N] {
        let (low, high) = (&self.0[usize::from(factor & 255)][0], &self.0[usize::from(factor >> 8)][1]);
        std::array::from_fn(|at| low[at] ^ high[at])
    }
}
