//! A stage's spec as a descriptor.
#![allow(unsafe_code)]

use std::ffi::{CString, c_char};
use std::sync::OnceLock;
use std::{panic, ptr};

use filterchain_core::abi::{self, Descriptor, Host, OptionEntry};

use crate::{OptionKind, OptionSpec, Stage, allocator, calls};

struct Shared(Descriptor);

// SAFETY: a descriptor points only to what is leaked and never changed, and to a stage, which is `Sync`.
unsafe impl Send for Shared {}
// SAFETY: as for `Send`.
unsafe impl Sync for Shared {}

/// The descriptor of `wire_version`, else of the first of `stages`; null if making them panics.
pub fn describe(
    host: Option<&'static Host>,
    wire_version: u32,
    stages: fn() -> Vec<Box<dyn Stage>>,
) -> *const Descriptor {
    static DESCRIPTORS: OnceLock<Vec<Shared>> = OnceLock::new();
    if let Some(host) = host.filter(|host| host.abi_version == abi::VERSION) {
        allocator::offer(host);
    }
    let all = DESCRIPTORS.get_or_init(|| {
        panic::catch_unwind(|| stages().into_iter().map(descriptor).collect()).unwrap_or_default()
    });
    let wanted = all.iter().find(|shared| shared.0.wire_version == wire_version);
    wanted.or(all.first()).map_or(ptr::null(), |shared| &raw const shared.0)
}

fn descriptor(stage: Box<dyn Stage>) -> Shared {
    let spec = *stage.spec();
    let flag = |is_set: bool, bit: u64| if is_set { bit } else { 0 };
    Shared(Descriptor {
        abi_version: abi::VERSION,
        size: size_of::<Descriptor>() as u32,
        name: c_string(spec.name),
        summary: c_string(spec.summary),
        wire_version: spec.version,
        family: abi::family_number(Some(spec.family)),
        flags: flag(spec.may_decline, abi::MAY_DECLINE) | flag(spec.uses_dictionary, abi::USES_DICTIONARY),
        options: Vec::from_iter(spec.options.iter().map(option_entry)).leak().as_ptr(),
        option_count: spec.options.len() as u32,
        option_size: size_of::<OptionEntry>() as u32,
        encode: Some(calls::encode),
        decode: Some(calls::decode),
        context: Box::into_raw(Box::new(stage)).cast(),
    })
}

fn option_entry(option: &OptionSpec) -> OptionEntry {
    let (kind, min, max, default, choices) = match option.kind {
        OptionKind::Int { min, max, default } => (abi::INT, min, max, default, ptr::null()),
        OptionKind::Choice(words) => (abi::CHOICE, 0, 0, None, c_string(&words.join("|"))),
        _ => (abi::TEXT, 0, 0, None, ptr::null()),
    };
    let (has_default, default_value) = (default.is_some().into(), default.unwrap_or(0));
    let (name, help) = (c_string(option.name), c_string(option.help));
    OptionEntry { name, help, kind, has_default, min, max, default_value, choices }
}

fn c_string(text: &str) -> *const c_char {
    CString::new(text).unwrap_or_default().into_raw()
}
