//! One call into a plugin, on buffers that the host owns.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ffi::{CString, c_char};
use std::ptr;

use super::descriptor::Plugin;
use super::printable;
use crate::{DecodeContext, EncodeContext, OptionKind, StageError, abi, memory};

/// Follows the room that a plugin is given, so that a short overrun is caught and harms nothing.
const GUARD: [u8; 64] = [0xa5; 64];

pub(super) static HOST: abi::Host = abi::Host {
    abi_version: abi::VERSION,
    size: size_of::<abi::Host>() as u32,
    allocate,
    reallocate,
    release,
    hand_in,
};

/// A block to be coded, however many calls that takes.
pub(super) struct Request<'a> {
    plugin: &'a Plugin,
    coder: abi::Coder,
    options: Option<OptionValues>,
    next_family: u32,
    pub input: &'a [u8],
    pub limit: usize,
    pub memory_limit: u64,
}

/// What one call came to.
pub(super) enum Reply {
    Done(Vec<u8>),
    /// Any other status, with the plugin's `output_len` and message.
    Other {
        status: i32,
        len: u64,
        message: String,
    },
    /// The plugin broke the ABI, in the way that this clause says.
    Breach(String),
}

/// What [`hand_in`] finds behind a call.
#[repr(C)]
struct Frame {
    call: abi::Call,
    handed_in: Option<Vec<u8>>,
}

impl<'a> Request<'a> {
    pub(super) fn encode(
        plugin: &'a Plugin,
        input: &'a [u8],
        context: &EncodeContext<'_>,
    ) -> Result<Self, StageError> {
        Ok(Self {
            plugin,
            coder: plugin.encode,
            options: Some(OptionValues::new(plugin, context)?),
            next_family: abi::family_number(context.next),
            input,
            // Far above any honest bound, and low enough to stop a plugin that never has enough.
            limit: input.len().saturating_mul(16).saturating_add(1 << 20),
            memory_limit: u64::MAX,
        })
    }

    pub(super) fn decode(plugin: &'a Plugin, input: &'a [u8], context: &DecodeContext<'_>) -> Self {
        let (limit, memory_limit) = (context.limit, context.memory_limit);
        Self { plugin, coder: plugin.decode, options: None, next_family: 0, input, limit, memory_limit }
    }

    /// Calls the plugin with `room` bytes for its output.
    pub(super) fn call(&self, room: usize) -> Result<Reply, StageError> {
        let mut buffer: Vec<u8> = Vec::new();
        memory::reserve(&mut buffer, room.saturating_add(GUARD.len()))?;
        let output = buffer.as_mut_ptr();
        let call = abi::Call {
            size: size_of::<abi::Call>() as u32,
            next_family: self.next_family,
            host: &HOST,
            context: self.plugin.context,
            numbers: self.options.as_ref().map_or(ptr::null(), |options| options.numbers.as_ptr()),
            texts: self.options.as_ref().map_or(ptr::null(), |options| options.texts.as_ptr()),
            input: self.input.as_ptr(),
            input_len: self.input.len() as u64,
            output,
            output_capacity: room as u64,
            output_limit: self.limit as u64,
            memory_limit: self.memory_limit,
            output_len: 0,
            message: [0; abi::MESSAGE_LEN],
        };
        let mut frame = Frame { call, handed_in: None };
        // SAFETY: the guard lies within the buffer's capacity, and all that the call points to outlives it.
        let (status, guard) = unsafe {
            let guard = output.add(room).cast::<[u8; GUARD.len()]>();
            guard.write(GUARD);
            ((self.coder)((&raw mut frame).cast()), guard.read())
        };
        let abi::Call { output_len: len, message, .. } = &frame.call;
        if guard != GUARD {
            return Ok(Reply::Breach(format!("wrote past the {room} bytes of room that it was given")));
        }
        if status != abi::DONE {
            let message = printable(message.split(|&byte| byte == 0).next().unwrap_or_default());
            return Ok(Reply::Other { status, len: *len, message });
        }
        let (room, mut buffer) = frame.handed_in.map_or((room, buffer), |buffer| (buffer.capacity(), buffer));
        if *len > room.min(self.limit) as u64 {
            let most = room.min(self.limit);
            return Ok(Reply::Breach(format!("reported {len} bytes of output where at most {most} fit")));
        }
        // SAFETY: the length is within the capacity, and the plugin says that it wrote those bytes.
        unsafe { buffer.set_len(*len as usize) };
        Ok(Reply::Done(buffer))
    }
}

/// The options of a call, as the ABI's two arrays.
#[derive(Default)]
struct OptionValues {
    numbers: Vec<i64>,
    texts: Vec<*const c_char>,
    /// Owns what `texts` points to.
    strings: Vec<Option<CString>>,
}

impl OptionValues {
    fn new(plugin: &Plugin, context: &EncodeContext<'_>) -> Result<Self, StageError> {
        let mut values = Self::default();
        for option in plugin.spec.options {
            let given = context.options.value(option.name);
            values.numbers.push(match option.kind {
                OptionKind::Int { min, default, .. } => {
                    context.options.int(option.name).or(default).unwrap_or(min)
                }
                OptionKind::Choice(words) => {
                    words.iter().position(|&word| Some(word) == given).unwrap_or(0) as i64
                }
                OptionKind::Text => 0,
            });
            let string = given.map(CString::new).transpose();
            values.strings.push(string.map_err(|_| StageError::failed("an option holds a NUL byte"))?);
        }
        values.texts =
            values.strings.iter().map(|it| it.as_ref().map_or(ptr::null(), |it| it.as_ptr())).collect();
        Ok(values)
    }
}

fn layout(len: u64) -> Option<Layout> {
    Layout::array::<u8>(usize::try_from(len).ok().filter(|&len| len > 0)?).ok()
}

unsafe extern "C" fn allocate(len: u64, zeroed: u32) -> *mut u8 {
    let allocate = if zeroed == 0 { alloc::alloc } else { alloc::alloc_zeroed };
    // SAFETY: the layout is not empty.
    layout(len).map_or(ptr::null_mut(), |layout| unsafe { allocate(layout) })
}

unsafe extern "C" fn reallocate(buffer: *mut u8, old_len: u64, new_len: u64) -> *mut u8 {
    match (layout(old_len), layout(new_len)) {
        // SAFETY: by the ABI, the buffer is ours and of `old_len` bytes.
        (Some(old), Some(new)) if !buffer.is_null() => unsafe { alloc::realloc(buffer, old, new.size()) },
        _ => ptr::null_mut(),
    }
}

unsafe extern "C" fn release(buffer: *mut u8, len: u64) {
    if let Some(layout) = layout(len).filter(|_| !buffer.is_null()) {
        // SAFETY: by the ABI, the buffer is ours and of `len` bytes.
        unsafe { alloc::dealloc(buffer, layout) }
    }
}

unsafe extern "C" fn hand_in(call: *mut abi::Call, buffer: *mut u8, len: u64) {
    if let Some(layout) = layout(len).filter(|_| !buffer.is_null()) {
        // SAFETY: every call is the start of a `Frame`, and by the ABI the buffer is ours and of `len` bytes.
        let (frame, owned) =
            unsafe { (&mut *call.cast::<Frame>(), Vec::from_raw_parts(buffer, 0, layout.size())) };
        (frame.call.output, frame.call.output_capacity, frame.handed_in) = (buffer, len, Some(owned));
    }
}
