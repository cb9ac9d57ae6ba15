//! The arithmetic on 16-way distributions, in its plain form.

use bytemuck::{Pod, Zeroable};

/// How many distributions are mixed.
pub(super) const EXPERTS: usize = 8;

/// What each expert gives to the nibble just seen. It takes the same fraction, of 65,535, from all sixteen,
/// so its shares never add up to more than that.
pub(super) const STEPS: [u16; EXPERTS] = [65535, 16384, 4096, 208, 6400, 1024, 4096, 2816];

/// What each expert gains, for each nibble seen.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) static GAINS: [[Shares; EXPERTS]; 16] = {
    let mut gains = [[Shares([0; 16]); EXPERTS]; 16];
    let mut index = 0;
    while index < 16 * EXPERTS {
        let (nibble, expert) = (index / EXPERTS, index % EXPERTS);
        gains[nibble][expert].0[nibble] = STEPS[expert];
        index += 1;
    }
    gains
};

/// The least size of any nibble in a mixture.
pub(super) const MIN_SIZE: u16 = 16;

// A weight decays, then gains a fixed amount and its part of a prize. These values hold the sum of a set
// under 63,620, so that a mixture's total fits 16 bits.
pub(super) const WEIGHT_KEEP: u16 = 63898;
pub(super) const WEIGHT_GAIN: u16 = 5;
pub(super) const WEIGHT_PRIZE: u32 = 1550 << 16;

/// A number for each nibble.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Shares(pub [u16; 16]);

pub(super) type Experts<'a> = [&'a mut Shares; EXPERTS];
pub(super) type Weights = [u16; EXPERTS];

/// The distribution that a nibble is coded with.
pub(super) struct Mixture {
    pub sizes: Shares,
    /// Running sums of `sizes`.
    pub ends: Shares,
}

impl Mixture {
    #[inline(always)]
    pub fn total(&self) -> u16 {
        self.ends.0[15]
    }

    /// The nibble whose interval holds `point`, which is below the total.
    #[inline(always)]
    pub fn nibble_at(&self, point: u16) -> usize {
        self.ends.0.iter().filter(|&&end| end <= point).count()
    }

    /// The start and size of a nibble's interval.
    #[inline(always)]
    pub fn interval(&self, nibble: usize) -> (u16, u16) {
        let size = self.sizes.0[nibble];
        (self.ends.0[nibble] - size, size)
    }
}

/// The operations that have a SIMD form. Every form gives the same numbers.
pub(super) trait Kernel: Copy {
    /// Averages the experts. An `excluded` nibble gets no room.
    fn mix(self, experts: &Experts<'_>, weights: &Weights, excluded: Option<usize>) -> Mixture;

    /// The nibble whose interval holds `fraction` / 65,536 of the total.
    fn find(self, mixture: &Mixture, fraction: u16) -> usize;

    /// Moves the weights and experts towards `nibble`, which had `size` in the mixture.
    fn learn(self, experts: Experts<'_>, weights: &mut Weights, nibble: usize, size: u16);
}

/// The kernel for any CPU.
#[derive(Clone, Copy)]
pub(super) struct Plain;

#[inline(always)]
fn scale(value: u16, fraction: u16) -> u16 {
    ((u32::from(value) * u32::from(fraction)) >> 16) as u16
}

impl Kernel for Plain {
    #[inline(always)]
    fn mix(self, experts: &Experts<'_>, weights: &Weights, excluded: Option<usize>) -> Mixture {
        let mut sizes = [MIN_SIZE; 16];
        for (expert, &weight) in experts.iter().zip(weights) {
            sizes.iter_mut().zip(expert.0).for_each(|(size, share)| *size += scale(share, weight));
        }
        if let Some(nibble) = excluded {
            sizes[nibble] = 0;
        }
        let mut sum = 0;
        let ends = sizes.map(|size| {
            sum += size;
            sum
        });
        Mixture { sizes: Shares(sizes), ends: Shares(ends) }
    }

    #[inline(always)]
    fn find(self, mixture: &Mixture, fraction: u16) -> usize {
        mixture.nibble_at(scale(mixture.total(), fraction))
    }

    #[inline(always)]
    fn learn(self, experts: Experts<'_>, weights: &mut Weights, nibble: usize, size: u16) {
        let prize = WEIGHT_PRIZE / u32::from(size);
        for ((expert, weight), step) in experts.into_iter().zip(weights).zip(STEPS) {
            let part = u32::from(scale(expert.0[nibble], *weight));
            *weight = scale(*weight, WEIGHT_KEEP) + WEIGHT_GAIN + ((part * prize) >> 16) as u16;
            expert.0 = expert.0.map(|share| scale(share, !step));
            expert.0[nibble] += step;
        }
    }
}
