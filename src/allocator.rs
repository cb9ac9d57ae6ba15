//! The system allocator, asking Linux for huge pages under large buffers. Faulting a block in 4 KiB at a time
//! otherwise takes the fast stages longer than coding it, and makes threads wait for each other.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use filterchain_core::memory::{HUGE_PAGE, ask_for_huge_pages};

/// The global allocator of the command and the Python package.
#[derive(Debug)]
pub struct HugePages;

fn advised(block: *mut u8, len: usize) -> *mut u8 {
    if len >= HUGE_PAGE && !block.is_null() {
        ask_for_huge_pages(block, len);
    }
    block
}

// SAFETY: every call goes unchanged to the system allocator, whose result is returned unchanged.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        advised(unsafe { System.realloc(block, layout, new_size) }, new_size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}
