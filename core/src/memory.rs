//! Large allocations that fail with an error, where `Vec` alone would abort the process.

use std::io::{self, Read};

use crate::{DEFAULT_BLOCK_SIZE, StageError};

/// Makes room for `additional` more items.
#[inline]
pub fn reserve<T>(vec: &mut Vec<T>, additional: usize) -> Result<(), StageError> {
    vec.try_reserve(additional).map_err(|_| refused::<T>(vec.len().saturating_add(additional)))
}

/// `len` zeroed items. The system supplies the pages only as they are touched.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>, StageError> {
    bytemuck::allocation::try_zeroed_vec(len).map_err(|()| refused::<T>(len))
}

/// Appends from `input` until it ends or `buffer` holds `len` bytes. Memory grows only as bytes arrive: little
/// for a page, and a whole default block at once for anything longer, which spares the copies of regrowing.
pub(crate) fn read_up_to(mut input: impl Read, buffer: &mut Vec<u8>, len: usize) -> io::Result<()> {
    const SMALL: usize = 1 << 20;
    for (step, room) in [(SMALL, 0), (len, DEFAULT_BLOCK_SIZE + 1)] {
        buffer.try_reserve_exact(room.min(len).saturating_sub(buffer.len()))?;
        let wanted = step.min(len).saturating_sub(buffer.len());
        if input.by_ref().take(wanted as u64).read_to_end(buffer)? < wanted {
            break;
        }
    }
    Ok(())
}

#[cold]
fn refused<T>(len: usize) -> StageError {
    StageError::OutOfMemory((len as u64).saturating_mul(size_of::<T>() as u64))
}
