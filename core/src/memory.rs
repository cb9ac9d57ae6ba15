//! Large allocations that fail with an error, where `Vec` alone would abort the process.

use crate::StageError;

/// Makes room for `additional` more items.
#[inline]
pub fn reserve<T>(vec: &mut Vec<T>, additional: usize) -> Result<(), StageError> {
    vec.try_reserve(additional).map_err(|_| refused::<T>(vec.len().saturating_add(additional)))
}

/// `len` zeroed items. The system supplies the pages only as they are touched.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>, StageError> {
    bytemuck::allocation::try_zeroed_vec(len).map_err(|()| refused::<T>(len))
}

#[cold]
fn refused<T>(len: usize) -> StageError {
    StageError::OutOfMemory((len as u64).saturating_mul(size_of::<T>() as u64))
}
