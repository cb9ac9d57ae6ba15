//! Sixteen 16-bit integers at a time. The plain version defines each operation. The AVX2 version and the
//! portable one, which is NEON on ARM, give the same results.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(test)]
mod plain;
mod portable;

#[cfg(test)]
pub(super) use plain::Plain;
pub(super) use portable::Portable;

pub(super) const LANES: usize = 16;

pub(super) trait Lanes: Copy {
    fn load(values: &[u16; LANES]) -> Self;
    fn splat(value: u16) -> Self;
    fn to_array(self) -> [u16; LANES];

    fn wrapping_add(self, other: Self) -> Self;
    /// Signed, as are `scale`, `max` and `greater`.
    fn saturating_add(self, other: Self) -> Self;
    /// The product over 32,768, rounded. `other` holds no `i16::MIN`.
    fn scale(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// All ones where `self` is greater, else zero.
    fn greater(self, other: Self) -> Self;
    /// All ones where the lanes are equal, else zero.
    fn equal(self, other: Self) -> Self;

    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// By 0 to 15 bits.
    fn shift_left(self, bits: u32) -> Self;
    /// By 0 to 15 bits, bringing in zeros.
    fn shift_right(self, bits: u32) -> Self;
    /// The top bit of each lane, the first lane's lowest.
    fn top_bits(self) -> u32;

    /// The sum of all signed products, wrapping.
    fn dot(self, other: Self) -> i32;
    fn count_ones(self) -> u32;

    /// All ones in each lane whose bit in `bits` is set, the first lane's being the highest.
    #[inline(always)]
    fn spread(bits: u16) -> Self {
        const PLACES: [u16; LANES] =
            [32768, 16384, 8192, 4096, 2048, 1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1];
        Self::splat(bits).and(Self::load(&PLACES)).equal(Self::load(&PLACES))
    }

    /// Hints that `items[index]`, if there is one, will soon be needed.
    #[inline(always)]
    fn prefetch<T>(_items: &[T], _index: usize) {}

    /// The lanes from `values[at]` on.
    #[inline(always)]
    fn load_at(values: &[u16], at: usize) -> Self {
        Self::load(array_at(values, at))
    }
}

/// The `N` items from `items[at]` on.
#[inline(always)]
pub(super) fn array_at<T, const N: usize>(items: &[T], at: usize) -> &[T; N] {
    // An index of 32 bits cannot overflow, which saves a check.
    let at = at as u32 as usize;
    &items[at..at + N].as_chunks().0[0]
}

/// Work that can be done with any kind of lanes. Mark `run` and all that it calls `#[inline(always)]`, so that
/// it is compiled with the instructions that [`run_fastest`] picks.
pub(super) trait Job {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

pub(super) fn run_fastest<J: Job>(job: J) -> J::Output {
    #[cfg(target_arch = "x86_64")]
    let job = match avx2::try_run(job) {
        Ok(output) => return output,
        Err(job) => job,
    };
    job.run::<Portable>()
}
