//! Standard input, for code that opens it by its path, perhaps more than once.
//!
//! On Linux, opening `/dev/stdin` opens the file behind it anew. That starts at its first byte whatever the shell has
//! read, and fails for a socket, or for a pipe that another user has made.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::AsRawFd;
use std::sync::{Mutex, PoisonError};

use super::{scratch, system};

pub(super) const PATH: &str = "/dev/stdin";

/// The plain file that holds all the input from its first byte, once it has been opened.
static WHOLE: Mutex<Option<File>> = Mutex::new(None);

pub(super) fn open() -> io::Result<File> {
    let mut input = system::standard_input()?;
    if !input.metadata()?.is_file() {
        return Ok(input);
    }
    let mut whole = WHOLE.lock().unwrap_or_else(PoisonError::into_inner);
    let file = match whole.take() {
        Some(file) => file,
        None if input.stream_position()? == 0 => input,
        None => scratch::spool(input)?,
    };
    let file = whole.insert(file);
    // A handle with a position of its own is best.
    let mut handle = File::open(format!("/dev/fd/{}", file.as_raw_fd())).or_else(|_| file.try_clone())?;
    handle.rewind().map(|()| handle)
}
