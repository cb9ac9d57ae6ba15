//! Large buffers that are quick to fill.

use bytemuck::Zeroable;
use filterchain_core::{StageError, memory};

/// An empty vector with room for `len` items.
pub(crate) fn with_capacity<T>(len: usize) -> Result<Vec<T>, StageError> {
    let mut buffer = Vec::new();
    memory::reserve(&mut buffer, len)?;
    Ok(in_huge_pages(buffer))
}

pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Result<Vec<T>, StageError> {
    memory::zeroed(len).map(in_huge_pages)
}

fn in_huge_pages<T>(mut buffer: Vec<T>) -> Vec<T> {
    let len = buffer.capacity() * size_of::<T>();
    if len >= memory::HUGE_PAGE {
        memory::ask_for_huge_pages(buffer.as_mut_ptr().cast(), len);
    }
    buffer
}
