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
    if !reports_sync_errors(&rustix::system::uname().release().to_string_lossy()) {
        return Ok(false);
    }
    let file = File::open(path)?;
    if ![EXT4, XFS, BTRFS, F2FS, TMPFS, OVERLAY].contains(&(rustix::fs::fstatfs(&file)?.f_type as u32)) {
        return Ok(false);
    }
    Ok(rustix::fs::syncfs(file).map(|()| true)?)
}

/// Before Linux 5.8, `syncfs` succeeds even if the data could not be written.
#[cfg(target_os = "linux")]
fn reports_sync_errors(release: &str) -> bool {
    let numbers = release.split(|it: char| !it.is_ascii_digit()).map_while(|it| it.parse::<u32>().ok());
    numbers.take(2).ge([5, 8])
}

#[cfg(not(target_os = "linux"))]
pub(super) fn sync_file_system(_: &Path) -> io::Result<bool> {
    Ok(false)
}

pub(super) fn is_root() -> bool {
    #[cfg(unix)]
    return rustix::process::geteuid().is_root();
    #[cfg(not(unix))]
    return false;
}

/// The POSIX access list of what `path` leads to, as Linux stores it, if it has one.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(super) fn access_list(path: &Path) -> Option<Vec<u8>> {
    #[cfg(target_os = "linux")]
    return {
        let read = |room: usize| {
            let mut list = vec![0; room];
            let len = rustix::fs::getxattr(path, "system.posix_acl_access", &mut list[..])?;
            list.truncate(len);
            Ok(list)
        };
        match read(256) {
            // No attribute is longer than this.
            Err(rustix::io::Errno::RANGE) => read(64 << 10).ok(),
            list => list.ok(),
        }
    };
    #[cfg(not(target_os = "linux"))]
    return None;
}

/// How many files the process may have open at once, if there is a limit.
pub(crate) fn open_file_limit() -> Option<u64> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    #[cfg(not(unix))]
    return None;
}

/// Waits up to this long for a pipe to have bytes or to end, and says whether it does. Windows cannot tell.
#[cfg_attr(not(unix), allow(unused_variables))]
pub(crate) fn has_input(pipe: &File, milliseconds: i32) -> bool {
    #[cfg(unix)]
    return {
        let fd = std::os::fd::AsRawFd::as_raw_fd(pipe);
        let mut request = libc::pollfd { fd, events: libc::POLLIN, revents: 0 };
        // SAFETY: the pointer is to one request, which outlives the call.
        unsafe { libc::poll(&raw mut request, 1, milliseconds) != 0 }
    };
    #[cfg(not(unix))]
    return true;
}

/// A handle of our own on standard input. Like the one on standard output, it has no buffer.
pub(super) fn standard_input() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(waiting);
    #[cfg(windows)]
    return std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned().map(File::from);
}

pub(super) fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(waiting);
    #[cfg(windows)]
    return std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned().map(File::from);
}

/// Another program may have left a pipe non-blocking. Like gzip, this makes it wait again.
#[cfg(unix)]
fn waiting(descriptor: std::os::fd::OwnedFd) -> File {
    use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};
    if let Ok(flags) = fcntl_getfl(&descriptor)
        && flags.contains(OFlags::NONBLOCK)
    {
        // If it stays as it is, the read or write that would block reports that.
        let _ = fcntl_setfl(&descriptor, flags - OFlags::NONBLOCK);
    }
    File::from(descriptor)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn a_whole_file_system_is_synced_only_by_a_kernel_that_reports_errors() {
        let releases = ["3.10.0-1160.el7", "5.7.19", "5.8.0", "5.15.0-91-generic", "6.1", "unknown"];
        assert_eq!(releases.map(super::reports_sync_errors), [false, false, true, true, true, false]);
    }
}
