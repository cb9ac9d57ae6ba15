//! What the cutters may see of a writer's input, beyond the block that they are cutting.

use crate::{Lookahead, NothingAhead};

/// Reads up to so many bytes from so far into an input, without moving its reader.
pub type Peek<'a> = &'a dyn Fn(u64, usize) -> Vec<u8>;

pub(super) struct Ahead<'a> {
    /// From the start of the block.
    pub buffer: &'a [u8],
    /// The input that is being copied, and how much of it has been read. The buffer ends there.
    pub source: Option<(Peek<'a>, u64)>,
    pub is_last: bool,
}

impl Lookahead for Ahead<'_> {
    fn read(&self, offset: u64, len: usize) -> Vec<u8> {
        let mut bytes = NothingAhead(self.buffer).read(offset, len);
        if let Some((peek, read_len)) = self.source.filter(|_| bytes.len() < len) {
            let beyond = offset.saturating_sub(self.buffer.len() as u64);
            bytes.extend(peek(read_len.saturating_add(beyond), len - bytes.len()));
        }
        bytes
    }

    fn is_last(&self) -> bool {
        self.is_last
    }
}
