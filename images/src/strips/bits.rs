//! Bits in the order of TIFF and PDF: the top bit of a byte first, and the top bit of a code first.

use filterchain_core::StageError;

pub fn reverse(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = byte.reverse_bits();
    }
}

/// Reads zeros past the end.
#[derive(Clone, Copy, Debug)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    pub position: usize,
}

impl<'a> BitReader<'a> {
    pub fn at(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, position }
    }

    /// The next `width` bits, from 1 to 32.
    #[inline(always)]
    pub fn peek(&self, width: u32) -> u32 {
        let index = self.position / 8;
        let word = match self.bytes.get(index..index + 8).and_then(|bytes| bytes.try_into().ok()) {
            Some(bytes) => u64::from_be_bytes(bytes),
            None => last_word(self.bytes, index),
        };
        (word << (self.position % 8) >> (64 - width)) as u32
    }

    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.position += width as usize;
    }

    #[inline(always)]
    pub fn take(&mut self, width: u32) -> u32 {
        let value = self.peek(width);
        self.skip(width);
        value
    }

    /// Whether `width` more bits lie before the end.
    #[inline(always)]
    pub fn has(&self, width: u32) -> bool {
        self.position + width as usize <= self.bytes.len() * 8
    }

    pub fn left(&self) -> usize {
        (self.bytes.len() * 8).saturating_sub(self.position)
    }

    /// The zeros before the next 1, if there is one.
    pub fn zeros_ahead(mut self) -> Option<usize> {
        let start = self.position;
        while self.peek(32) == 0 {
            self.skip(32);
            if !self.has(1) {
                return None;
            }
        }
        Some(self.position - start + self.peek(32).leading_zeros() as usize)
    }

    /// Whether so little is left, apart from zeros, that it is padding and not damage.
    pub fn is_nearly_done(mut self) -> bool {
        self.skip(32);
        self.zeros_ahead().is_none()
    }
}

#[cold]
fn last_word(bytes: &[u8], index: usize) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|offset| bytes.get(index + offset).copied().unwrap_or(0)))
}

/// Appends to a vector. Its user calls [`check`](Self::check) often enough to stay near the limit.
#[derive(Debug)]
pub struct BitWriter<'a> {
    output: &'a mut Vec<u8>,
    start: usize,
    limit: usize,
    /// Its low `pending_len` bits, fewer than 32, are not yet in `output`.
    pending: u64,
    pending_len: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(output: &'a mut Vec<u8>, limit: usize) -> Self {
        Self { start: output.len(), output, limit, pending: 0, pending_len: 0 }
    }

    pub fn position(&self) -> usize {
        (self.output.len() - self.start) * 8 + self.pending_len as usize
    }

    /// `value` must fit `width`, which is at most 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, width: u32) {
        self.pending = self.pending << width | u64::from(value);
        self.pending_len += width;
        if self.pending_len >= 32 {
            self.pending_len -= 32;
            self.output.extend_from_slice(&((self.pending >> self.pending_len) as u32).to_be_bytes());
        }
    }

    /// Only at the start of a byte.
    #[inline]
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        while self.pending_len >= 8 {
            self.pending_len -= 8;
            self.output.push((self.pending >> self.pending_len) as u8);
        }
        self.output.extend_from_slice(bytes);
    }

    pub fn put_zeros(&mut self, mut count: u64) -> Result<(), StageError> {
        self.check(count)?;
        while count > 0 {
            let width = count.min(32);
            self.put(0, width as u32);
            count -= width;
        }
        Ok(())
    }

    /// Fails unless what is written, and `more` bits, fit the limit.
    #[inline]
    pub fn check(&self, more: u64) -> Result<(), StageError> {
        if (self.position() as u64).saturating_add(more).div_ceil(8) > self.limit as u64 {
            return Err(StageError::PastLimit { limit: self.limit });
        }
        Ok(())
    }
}
