//! Large allocations that fail with an error, where `Vec` alone would abort the process, and the
//! advice that makes them quicker to fill.

use std::io::{self, Read};

use crate::{DEFAULT_BLOCK_SIZE, StageError};

/// The size of an ordinary page of memory.
pub const PAGE: usize = 4 << 10;
/// The size of a huge page.
pub const HUGE_PAGE: usize = 2 << 20;

/// Makes room for `additional` more items.
#[inline]
pub fn reserve<T>(vec: &mut Vec<T>, additional: usize) -> Result<(), StageError> {
    vec.try_reserve(additional).map_err(|_| refused::<T>(vec.len().saturating_add(additional)))
}

/// `len` zeroed items. The system supplies the pages only as they are touched.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>, StageError> {
    bytemuck::allocation::try_zeroed_vec(len).map_err(|()| refused::<T>(len))
}

/// Asks the system, if it is Linux, for huge pages under the `len` bytes from `start`. They fault in less often,
/// and are quicker to read at random. The memory itself is neither read nor written.
#[inline]
pub fn ask_for_huge_pages(start: *mut u8, len: usize) {
    advise(start, len, Advice::HugePages);
}

/// Asks the system, if it is Linux, for all the pages under `items` at once, since they are about to be written.
/// That takes far less than a fault for each.
pub fn ask_for_pages<T>(items: &mut [T]) {
    advise(items.as_mut_ptr().cast(), size_of_val(items), Advice::SupplyNow);
}

enum Advice {
    HugePages,
    SupplyNow,
}

#[inline]
#[allow(unsafe_code)]
fn advise(start: *mut u8, len: usize, advice: Advice) {
    #[cfg(target_os = "linux")]
    {
        let advice = match advice {
            Advice::HugePages => libc::MADV_HUGEPAGE,
            Advice::SupplyNow => libc::MADV_POPULATE_WRITE,
        };
        let slack = start.addr() % PAGE;
        // SAFETY: at any address, neither advice changes contents or permissions. A refusal is harmless.
        unsafe { libc::madvise(start.wrapping_sub(slack).cast(), len.saturating_add(slack), advice) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, len, advice);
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
