//! The steps that Windows takes in its own way.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::{self, Component, Path, Prefix};
use std::thread;
use std::time::Duration;

use windows_sys::Win32::Foundation::{ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_TYPE_DISK, GetFileType, MoveFileExW,
};

/// What a file system answers to a call that it lacks.
pub(super) const UNSUPPORTED: [i32; 2] = [ERROR_INVALID_FUNCTION as i32, ERROR_NOT_SUPPORTED as i32];

/// Renames unless `to` exists. It needs no hard links, and leaves the read-only attribute alone.
pub(super) fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let old_name = verbatim(from)?;
    let new_name = verbatim(to)?;
    // SAFETY: both strings end in a zero, and outlive the call.
    let rename = || match unsafe { MoveFileExW(old_name.as_ptr(), new_name.as_ptr(), 0) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    };
    once_closed(&[from], rename)
}

/// The form of a path that may be longer than 260 characters, ended by a zero.
fn verbatim(path: &Path) -> io::Result<Vec<u16>> {
    // This also refuses a zero inside the path.
    let path = path::absolute(path)?;
    let (start, skipped) = match prefix(&path) {
        Some(Prefix::Disk(_)) => (r"\\?\", 0),
        Some(Prefix::UNC(..)) => (r"\\?\UNC\", 2),
        _ => ("", 0),
    };
    let rest = path.as_os_str().encode_wide().skip(skipped);
    Ok(OsString::from(start).encode_wide().chain(rest).chain([0]).collect())
}

fn prefix(path: &Path) -> Option<Prefix<'_>> {
    if let Component::Prefix(it) = path.components().next()? { Some(it.kind()) } else { None }
}

/// Whether `path` names a device or a pipe, such as `NUL`.
pub(super) fn is_device(path: &Path) -> bool {
    // `\\.\C:\name` is a file.
    let is_drive = |name: &std::ffi::OsStr| name.as_encoded_bytes().ends_with(b":");
    path::absolute(path)
        .is_ok_and(|it| matches!(prefix(&it), Some(Prefix::DeviceNS(name)) if !is_drive(name)))
}

/// A pipe's metadata passes for that of a file, and a console has none.
pub(super) fn is_on_disk(file: &File) -> bool {
    // SAFETY: the handle is open for as long as `file` lives.
    unsafe { GetFileType(file.as_raw_handle()) == FILE_TYPE_DISK }
}

/// Syncing a folder takes the right to write.
pub(super) fn open_folder(path: &Path, to_sync: bool) -> io::Result<File> {
    OpenOptions::new().read(true).write(to_sync).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

/// A file cannot always be renamed, replaced or removed while another run or a virus scanner has it open, so this
/// tries for a second. `paths` are what the step touches.
pub(super) fn once_closed(paths: &[&Path], step: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let is_busy = |error: &io::Error| {
        error.kind() == ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32)
    };
    for round in 0..10 {
        match step() {
            Err(error) if is_busy(&error) && paths.iter().any(|path| path.is_file()) => {
                thread::sleep(Duration::from_millis(1 << round))
            }
            result => return result,
        }
    }
    step()
}

/// Takes a step that the read-only attribute of `path` forbids, as a mode would not on Unix. If `stays`, or if the
/// step fails, the file is read-only again afterwards.
pub(super) fn despite_read_only<T>(
    path: &Path,
    stays: bool,
    step: impl Fn() -> io::Result<T>,
) -> io::Result<T> {
    let denied = match step() {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => error,
        result => return result,
    };
    let file = fs::symlink_metadata(path).ok().filter(|it| it.is_file() && it.permissions().readonly());
    let Some(read_only) = file.map(|it| it.permissions()) else { return Err(denied) };
    let mut writable = read_only.clone();
    #[expect(clippy::permissions_set_readonly_false, reason = "on Windows it grants nobody any access")]
    writable.set_readonly(false);
    fs::set_permissions(path, writable)?;
    let result = step();
    if stays || result.is_err() {
        fs::set_permissions(path, read_only)?;
    }
    result
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn a_rename_is_tried_again_once_a_scanner_has_let_go() {
        let folder = tempfile::tempdir().unwrap();
        let [from, to] = ["from", "to"].map(|name| folder.path().join(name));
        let scanner =
            Cell::new(OpenOptions::new().write(true).create_new(true).share_mode(0).open(&from).ok());
        assert!(rename_new(&from, &to).is_err());
        once_closed(&[&from, &to], || std::fs::rename(&from, &to).inspect_err(|_| scanner.set(None)))
            .unwrap();
        assert!(to.is_file());
    }
}
