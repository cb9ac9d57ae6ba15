//! Sixteen 16-bit integers at a time, and eight floats. The plain version defines each operation; the AVX2 and
//! NEON versions give the same results.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod plain;
#[cfg(test)]
mod tests;

pub(crate) use plain::Plain;

/// The samples that are coded side by side.
pub(crate) const LANES: usize = 16;

/// The number of each lane.
pub(crate) const LANE_NUMBERS: [i16; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// Sixteen unsigned values, kept as the byte shuffles of [`Lanes::look_up`] want them.
pub(crate) struct Table {
    low: [u8; 16],
    high: [u8; 16],
}

impl Table {
    pub(crate) const fn new(values: [u16; 16]) -> Self {
        let mut table = Self { low: [0; 16], high: [0; 16] };
        let mut at = 0;
        while at < 16 {
            table.low[at] = values[at] as u8;
            table.high[at] = (values[at] >> 8) as u8;
            at += 1;
        }
        table
    }

    /// The entry that the low four bits of `index` name.
    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> u16 {
        u16::from_le_bytes([self.low[index % 16], self.high[index % 16]])
    }
}

/// Lanes are signed unless a method says otherwise. A mask is all ones or zero in each lane.
pub(crate) trait Lanes: Copy {
    /// Two vectors, made ready for [`add_products`](Self::add_products).
    type Pair: Copy;
    /// Sixteen 32-bit sums.
    type Sums: Copy;
    type Floats: Floats;

    fn load(values: &[i16; LANES]) -> Self;
    fn splat(value: i16) -> Self;
    fn to_array(self) -> [i16; LANES];

    /// Wraps, as do `minus` and `times`.
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn saturating_plus(self, other: Self) -> Self;
    fn saturating_minus(self, other: Self) -> Self;
    /// The product over 32,768, rounded. `other` holds no `i16::MIN`.
    fn scale(self, other: Self) -> Self;
    /// The product of unsigned lanes over 65,536, rounded down.
    fn times_high(self, other: Self) -> Self;
    /// The mean of unsigned lanes, rounded up.
    fn mean(self, other: Self) -> Self;
    /// The result is unsigned.
    fn magnitude(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn unsigned_min(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// `BITS` is from 1 to 15, here and in `shift_right`.
    fn shift_left<const BITS: i32>(self) -> Self;
    fn shift_right<const BITS: i32>(self) -> Self;
    fn equal(self, other: Self) -> Self;
    fn greater(self, other: Self) -> Self;
    /// `chosen` where the mask `self` is set, else `otherwise`.
    fn select(self, chosen: Self, otherwise: Self) -> Self;
    /// Replaces each lane, 0 to 15, with its entry.
    fn look_up(self, table: &Table) -> Self;
    /// About 256 times the logarithm of unsigned lanes that are not zero: the place of the top bit, followed
    /// by the eight bits under it.
    fn log2(self) -> Self;

    fn pair(self, other: Self) -> Self::Pair;
    fn sums(start: i32) -> Self::Sums;
    /// Adds each vector of `pair` times its weight, wrapping.
    fn add_products(sums: Self::Sums, pair: Self::Pair, weights: [i16; 2]) -> Self::Sums;
    /// Shifts right by 1 to 16 bits, and saturates.
    fn narrow<const BITS: i32>(sums: Self::Sums) -> Self;
    fn sums_to_array(sums: Self::Sums) -> [i32; LANES];

    /// Hints that `item` will soon be needed.
    #[inline(always)]
    fn prefetch<T>(_item: &T) {}

    #[inline(always)]
    fn clamp(self, least: i16, most: i16) -> Self {
        self.max(Self::splat(least)).min(Self::splat(most))
    }
}

/// Plain IEEE operations, never fused, so that every CPU rounds alike. Only encoders use them.
pub(crate) trait Floats: Copy {
    fn load(values: &[f32; 8]) -> Self;
    fn to_array(self) -> [f32; 8];
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// Adds the upper half to the lower one, until one lane is left.
    fn sum(self) -> f32;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self::load(&[value; 8])
    }
}

/// Work that can be done with any kind of lanes. Mark `run` and all that it calls `#[inline(always)]`, and keep
/// lanes out of closures, so that it is compiled with the instructions that [`run_fastest`] picks.
pub(crate) trait Job {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

pub(crate) fn run_fastest<J: Job>(job: J) -> J::Output {
    #[cfg(test)]
    if tests::PLAIN_ONLY.get() {
        return run_plain(job);
    }
    #[cfg(target_arch = "x86_64")]
    let job = match avx2::try_run(job) {
        Ok(output) => return output,
        Err(job) => job,
    };
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    let job = match neon::try_run(job) {
        Ok(output) => return output,
        Err(job) => job,
    };
    run_plain(job)
}

#[inline(never)]
fn run_plain<J: Job>(job: J) -> J::Output {
    job.run::<Plain>()
}

#[cfg(test)]
pub(crate) use tests::with_plain_lanes;
