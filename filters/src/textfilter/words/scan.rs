//! Classifies 64 bytes at a time, with the widest SIMD that the CPU has.
//!
//! A byte is in a *run* if it needs the encoder's attention: a letter, a byte above 127, or a control byte
//! other than NUL and white space. The *gaps* between runs are copied as they are.

#![allow(unsafe_code)]

pub const BLOCK_LEN: usize = 64;

/// Sets bit `i` of each mask if byte `i` of its block is in a run.
pub fn find_runs(blocks: &[[u8; BLOCK_LEN]], masks: &mut [u64]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2, as just checked.
        return unsafe { avx2::find_runs(blocks, masks) };
    }
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    if std::arch::is_aarch64_feature_detected!("neon") {
        // SAFETY: the CPU has NEON, as just checked.
        return unsafe { neon::find_runs(blocks, masks) };
    }
    find_runs_plain(blocks, masks);
}

/// Written so that compilers vectorise it for whatever the target has as a baseline.
fn find_runs_plain(blocks: &[[u8; BLOCK_LEN]], masks: &mut [u64]) {
    let is_in_run = |byte: u8| {
        byte.is_ascii_alphabetic() | (byte > 127) | (1..=8).contains(&byte) | (14..=31).contains(&byte)
    };
    // The product gathers the low bit of each of eight bytes in its top byte.
    let gather = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    for (block, mask) in blocks.iter().zip(masks) {
        let flags = block.map(|byte| u8::from(is_in_run(byte)));
        *mask = flags.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | gather(eight));
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx2")]
    pub fn find_runs(blocks: &[[u8; super::BLOCK_LEN]], masks: &mut [u64]) {
        for (block, mask) in blocks.iter().zip(masks) {
            let [low, high]: [__m256i; 2] = bytemuck::cast(*block);
            *mask = u64::from(in_runs(low)) | u64::from(in_runs(high)) << 32;
        }
    }

    #[target_feature(enable = "avx2")]
    fn in_runs(bytes: __m256i) -> u32 {
        let letters = within(_mm256_or_si256(bytes, _mm256_set1_epi8(0x20)), b'a', b'z');
        let controls = _mm256_or_si256(within(bytes, 1, 8), within(bytes, 14, 31));
        // Only top bits count, so `bytes` itself marks those above 127.
        _mm256_movemask_epi8(_mm256_or_si256(_mm256_or_si256(letters, controls), bytes)) as u32
    }

    #[target_feature(enable = "avx2")]
    fn within(bytes: __m256i, first: u8, last: u8) -> __m256i {
        let offsets = _mm256_sub_epi8(bytes, _mm256_set1_epi8(first as i8));
        _mm256_cmpeq_epi8(_mm256_min_epu8(offsets, _mm256_set1_epi8((last - first) as i8)), offsets)
    }
}

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon {
    use std::arch::aarch64::*;

    #[target_feature(enable = "neon")]
    pub fn find_runs(blocks: &[[u8; super::BLOCK_LEN]], masks: &mut [u64]) {
        for (block, mask) in blocks.iter().zip(masks) {
            let [a, b, c, d]: [uint8x16_t; 4] = bytemuck::cast(*block);
            // Three rounds of adding neighbours gather the bits of eight bytes in one.
            let fours = vpaddq_u8(vpaddq_u8(in_runs(a), in_runs(b)), vpaddq_u8(in_runs(c), in_runs(d)));
            *mask = vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)));
        }
    }

    /// For each byte that is in a run, the bit of its place among eight.
    #[target_feature(enable = "neon")]
    fn in_runs(bytes: uint8x16_t) -> uint8x16_t {
        let letters = within(vorrq_u8(bytes, vdupq_n_u8(0x20)), b'a', b'z');
        let controls = vorrq_u8(within(bytes, 1, 8), within(bytes, 14, 31));
        let flags = vorrq_u8(vorrq_u8(letters, controls), vcgtq_u8(bytes, vdupq_n_u8(127)));
        vandq_u8(flags, vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201)))
    }

    #[target_feature(enable = "neon")]
    fn within(bytes: uint8x16_t, first: u8, last: u8) -> uint8x16_t {
        vcleq_u8(vsubq_u8(bytes, vdupq_n_u8(first)), vdupq_n_u8(last - first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_classifies_every_byte_in_every_place() {
        let block = |first: usize| std::array::from_fn(|at| (first + at * 37) as u8);
        let blocks: Vec<[u8; BLOCK_LEN]> = (0..256).map(block).collect();
        let (mut chosen, mut plain) = ([0; 256], [0; 256]);
        find_runs(&blocks, &mut chosen);
        find_runs_plain(&blocks, &mut plain);
        assert_eq!(chosen, plain);
        for (block, mask) in blocks.iter().zip(plain) {
            for (at, byte) in block.iter().enumerate() {
                let expected = matches!(byte, 1..=8 | 14..=31 | b'A'..=b'Z' | b'a'..=b'z' | 128..);
                assert_eq!(mask >> at & 1 == 1, expected, "byte {byte}");
            }
        }
    }
}
