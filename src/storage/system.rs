//! The calls that the standard library lacks.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::path::Path;

/// Dropping a file hides the error, and a network disk often reports a full quota only then.
pub(super) fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    {
        let descriptor = std::os::fd::IntoRawFd::into_raw_fd(file);
        // SAFETY: the descriptor is open, and nothing else owns it. It is closed once, whatever the result.
        if unsafe { libc::close(descriptor) } != 0 {
            return Err(io::Error::last_os_error());
        }
    }
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}

/// Renames unless `to` exists, in one step. Not every file system can.
pub(super) fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        use rustix::io::Errno;
        match renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP | Errno::PERM) => {}
            renamed => return Ok(renamed?),
        }
    }
    #[cfg(windows)]
    return super::windows::rename_new(from, to);
    #[cfg(not(windows))]
    return std::fs::hard_link(from, to).map(|()| drop(std::fs::remove_file(from)));
}

/// Syncs the whole file system that holds `path`, and says whether that is known to reach the disk.
#[cfg(target_os = "linux")]
pub(super) fn sync_file_system(path: &Path) -> io::Result<bool> {
    // Most FUSE and network file systems answer the call and do nothing.
    const EXT4: u32 = 0xef53;
    const XFS: u32 = 0x5846_5342;
    const BTRFS: u32 = 0x9123_683e;
    const F2FS: u32 = 0xf2f5_2010;
    const TMPFS: u32 = 0x0102_1994;
    const OVERLAY: u32 = 0x794c_7630;
    let file = File::open(path)?;
    if ![EXT4, XFS, BTRFS, F2FS, TMPFS, OVERLAY].contains(&(rustix::fs::fstatfs(&file)?.f_type as u32)) {
        return Ok(false);
    }
    Ok(rustix::fs::syncfs(file).map(|()| true)?)
}

#[cfg(not(target_os = "linux"))]
pub(super) fn sync_file_system(_: &Path) -> io::Result<bool> {
    Ok(false)
}

/// How many files the process may have open at once, if there is a limit.
pub(crate) fn open_file_limit() -> Option<u64> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    #[cfg(not(unix))]
    return None;
}

/// A handle of our own on standard input. Like the one on standard output, it has no buffer.
pub(super) fn standard_input() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from);
    #[cfg(windows)]
    return std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned().map(File::from);
}

pub(super) fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from);
    #[cfg(windows)]
    return std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned().map(File::from);
}
