//! Many sums of the same terms, each with factors of its own: all the heavy work of protecting and repairing.

use bytemuck::Zeroable;

use super::kernel::{Block, Kernel, LANES, Plain};

const BLOCK_LEN: usize = 2 * LANES;
/// Terms are added so many at a time, and so many blocks of each, to stay in the fastest cache.
const BATCH: usize = 12;
const TILE: usize = 8;
/// The most bytes that the sums and the waiting terms take.
const MEMORY: usize = 32 << 20;

pub(crate) struct Sums {
    count: usize,
    blocks: usize,
    sums: Vec<Block>,
    /// Terms that wait for a full batch, and for each its factor in every sum.
    terms: Vec<Block>,
    factors: Vec<u16>,
}

impl Sums {
    /// How many bytes of each slice to work on at a time, for `count` sums.
    pub(crate) fn width(count: usize, slice_len: u64) -> usize {
        let most = (MEMORY / (count + BATCH) / BLOCK_LEN).max(1) * BLOCK_LEN;
        slice_len.min(most as u64) as usize
    }

    /// `count` sums of `len` bytes, all zero.
    pub(crate) fn new(count: usize, len: usize) -> Self {
        let blocks = len.div_ceil(BLOCK_LEN).max(1);
        Self {
            count,
            blocks,
            sums: vec![Block::zeroed(); count * blocks],
            terms: Vec::new(),
            factors: Vec::new(),
        }
    }

    /// Adds `term` times `factor(n)` to each sum `n`. A short term is filled up with zeros.
    pub(crate) fn add(&mut self, term: &[u8], factor: impl Fn(usize) -> u16) {
        if term.is_empty() {
            return;
        }
        let end = self.terms.len() + self.blocks;
        let (whole, rest) = term.as_chunks();
        self.terms.extend(whole.iter().map(split));
        if !rest.is_empty() {
            let mut last = [0; BLOCK_LEN];
            last[..rest.len()].copy_from_slice(rest);
            self.terms.push(split(&last));
        }
        self.terms.resize(end, Block::zeroed());
        self.factors.extend((0..self.count).map(factor));
        if end == BATCH * self.blocks {
            self.flush();
        }
    }

    /// Fills `output` with the start of a sum.
    pub(crate) fn read(&mut self, number: usize, output: &mut [u8]) {
        self.flush();
        for (output, block) in output.chunks_mut(BLOCK_LEN).zip(&self.sums[number * self.blocks..]) {
            let pairs: [[u8; 2]; LANES] = std::array::from_fn(|lane| [block.low[lane], block.high[lane]]);
            output.copy_from_slice(&pairs.as_flattened()[..output.len()]);
        }
    }

    fn flush(&mut self) {
        if self.terms.is_empty() {
            return;
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = super::gfni::Gfni::detect() {
            return self.flush_with(kernel);
        } else if let Some(kernel) = super::avx2::Avx2::detect() {
            return self.flush_with(kernel);
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        if let Some(kernel) = super::neon::Neon::detect() {
            return self.flush_with(kernel);
        }
        self.flush_with(Plain);
    }

    fn flush_with<K: Kernel>(&mut self, kernel: K) {
        let waiting = self.terms.len() / self.blocks;
        let of_sum = |number| self.factors.iter().skip(number).step_by(self.count);
        let factors: Vec<K::Factor> =
            (0..self.count).flat_map(of_sum).map(|&it| kernel.prepare(it)).collect();
        for start in (0..self.blocks).step_by(TILE) {
            let tile = start..self.blocks.min(start + TILE);
            let terms: Vec<&[Block]> = self.terms.chunks(self.blocks).map(|it| &it[tile.clone()]).collect();
            for (sum, factors) in self.sums.chunks_mut(self.blocks).zip(factors.chunks(waiting)) {
                kernel.add_products(&mut sum[tile.clone()], &terms, factors);
            }
        }
        self.terms.clear();
        self.factors.clear();
    }
}

fn split(bytes: &[u8; BLOCK_LEN]) -> Block {
    let (mut block, elements) = (Block::zeroed(), bytemuck::cast::<_, [u16; LANES]>(*bytes));
    for (lane, element) in elements.into_iter().enumerate() {
        [block.low[lane], block.high[lane]] = element.to_ne_bytes();
    }
    block
}

#[cfg(test)]
mod tests {
    use super::super::scalar::{multiply, power_of_two};
    use super::*;

    fn agrees_with_single_products(kernel: impl Kernel) {
        const ELEMENTS: usize = 1200;
        let element = |term: usize, at: usize| power_of_two((term * 7919 + at * 53) as u64);
        let factor = |term: usize, sum: usize| (term * 40_503 + sum * 257 * term + sum) as u16;
        let mut sums = Sums::new(40, 2 * ELEMENTS);
        for term in 0..BATCH - 1 {
            let bytes: Vec<u8> =
                (0..ELEMENTS - term).flat_map(|at| element(term, at).to_le_bytes()).collect();
            sums.add(&bytes, |sum| factor(term, sum));
        }
        sums.flush_with(kernel);
        for sum in 0..40 {
            let expected = (0..ELEMENTS).flat_map(|at| {
                let terms = (0..BATCH - 1).filter(|term| at < ELEMENTS - term);
                terms
                    .fold(0, |total, term| total ^ multiply(element(term, at), factor(term, sum)))
                    .to_le_bytes()
            });
            let mut found = vec![0; 2 * ELEMENTS];
            sums.read(sum, &mut found);
            assert!(expected.eq(found), "sum {sum}");
        }
    }

    #[test]
    fn every_kernel_gives_the_same_sums() {
        agrees_with_single_products(Plain);
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        agrees_with_single_products(super::super::neon::Neon::detect().unwrap());
        #[cfg(target_arch = "x86_64")]
        {
            super::super::avx2::Avx2::detect().into_iter().for_each(agrees_with_single_products);
            super::super::gfni::Gfni::detect().into_iter().for_each(agrees_with_single_products);
        }
    }
}
