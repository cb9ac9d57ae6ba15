//! The French dictionary of filterchain.

#![no_std]

/// The dictionary file: none so far.
pub static FILE: &[u8] = &[];
