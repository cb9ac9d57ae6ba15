//! The copy at the heart of every Lempel-Ziv decoder.

use filterchain_core::{StageError, memory};

/// Appends `len` bytes, copied from `start` on. The source may run into the bytes being appended, but must
/// start within `output` unless `len` is zero. Fails if `output` would pass `total` bytes.
#[inline]
pub(crate) fn repeat(output: &mut Vec<u8>, start: usize, len: usize, total: usize) -> Result<(), StageError> {
    const SHORT: usize = 16;
    if len > total - output.len() {
        return Err(StageError::corrupt("a phrase runs past the stated length"));
    }
    let end = output.len() + len;
    memory::reserve(output, len + SHORT)?;
    if let Some(&chunk) = output[start..].first_chunk::<SHORT>().filter(|_| len <= SHORT) {
        // A copy of fixed size is two instructions, where one of any size is a call.
        output.extend_from_slice(&chunk);
        output.truncate(end);
    }
    while output.len() < end {
        let step = (output.len() - start).min(end - output.len());
        output.extend_from_within(start..start + step);
    }
    Ok(())
}
