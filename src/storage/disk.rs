//! The single steps. Nothing else in the library changes the disk, apart from clearing temporary files away.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use filetime::FileTime;

use super::faults::{self, spelled, step};
#[cfg(unix)]
use super::standard_input;
use super::system;
#[cfg(windows)]
use super::{names, windows};

/// What is at `path`. A link is not followed.
pub(crate) fn lookup(path: &Path) -> io::Result<Metadata> {
    fs::symlink_metadata(spelled(path))
}

/// What `path` leads to.
pub(super) fn follow(path: &Path) -> io::Result<Metadata> {
    fs::metadata(spelled(path))
}

/// The length of the plain file that `path` leads to, if it does.
pub(crate) fn plain_len(path: &Path) -> Option<u64> {
    follow(path).ok().filter(Metadata::is_file).map(|file| file.len())
}

/// Whether `path` leads to a plain file, or the disk fails to say. A check must not pass over it then.
pub(crate) fn may_be_file(path: &Path) -> bool {
    follow(path).map_or_else(|error| is_disk_failure(&error), |found| found.is_file())
}

/// Whether a lookup has failed for another reason than the path itself.
pub(crate) fn is_disk_failure(error: &io::Error) -> bool {
    use ErrorKind::{InvalidFilename, InvalidInput, NotADirectory, NotFound, PermissionDenied};
    #[cfg(unix)]
    if error.raw_os_error() == Some(libc::ELOOP) {
        return false;
    }
    !matches!(error.kind(), NotFound | NotADirectory | PermissionDenied | InvalidFilename | InvalidInput)
}

/// Opens a file for reading.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    if path == Path::new(standard_input::PATH) {
        return standard_input::open();
    }
    let file = File::open(spelled(path));
    // Unix opens a folder too, and so callers can say what it is.
    #[cfg(windows)]
    let file = file.or_else(|it| if path.is_dir() { windows::open_folder(path, false) } else { Err(it) });
    file
}

pub(super) fn open_with(options: &OpenOptions, path: &Path) -> io::Result<File> {
    step("open")?;
    options.open(spelled(path))
}

#[cfg_attr(not(unix), allow(unused_variables))]
pub(super) fn create_new(path: &Path, mode: u16) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode.into());
    open_with(options.read(true).write(true).create_new(true), path)
}

pub(super) fn write_all(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    step("write")?;
    file.write_all(bytes)
}

pub(super) fn set_len(file: &File, len: u64) -> io::Result<()> {
    step("set length")?;
    file.set_len(len)
}

pub(super) fn lock(file: &File) -> io::Result<()> {
    step("lock")?;
    file.lock()
}

pub(super) fn sync(file: &File) -> io::Result<()> {
    step("sync")?;
    sync_fully(file)
}

fn sync_fully(file: &File) -> io::Result<()> {
    #[cfg(unix)]
    return file.sync_all().or_else(|error| sync_plainly(file, error));
    #[cfg(not(unix))]
    return file.sync_all();
}

/// On macOS `sync_all` also empties the drive's cache, which SMB shares refuse. They do honour `fsync`. Any other
/// error stands, since a second try can succeed although the data is lost.
#[cfg(unix)]
fn sync_plainly(file: &File, error: io::Error) -> io::Result<()> {
    let refusals = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOTTY, libc::EINVAL];
    if !error.raw_os_error().is_some_and(|code| refusals.contains(&code)) {
        return Err(error);
    }
    Ok(rustix::io::retry_on_intr(|| rustix::fs::fsync(file))?)
}

/// Opens a file of ours so that it can be synced.
pub(super) fn open_to_sync(path: &Path) -> io::Result<File> {
    // Windows syncs only through a handle that may write, which elsewhere the file's mode can forbid.
    #[cfg(windows)]
    return windows::despite_read_only(path, true, || open_with(OpenOptions::new().write(true), path));
    #[cfg(not(windows))]
    return open_with(OpenOptions::new().read(true), path);
}

/// Takes a step that removes or replaces the file at `path`, even if it is read-only or being read.
#[cfg_attr(not(windows), allow(unused_variables))]
pub(super) fn removing(path: &Path, step: impl Fn() -> io::Result<()>) -> io::Result<()> {
    #[cfg(windows)]
    return windows::once_closed(&[path], || windows::despite_read_only(path, false, &step));
    #[cfg(not(windows))]
    return step();
}

/// Makes the renames in a folder survive a power cut, where the system offers that.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    step("sync folder")?;
    #[cfg(windows)]
    let folder = windows::open_folder(&spelled(folder), true);
    #[cfg(not(windows))]
    let folder = open(folder);
    unless_unsupported(folder.and_then(|folder| sync_fully(&folder)))
}

/// Syncs all of the file system that holds `path`, if it is known to honour that, and says whether it did.
pub(super) fn sync_file_system(path: &Path) -> io::Result<bool> {
    if faults::is_fuse() {
        return Ok(false);
    }
    step("sync file system")?;
    system::sync_file_system(&spelled(path))
}

pub(super) fn close(file: File) -> io::Result<()> {
    step("close")?;
    system::close(file)
}

