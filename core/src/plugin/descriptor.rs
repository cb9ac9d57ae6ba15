//! Checking what a plugin says of itself.
#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_void};
use std::sync::{Mutex, PoisonError};

use super::printable;
use crate::abi::{self, Descriptor, OptionEntry};
use crate::{Family, OptionKind, OptionSpec, StageSpec};

const MAX_OPTIONS: u32 = 64;

/// A descriptor that has passed its checks.
pub(super) struct Plugin {
    pub spec: StageSpec,
    pub encode: abi::Coder,
    pub decode: abi::Coder,
    pub context: *const c_void,
}

// SAFETY: the host only passes `context` back, and the ABI lets any thread call a plugin at any time.
unsafe impl Sync for Plugin {}

impl Plugin {
    /// # Safety
    /// `address` is null, or points to a descriptor as long as its `size` says, whose pointers are null or valid.
    pub(super) unsafe fn read(address: *const Descriptor) -> Result<&'static Self, String> {
        // A spec lasts for ever, so each descriptor gets only one however often it is loaded.
        static KNOWN: Mutex<BTreeMap<usize, &'static Plugin>> = Mutex::new(BTreeMap::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(plugin) = known.get(&address.addr()) {
            return Ok(plugin);
        }
        if address.is_null() {
            return Err("says that it cannot run here".into());
        }
        // SAFETY: a descriptor of any ABI version starts with these two fields.
        let [version, size] = unsafe { address.cast::<[u32; 2]>().read_unaligned() };
        if version != abi::VERSION {
            return Err(format!(
                "is built for plugin ABI {version}, and this filterchain has ABI {}; get a build that matches",
                abi::VERSION
            ));
        }
        // SAFETY: the caller's promise, and the descriptor is read only if it is long enough.
        let plugin = unsafe {
            check_size::<Descriptor>("size", size).and_then(|()| Self::check(address.read_unaligned()))
        };
        let plugin = plugin.map_err(|fault| format!("has a descriptor that cannot be used: {fault}"))?;
        Ok(known.entry(address.addr()).or_insert(Box::leak(Box::new(plugin))))
    }

    /// # Safety
    /// The pointers in `descriptor` are null or valid.
    unsafe fn check(descriptor: Descriptor) -> Result<Self, String> {
        let (Some(encode), Some(decode)) = (descriptor.encode, descriptor.decode) else {
            return Err("encode or decode is missing".into());
        };
        if descriptor.wire_version == 0 {
            return Err("wire_version is 0, and versions start from 1".into());
        }
        if descriptor.flags & abi::USES_DICTIONARY != 0 {
            return Err("it asks for the dictionary, which plugins are not given".into());
        }
        if descriptor.flags & !abi::MAY_DECLINE != 0 {
            return Err(format!("the flags {:#x} need a newer filterchain", descriptor.flags));
        }
        let family = abi::family(descriptor.family).unwrap_or(Family::Filter);
        // SAFETY: the caller's promise.
        let (name, summary, options) =
            unsafe { (text(descriptor.name), text(descriptor.summary), read_options(&descriptor)?) };
        let mut spec = StageSpec::new(valid_name(name)?, descriptor.wire_version, family, summary);
        (spec.options, spec.may_decline) = (options.leak(), descriptor.flags & abi::MAY_DECLINE != 0);
        Ok(Self { spec, encode, decode, context: descriptor.context })
    }
}

/// # Safety
/// The pointers in `descriptor` are null or valid.
unsafe fn read_options(descriptor: &Descriptor) -> Result<Vec<OptionSpec>, String> {
    let mut options: Vec<OptionSpec> = Vec::new();
    for index in 0..descriptor.option_count as usize {
        if descriptor.options.is_null() || descriptor.option_count > MAX_OPTIONS {
            return Err(format!("options is null, or option_count is over {MAX_OPTIONS}"));
        }
        check_size::<OptionEntry>("option_size", descriptor.option_size)?;
        // SAFETY: the array has `option_count` entries of `option_size` bytes, with null or valid strings.
        let (entry, name, help, choices) = unsafe {
            let entry = descriptor.options.byte_add(index * descriptor.option_size as usize).read_unaligned();
            (entry, text(entry.name), text(entry.help), text(entry.choices))
        };
        if options.iter().any(|earlier| earlier.name == name) {
            return Err(format!("two options are named `{name}`"));
        }
        let kind = option_kind(&entry, choices).map_err(|fault| format!("option `{name}` {fault}"))?;
        options.push(OptionSpec { name: valid_name(name)?, kind, help });
    }
    Ok(options)
}

fn option_kind(entry: &OptionEntry, choices: &'static str) -> Result<OptionKind, &'static str> {
    let (min, max, default) = (entry.min, entry.max, (entry.has_default != 0).then_some(entry.default_value));
    match entry.kind {
        abi::INT if (min..=max).contains(&default.unwrap_or(min)) => {
            Ok(OptionKind::Int { min, max, default })
        }
        abi::INT => Err("has an empty range, or a default outside it"),
        abi::CHOICE if choices.contains([',', ':']) || choices.split('|').any(str::is_empty) => {
            Err("needs choices such as \"keep|drop\"")
        }
        abi::CHOICE => Ok(OptionKind::Choice(Vec::from_iter(choices.split('|')).leak())),
        _ => Ok(OptionKind::Text),
    }
}

/// A larger struct is from a later header, and starts with the fields that we know.
fn check_size<T>(field: &str, size: u32) -> Result<(), String> {
    if (size as usize) < size_of::<T>() {
        return Err(format!("{field} is {size}, and must be at least {}", size_of::<T>()));
    }
    Ok(())
}

fn valid_name(name: &'static str) -> Result<&'static str, String> {
    if !StageSpec::is_valid_name(name) {
        return Err(format!(
            "the name `{name}` is not up to 32 of a-z, 0-9, _ and -, starting with a letter"
        ));
    }
    Ok(name)
}

/// # Safety
/// `string` is null, which reads as empty, or ends in NUL.
unsafe fn text(string: *const c_char) -> &'static str {
    // SAFETY: the caller's promise.
    if string.is_null() { "" } else { printable(unsafe { CStr::from_ptr(string) }.to_bytes()).leak() }
}
