//! Sixteen 16-bit integers at a time. The plain version defines each operation; the AVX2 and NEON versions
//! give the same results.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod plain;

use super::layout::{Hidden, Weights};

pub(crate) use plain::Plain;

/// The choices in one decision.
pub(crate) const LANES: usize = 16;

/// 255 times 2 to the power of minus 0/16 to 15/16.
pub(crate) const MANTISSAS: [u8; 16] =
    [255, 244, 234, 224, 214, 205, 197, 188, 180, 173, 165, 158, 152, 145, 139, 133];

/// A mixer weight stays within plus or minus this, so that no update can overflow it.
const MIXER_WEIGHT_LIMIT: i32 = 7 << 28;

pub(crate) trait Lanes: Copy {
    fn load(values: &[i16; LANES]) -> Self;
    fn widen(values: &[i8; LANES]) -> Self;
    fn splat(value: i16) -> Self;
    /// Lane `n` gets bits `4n` to `4n + 3`.
    fn from_nibbles(nibbles: u64) -> Self;
    fn to_array(self) -> [i16; LANES];
    /// The low bytes of each two lanes, twice over.
    fn to_pairs(self) -> [[u8; 4]; LANES / 2];

    /// Saturates, as does `minus`.
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// The product over 32,768, rounded. `other` holds no `i16::MIN`.
    fn scale(self, other: Self) -> Self;
    fn shift_right<const BITS: i32>(self) -> Self;
    fn and(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// All ones where the lanes are equal, else zero.
    fn equal(self, other: Self) -> Self;
    /// All ones where `self` is greater, else zero.
    fn greater(self, other: Self) -> Self;
    /// Replaces each lane, 0 to 15, with 256 times its entry in `table`.
    fn look_up(self, table: &[i8; 16]) -> Self;

    /// The largest lane, in every lane.
    fn largest(self) -> Self;
    fn sum(self) -> i32;
    /// Each lane plus all those before it. The total must fit.
    fn running_sum(self) -> Self;
    /// How many lanes of an ascending vector are at most `value`.
    fn rank(self, value: i16) -> usize;

    /// About 32,640 times 2 to the power of minus a sixteenth of each lane, 0 to 255.
    fn decay(self) -> Self;
    /// The product over 32,768, rounded down, of lanes that are not negative. The result must fit.
    fn scale_down(self, factor: u16) -> Self;
    /// Adds the product of `weights` and `hidden`, wrapping. No byte of `hidden` is over 127.
    fn add_product(self, weights: &Weights, hidden: &Hidden) -> Self;
    /// Adds to each weight the dot product of `self` and its input, over 2 to the `SHIFT`, rounded down.
    /// No product is past 2 to the 30, and `SHIFT` is at least 3.
    fn correct<const SHIFT: i32>(self, inputs: &[Self; 4], weights: &mut [i32; 4]);

    /// Adds eight 32-bit numbers to eight others, wrapping.
    fn add_wide(sums: [i32; 8], values: [i32; 8]) -> [i32; 8];

    /// All ones in lane `lane`, and zero elsewhere.
    #[inline(always)]
    fn only(lane: usize) -> Self {
        Self::load(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]).equal(Self::splat(lane as i16))
    }
}

/// Work that can be done with either kind of lanes. Mark `run` and all that it calls `#[inline(always)]`, so
/// that it is compiled with the instructions that [`run_fastest`] picks.
pub(crate) trait Job {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

pub(crate) fn run_fastest<J: Job>(job: J) -> J::Output {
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
    job.run::<Plain>()
}

/// Hints that `items[index]`, if there is one, will soon be needed.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    avx2::prefetch(items.as_ptr().wrapping_add(index));
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    neon::prefetch(items.as_ptr().wrapping_add(index));
    #[cfg(not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little"))))]
    let _ = (items, index);
}

/// The same for an item that spans many cache lines.
#[inline(always)]
pub(crate) fn prefetch_whole<T: bytemuck::Pod>(items: &[T], index: usize) {
    let bytes: &[u8] = bytemuck::cast_slice(items);
    for line in 0..size_of::<T>() / 64 {
        prefetch(bytes, index * size_of::<T>() + 64 * line);
    }
}
