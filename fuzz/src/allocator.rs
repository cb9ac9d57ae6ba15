//! Ends the run at an allocation far past the memory limit. libFuzzer's own check needs a sanitiser, and its
//! check of resident memory misses pages that are never touched.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

/// A growing vector may ask for twice what it needs.
const LARGEST: usize = 2 * crate::MEMORY_LIMIT as usize + (1 << 20);

struct Bounded;

#[global_allocator]
static ALLOCATOR: Bounded = Bounded;

fn check(size: usize) {
    if size > LARGEST {
        let _ = writeln!(std::io::stderr(), "an allocation of {size} bytes");
        std::process::abort();
    }
}

// SAFETY: every call goes unchanged to the system allocator, whose result is returned unchanged.
unsafe impl GlobalAlloc for Bounded {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        check(layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        check(layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        check(new_size);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.realloc(block, layout, new_size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}
