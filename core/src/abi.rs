//! The plugin ABI in Rust, shared by the loader and the kit. `filterchain_plugin.h` defines and documents it.
#![allow(missing_docs)]

use std::ffi::{c_char, c_void};

use crate::Family;

pub const VERSION: u32 = 1;
pub const ENTRY_NAME: &str = "filterchain_plugin_describe";
pub const MESSAGE_LEN: usize = 256;

pub const DONE: i32 = 0;
pub const DECLINED: i32 = 1;
pub const NEEDS_ROOM: i32 = 2;
pub const CORRUPT: i32 = 3;
pub const NEEDS_NEWER: i32 = 4;
pub const PAST_LIMIT: i32 = 5;
pub const NEEDS_MEMORY: i32 = 6;
pub const FAILED: i32 = 7;

pub const MAY_DECLINE: u64 = 1;
pub const USES_DICTIONARY: u64 = 2;

pub const INT: u32 = 1;
pub const CHOICE: u32 = 2;
pub const TEXT: u32 = 3;

/// Entry `n - 1` is family number `n`: only append.
const FAMILIES: [Family; 5] = [Family::Filter, Family::BlockSort, Family::Lz, Family::Model, Family::Entropy];

pub type Entry = unsafe extern "C" fn(host: *const Host, wire_version: u32) -> *const Descriptor;
pub type Coder = unsafe extern "C" fn(call: *mut Call) -> i32;

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct OptionEntry {
    pub name: *const c_char,
    pub help: *const c_char,
    pub kind: u32,
    pub has_default: u32,
    pub min: i64,
    pub max: i64,
    pub default_value: i64,
    pub choices: *const c_char,
}

#[repr(C)]
#[derive(Debug)]
pub struct Call {
    pub size: u32,
    pub next_family: u32,
    pub host: *const Host,
    pub context: *const c_void,
    pub numbers: *const i64,
    pub texts: *const *const c_char,
    pub input: *const u8,
    pub input_len: u64,
    pub output: *mut u8,
    pub output_capacity: u64,
    pub output_limit: u64,
    pub memory_limit: u64,
    pub output_len: u64,
    pub message: [u8; MESSAGE_LEN],
}

#[repr(C)]
#[derive(Debug)]
pub struct Host {
    pub abi_version: u32,
    pub size: u32,
    pub allocate: unsafe extern "C" fn(len: u64, zeroed: u32) -> *mut u8,
    pub reallocate: unsafe extern "C" fn(buffer: *mut u8, old_len: u64, new_len: u64) -> *mut u8,
    pub release: unsafe extern "C" fn(buffer: *mut u8, len: u64),
    pub hand_in: unsafe extern "C" fn(call: *mut Call, buffer: *mut u8, len: u64),
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Descriptor {
    pub abi_version: u32,
    pub size: u32,
    pub name: *const c_char,
    pub summary: *const c_char,
    pub wire_version: u32,
    pub family: u32,
    pub flags: u64,
    pub options: *const OptionEntry,
    pub option_count: u32,
    pub option_size: u32,
    pub encode: Option<Coder>,
    pub decode: Option<Coder>,
    pub context: *const c_void,
}

#[must_use]
pub fn family_number(family: Option<Family>) -> u32 {
    FAMILIES.iter().position(|&known| Some(known) == family).map_or(0, |index| index as u32 + 1)
}

#[must_use]
pub fn family(number: u32) -> Option<Family> {
    FAMILIES.get((number as usize).checked_sub(1)?).copied()
}
