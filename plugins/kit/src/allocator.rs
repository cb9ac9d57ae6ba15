//! Takes the plugin's byte buffers from the host. Copying each output instead would cost a fast stage a large
//! share of its time.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

use filterchain_core::abi::Host;

/// Fixed by the first host or the first byte buffer, so that each buffer goes back to where it came from.
static SUPPLIER: OnceLock<Option<&'static Host>> = OnceLock::new();

/// The global allocator of a plugin.
#[derive(Debug)]
pub struct Allocator;

pub(crate) fn offer(host: &'static Host) {
    SUPPLIER.get_or_init(|| Some(host));
}

/// Whether every `Vec<u8>` of this library is the memory of `host`.
pub(crate) fn is_supplied_by(host: &Host) -> bool {
    matches!(SUPPLIER.get(), Some(Some(supplier)) if std::ptr::eq(*supplier, host))
}

fn supplier(layout: Layout) -> Option<&'static Host> {
    if layout.align() == 1 { *SUPPLIER.get_or_init(|| None) } else { None }
}

// SAFETY: a layout's alignment always picks the same allocator, and the host's keeps this trait's contract for
// buffers with no alignment.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe {
            supplier(layout)
                .map_or_else(|| System.alloc(layout), |host| (host.allocate)(layout.size() as u64, 0))
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe {
            match supplier(layout) {
                Some(host) => (host.allocate)(layout.size() as u64, 1),
                None => System.alloc_zeroed(layout),
            }
        }
    }

    unsafe fn realloc(&self, buffer: *mut u8, layout: Layout, new_len: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe {
            match supplier(layout) {
                Some(host) => (host.reallocate)(buffer, layout.size() as u64, new_len as u64),
                None => System.realloc(buffer, layout, new_len),
            }
        }
    }

    unsafe fn dealloc(&self, buffer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe {
            match supplier(layout) {
                Some(host) => (host.release)(buffer, layout.size() as u64),
                None => System.dealloc(buffer, layout),
            }
        }
    }
}
