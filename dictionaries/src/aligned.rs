//! Bytes in the program that are used where they lie.

/// Starts on a 64-byte boundary, as a model and a table of numbers must.
#[repr(C, align(64))]
pub(crate) struct Aligned<Bytes: ?Sized>(pub Bytes);
