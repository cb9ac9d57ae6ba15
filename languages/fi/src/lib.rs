//! The Finnish dictionary of filterchain.

#![no_std]

#[repr(C, align(64))]
struct Aligned<Bytes: ?Sized>(Bytes);

static ALIGNED: &Aligned<[u8]> = &Aligned(*include_bytes!("../fi.fcd"));

/// The dictionary file, aligned so that it can be used where it lies. It never changes.
pub static FILE: &[u8] = &ALIGNED.0;
