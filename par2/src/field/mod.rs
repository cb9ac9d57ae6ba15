//! The Galois field of 65,536 elements in which PAR2 counts. To add is to XOR.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod gfni;
mod kernel;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod nibbles;
mod scalar;
mod sums;

pub(crate) use kernel::products_of;
pub(crate) use scalar::{inverse, multiply, power_of_two, slice_logarithms};
pub(crate) use sums::Sums;
