//! A zeroed table that is read at random. Faulting it in page by page would cost a small block more than coding it.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use filterchain_core::StageError;
use filterchain_core::memory::{self, HUGE_PAGE};

/// Below this many bytes, clearing a whole huge page costs more than it saves.
const LEAST_FOR_HUGE_PAGES: usize = 256 << 10;
const CACHE_LINE: usize = 64;
const WORD: usize = size_of::<u32>();

/// Its items are whole words, and no larger than a cache line.
pub struct Table<T> {
    /// The allocator would clear a vector of widely aligned items itself, small page by small page.
    words: Vec<u32>,
    used: Range<usize>,
    item: PhantomData<T>,
}

impl<T: Pod> Table<T> {
    pub fn new(len: usize) -> Result<Self, StageError> {
        const { assert!(size_of::<T>().is_multiple_of(WORD) && size_of::<T>() <= CACHE_LINE) };
        let size = len * size_of::<T>();
        let alignment = if size < LEAST_FOR_HUGE_PAGES { CACHE_LINE } else { HUGE_PAGE };
        let room = size.next_multiple_of(alignment);
        let mut words: Vec<u32> = memory::zeroed((room + alignment) / WORD)?;
        let start = words.as_ptr().addr().wrapping_neg() % alignment / WORD;
        if alignment == HUGE_PAGE {
            memory::ask_for_huge_pages(words[start..].as_mut_ptr().cast(), room);
        }
        let used = start..start + size / WORD;
        // A page that is read before it is written takes two faults.
        let pages = words[used.clone()].iter_mut().step_by(memory::PAGE / WORD);
        pages.for_each(|word| *word = std::hint::black_box(0));
        Ok(Self { words, used, item: PhantomData })
    }
}

impl<T: Pod> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        cast_slice(&self.words[self.used.clone()])
    }
}

impl<T: Pod> DerefMut for Table<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        cast_slice_mut(&mut self.words[self.used.clone()])
    }
}
