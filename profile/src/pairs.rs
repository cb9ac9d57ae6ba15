//! Finding the places where two bytes in a row pass a test, as fast as memory is read.
#![allow(unsafe_code)]

const CHUNK: usize = 64;

/// The first place whose byte and the next pass `test`, which should have no branch.
#[inline]
pub fn find_pair(bytes: &[u8], test: impl Fn(u8, u8) -> bool) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { with_avx2(bytes, test) };
    }
    portable(bytes, test)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2(bytes: &[u8], test: impl Fn(u8, u8) -> bool) -> Option<usize> {
    portable(bytes, test)
}

#[inline(always)]
fn portable(bytes: &[u8], test: impl Fn(u8, u8) -> bool) -> Option<usize> {
    let mut rest = bytes;
    while let Some(chunk) = rest.first_chunk::<{ CHUNK + 1 }>() {
        // The compiler turns this loop into vector code.
        let mut passed = 0_u8;
        for at in 0..CHUNK {
            passed |= u8::from(test(chunk[at], chunk[at + 1]));
        }
        if passed != 0 {
            break;
        }
        rest = &rest[CHUNK..];
    }
    let at = rest.windows(2).position(|pair| test(pair[0], pair[1]))?;
    Some(bytes.len() - rest.len() + at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_is_found_at_every_place() {
        let test = |first, second| (first == 1) & (second == 2);
        for at in 0..199 {
            let mut bytes = [1; 200];
            bytes[at + 1] = 2;
            assert_eq!([find_pair(&bytes, test), portable(&bytes, test)], [Some(at); 2]);
            assert_eq!([find_pair(&bytes[..=at], test), portable(&bytes[..=at], test)], [None; 2]);
        }
    }
}
