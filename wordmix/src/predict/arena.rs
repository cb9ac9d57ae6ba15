//! One zeroed allocation for all the tables that a text fills. They are read at random, so huge pages, where
//! the system has them, save much of the coding time.

use bytemuck::Pod;
use filterchain_core::StageError;
use filterchain_core::memory::{self, HUGE_PAGE, PAGE};

use super::Sizes;

const CACHE_LINE: usize = 64;
/// Below this, clearing a whole huge page costs more than it saves.
const LEAST_FOR_HUGE_PAGES: usize = 512 << 10;

pub(crate) struct Arena {
    bytes: Vec<u8>,
    start: usize,
}

/// The part of an arena that is not yet given out.
pub(super) struct Space<'a>(&'a mut [u8]);

impl Arena {
    /// The bytes that [`Self::new`] allocates for tables of `len` bytes.
    pub fn footprint(len: usize) -> usize {
        len.next_multiple_of(alignment(len)) + alignment(len)
    }

    pub fn new(sizes: Sizes) -> Result<Self, StageError> {
        let len = sizes.bytes();
        let mut bytes: Vec<u8> = memory::zeroed(Self::footprint(len))?;
        let start = bytes.as_ptr().addr().wrapping_neg() % alignment(len);
        if alignment(len) == HUGE_PAGE {
            memory::ask_for_huge_pages(bytes[start..].as_mut_ptr(), len.next_multiple_of(HUGE_PAGE));
        }
        // A page that is read before it is written takes two faults, and the second stalls the other threads.
        // The history, which comes last, is written first, and most texts fill little of it.
        let hashed = len - sizes.history * size_of::<u32>();
        if alignment(len) != HUGE_PAGE {
            memory::ask_for_pages(&mut bytes[start..][..hashed]);
        }
        bytes[start..][..hashed].iter_mut().step_by(PAGE).for_each(|byte| *byte = std::hint::black_box(0));
        Ok(Self { bytes, start })
    }

    pub(super) fn space(&mut self) -> Space<'_> {
        Space(&mut self.bytes[self.start..])
    }
}

impl<'a> Space<'a> {
    pub fn take<T: Pod>(&mut self, count: usize) -> &'a mut [T] {
        let (taken, rest) = std::mem::take(&mut self.0).split_at_mut(count * size_of::<T>());
        self.0 = rest;
        bytemuck::cast_slice_mut(taken)
    }
}

fn alignment(len: usize) -> usize {
    if len < LEAST_FOR_HUGE_PAGES { CACHE_LINE } else { HUGE_PAGE }
}
