//! The host's calls, passed on to a [`Stage`].
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::slice;

use filterchain_core::abi::{self, Call};

use crate::{DecodeContext, EncodeContext, Options, Outcome, Stage, StageError, allocator};

pub(crate) unsafe extern "C" fn encode(call: *mut Call) -> i32 {
    // SAFETY: the host keeps the ABI, so the call is valid and has a text for each of the stage's options.
    unsafe {
        answer(call, |stage, call, input, output| {
            let options = options(stage, call)?;
            let mut context = EncodeContext::new(&options);
            context.next = abi::family(call.next_family);
            stage.encode(input, output, &context)
        })
    }
}

pub(crate) unsafe extern "C" fn decode(call: *mut Call) -> i32 {
    // SAFETY: the host keeps the ABI, so the call is valid.
    unsafe {
        answer(call, |stage, call, input, output| {
            let mut context = DecodeContext::new(call.output_limit.try_into().unwrap_or(usize::MAX));
            context.memory_limit = call.memory_limit;
            stage.decode(input, output, &context).map(|()| Outcome::Done)
        })
    }
}

/// # Safety
/// `call` is valid, and its context is from one of our descriptors.
unsafe fn answer(
    call: *mut Call,
    code: impl FnOnce(&dyn Stage, &Call, &[u8], &mut Vec<u8>) -> Result<Outcome, StageError>,
) -> i32 {
    let mut output = Vec::new();
    let coded = panic::catch_unwind(AssertUnwindSafe(|| {
        // SAFETY: the caller's promise.
        let (call, stage, input) = unsafe {
            let call = &*call;
            (
                call,
                &*call.context.cast::<Box<dyn Stage>>(),
                slice::from_raw_parts(call.input, call.input_len as usize),
            )
        };
        code(&**stage, call, input, &mut output)
    }));
    let coded = coded.unwrap_or_else(|cause| {
        let text =
            cause.downcast_ref::<String>().map(String::as_str).or_else(|| cause.downcast_ref().copied());
        Err(StageError::failed(format!("the plugin panicked: {}", text.unwrap_or("no message"))))
    });
    // SAFETY: the caller's promise.
    unsafe {
        match coded {
            Ok(Outcome::Done) => hand_in(call, output),
            Ok(Outcome::Declined) => abi::DECLINED,
            Err(error) => report(&mut *call, error),
        }
    }
}

/// # Safety
/// `call` is a valid call of `stage`'s encoder.
unsafe fn options(stage: &dyn Stage, call: &Call) -> Result<Options, StageError> {
    let given = stage.spec().options.iter().enumerate().filter_map(|(index, option)| {
        // SAFETY: the caller's promise.
        let text = unsafe { call.texts.add(index).read() };
        // SAFETY: a text that is not null ends in NUL.
        let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })?;
        Some(format!("{}={}", option.name, text.to_string_lossy()))
    });
    Options::parse(stage.spec(), &Vec::from_iter(given).join(":")).map_err(StageError::failed)
}

/// # Safety
/// `call` is valid.
unsafe fn hand_in(call: *mut Call, output: Vec<u8>) -> i32 {
    let len = output.len() as u64;
    // SAFETY: the caller's promise. Either buffer comes from this host, with the length that is passed.
    unsafe {
        let host = &*(*call).host;
        if len > 0 && allocator::is_supplied_by(host) {
            let mut output = ManuallyDrop::new(output);
            (host.hand_in)(call, output.as_mut_ptr(), output.capacity() as u64);
        } else if len > 0 {
            // A second copy of filterchain in the process has an allocator of its own.
            let buffer = (host.allocate)(len, 0);
            if buffer.is_null() {
                return report(&mut *call, StageError::OutOfMemory(len));
            }
            buffer.copy_from_nonoverlapping(output.as_ptr(), output.len());
            (host.hand_in)(call, buffer, len);
        }
        (*call).output_len = len;
    }
    abi::DONE
}

fn report(call: &mut Call, error: StageError) -> i32 {
    let (status, len, message) = match error {
        StageError::Corrupt(cause) => (abi::CORRUPT, 0, cause),
        StageError::NeedsNewer(what) => (abi::NEEDS_NEWER, 0, what),
        StageError::PastLimit { .. } => (abi::PAST_LIMIT, 0, "".into()),
        StageError::MemoryLimit { needed, .. } | StageError::OutOfMemory(needed) => {
            (abi::NEEDS_MEMORY, needed, "".into())
        }
        other => (abi::FAILED, 0, other.to_string().into()),
    };
    let kept = message.len().min(abi::MESSAGE_LEN - 1);
    call.message[..kept].copy_from_slice(&message.as_bytes()[..kept]);
    (call.message[kept], call.output_len) = (0, len);
    status
}
