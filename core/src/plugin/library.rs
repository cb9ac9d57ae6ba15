//! Opening a shared library.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::Read;
use std::mem::ManuallyDrop;
use std::path::{self, Path};

use libloading::Library;

use super::call::HOST;
use super::descriptor::Plugin;
use super::printable;
use crate::abi;

/// Loads the file for good, and asks it for a wire `version`, or with 0 for its newest. An error is a clause
/// that follows the file's name.
pub(super) fn load(path: &Path, version: u32) -> Result<&'static Plugin, String> {
    let unreadable = |error| format!("cannot be read: {error}");
    // Given a bare name, the system would search places of its own.
    let path = path::absolute(path).map_err(unreadable)?;
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("is not a file".into());
    }
    if is_cut_short(&path).map_err(unreadable)? {
        return Err("is cut short; copy it again".into());
    }
    // It is never unloaded: its threads and thread-local destructors may outlive any use of ours.
    let library = ManuallyDrop::new(open(&path).map_err(|error| {
        let cause = error.to_string().replace(&format!("{}: ", path.display()), "");
        format!("is no library that this system can load: {}", printable(cause.as_bytes()))
    })?);
    // SAFETY: the ABI gives this symbol its type.
    let entry = unsafe { library.get::<abi::Entry>(abi::ENTRY_NAME.as_bytes()) };
    let entry = entry.map_err(|_| format!("is no plugin: it does not export {}", abi::ENTRY_NAME))?;
    // SAFETY: by the ABI, the entry returns null or a descriptor that lasts as long as the library.
    unsafe { Plugin::read(entry(&HOST, version)) }
}

#[cfg(unix)]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    // Binding at once makes a missing symbol an error here, where lazy binding would end the process later.
    // SAFETY: loading runs the library's code, which the user chose to trust by installing or naming it.
    unsafe { unix::Library::open(Some(path), unix::RTLD_NOW | unix::RTLD_LOCAL) }.map(Library::from)
}

#[cfg(windows)]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::windows;
    // These leave the current folder out of the search for the plugin's own dependencies.
    let flags = windows::LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | windows::LOAD_LIBRARY_SEARCH_DEFAULT_DIRS;
    // SAFETY: loading runs the library's code, which the user chose to trust by installing or naming it.
    unsafe { windows::Library::load_with_flags(path, flags) }.map(Library::from)
}

/// Whether a 64-bit ELF file ends before its section table does. The system would map the missing part, and
/// end the process on touching it.
fn is_cut_short(path: &Path) -> std::io::Result<bool> {
    let (mut file, mut header) = (File::open(path)?, [0; 64]);
    if file.read_exact(&mut header).is_err() || !header.starts_with(b"\x7fELF\x02\x01") {
        return Ok(false);
    }
    let field =
        |at: usize, len: usize| header[at..at + len].iter().rfold(0, |n, &byte| n << 8 | u64::from(byte));
    let (table_start, entry_len, entries) = (field(0x28, 8), field(0x3a, 2), field(0x3c, 2));
    Ok(table_start.saturating_add(entry_len * entries) > file.metadata()?.len())
}