/// Replaces whatever is at `to`. That is a link itself, and not what it leads to.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    faults::rename(from, to)?;
    let (from, to) = (spelled(from), spelled(to));
    let rename = || fs::rename(&from, &to);
    #[cfg(windows)]
    return windows::once_closed(&[&from, &to], || windows::despite_read_only(&to, false, rename));
    #[cfg(not(windows))]
    return rename();
}

/// Fails with `AlreadyExists` if anything is at `to`.
pub(super) fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    faults::rename(from, to)?;
    let (from, to) = (spelled(from), spelled(to));
    match faults::link().and_then(|()| system::rename_new(&from, &to)) {
        // With neither such renames nor hard links, as on exFAT, looking first is the best that can be done.
        Err(error) if is_unsupported(&error) => match fs::symlink_metadata(&to) {
            Ok(_) => Err(ErrorKind::AlreadyExists.into()),
            Err(error) if error.kind() == ErrorKind::NotFound => fs::rename(from, to),
            Err(error) => Err(error),
        },
        renamed => renamed,
    }
}

pub(super) fn make_folder(path: &Path) -> io::Result<()> {
    step("make folder")?;
    fs::create_dir(spelled(path))
}

pub(super) fn make_folders(path: &Path) -> io::Result<()> {
    step("make folder")?;
    fs::create_dir_all(spelled(path))
}

pub(super) fn make_link(points_to: &Path, link: &Path) -> io::Result<()> {
    step("make link").and_then(|()| faults::link())?;
    #[cfg(unix)]
    return std::os::unix::fs::symlink(points_to, spelled(link));
    #[cfg(windows)]
    {
        // Windows follows no link that has `/` in its target.
        let points_to = String::from_utf8_lossy(&names::to_bytes(points_to)).replace('/', "\\");
        std::os::windows::fs::symlink_file(points_to, spelled(link))
    }
}

/// Gives a file a second name, and says whether the disk can.
pub(super) fn add_name(file: &Path, name: &Path) -> io::Result<bool> {
    step("make link")?;
    match faults::link().and_then(|()| fs::hard_link(spelled(file), spelled(name))) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Ok(false),
        linked => linked.map(|()| true),
    }
}

pub(super) fn remove_file(path: &Path) -> io::Result<()> {
    step("remove")?;
    let path = spelled(path);
    removing(&path, || fs::remove_file(&path))
}

pub(super) fn remove_folder(path: &Path) -> io::Result<()> {
    step("remove")?;
    fs::remove_dir(spelled(path))
}

// Some network and FAT file systems keep no times, modes or groups, which is no reason to lose the data.

/// Does not follow a link.
pub(super) fn set_time(path: &Path, modified: FileTime) -> io::Result<()> {
    step("set time")?;
    unless_unsupported(filetime::set_symlink_file_times(spelled(path), FileTime::now(), modified))
}

/// Windows may stamp a file anew when the handle that wrote it is closed, unless that handle has set the time.
#[cfg(windows)]
pub(super) fn set_time_of_open(file: &File, modified: FileTime) -> io::Result<()> {
    unless_unsupported(file.set_modified(modified.into()))
}

pub(super) fn set_mode(path: &Path, mode: u16) -> io::Result<()> {
    step("set mode")?;
    #[cfg(unix)]
    let permissions = std::os::unix::fs::PermissionsExt::from_mode(mode.into());
    #[cfg(not(unix))]
    let permissions = {
        let mut permissions = follow(path)?.permissions();
        permissions.set_readonly(mode & 0o200 == 0);
        permissions
    };
    unless_unsupported(fs::set_permissions(spelled(path), permissions))
}

/// Whether the file may be given to them, and so has been.
#[cfg_attr(not(unix), allow(unused_variables))]
pub(super) fn set_owners(path: &Path, user: Option<u32>, group: Option<u32>) -> io::Result<bool> {
    step("set group")?;
    #[cfg(unix)]
    return match std::os::unix::fs::lchown(spelled(path), user, group) {
        Err(error) if is_unsupported(&error) || error.kind() == ErrorKind::QuotaExceeded => Ok(false),
        given => given.map(|()| true),
    };
    #[cfg(not(unix))]
    return Ok(true);
}

fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    if error.raw_os_error().is_some_and(|code| [libc::ENOTSUP, libc::EOPNOTSUPP].contains(&code)) {
        return true;
    }
    #[cfg(windows)]
    if error.raw_os_error().is_some_and(|code| windows::UNSUPPORTED.contains(&code)) {
        return true;
    }
    matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::PermissionDenied | ErrorKind::Unsupported)
}

fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_a_refused_sync_falls_back_to_fsync() {
        let after = |file: &File, code| {
            sync_plainly(file, io::Error::from_raw_os_error(code)).map_err(|error| error.raw_os_error())
        };
        let file = tempfile::tempfile().unwrap();
        assert_eq!(after(&file, libc::ENOTSUP), Ok(()));
        assert_eq!(after(&file, libc::EIO), Err(Some(libc::EIO)));
        // A pipe cannot be synced, so this error shows that `fsync` was called.
        let pipe = File::from(std::os::fd::OwnedFd::from(io::pipe().unwrap().0));
        assert!(after(&pipe, libc::ENOTTY).is_err_and(|code| code != Some(libc::ENOTTY)));
    }
}
