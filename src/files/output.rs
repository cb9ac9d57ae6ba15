//! Output that appears whole or not at all.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::tree::item::Attributes;
use crate::{Error, ErrorKind, InFile, Result, display_path};

/// Starts the name of every temporary file.
pub(crate) const TEMPORARY_PREFIX: &str = ".filterchain-tmp-";

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The temporary files and folders. While this is held, [`abandon_outputs`] waits.
pub(crate) fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every temporary file of this process, then runs `exit`, during which no new one can be made. Call it
/// from the thread that handles Ctrl-C.
pub fn abandon_outputs<T>(exit: impl FnOnce() -> T) -> T {
    let mut paths = unfinished();
    paths.drain(..).for_each(|path| drop(fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path))));
    exit()
}

/// A file written under a temporary name beside its target, and renamed by [`commit`](Self::commit). Dropped
/// without that, it leaves nothing, and whatever was at the target stays.
///
/// A target that is a device or a pipe, such as `/dev/null`, is written directly.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    temporary: Option<Temporary>,
    target: PathBuf,
    replaces: bool,
}

#[derive(Debug)]
struct Temporary {
    path: TempPath,
    _listed: Listed,
}

/// An entry in `UNFINISHED`.
#[derive(Debug)]
pub(crate) struct Listed(PathBuf);

impl Listed {
    pub(crate) fn new(unfinished: &mut Vec<PathBuf>, path: &Path) -> Self {
        unfinished.push(path.into());
        Self(path.into())
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

impl OutputFile {
    /// Starts a file with the usual permissions. Fails if the target exists, unless `overwrite` is set.
    pub fn create(target: impl AsRef<Path>, overwrite: bool) -> Result<Self> {
        Self::with_mode(target.as_ref(), overwrite, 0o666).in_file(target)
    }

    /// Like [`create`](Self::create), but private until [`copy_metadata`](Self::copy_metadata) says otherwise.
    pub(crate) fn create_private(target: &Path, overwrite: bool) -> Result<Self> {
        Self::with_mode(target, overwrite, 0o600).in_file(target)
    }

    pub(crate) fn with_mode(target: &Path, overwrite: bool, mode: u32) -> Result<Self> {
        if target.as_os_str().as_encoded_bytes().ends_with(b"/") && !target.is_dir() {
            return Err(Error::new(
                ErrorKind::Other,
                "there is no such folder; make it first, or name a file",
            ));
        }
        let existing = fs::symlink_metadata(target).ok();
        if let Some(link) = &existing
            && let Ok(followed) = fs::metadata(target)
        {
            if followed.is_dir() {
                return Err(Error::new(ErrorKind::Other, "the output is a folder; name a file"));
            }
            // `/dev/stdout` is a link to a plain file when the shell has redirected it.
            let descriptor = link.is_symlink()
                && ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|it| target.starts_with(it));
            if !followed.is_file() || descriptor {
                let file = OpenOptions::new().append(descriptor).write(true).open(target)?;
                return Ok(Self { file, temporary: None, target: target.to_owned(), replaces: false });
            }
        }
        if existing.is_some() && !overwrite {
            return Err(already_exists());
        }
        let open = |path: &Path| create_new(path, mode);
        let mut paths = unfinished();
        let (file, path) =
            tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder_of(target), open)?.into_parts();
        let temporary = Some(Temporary { _listed: Listed::new(&mut paths, &path), path });
        Ok(Self { file, temporary, target: target.to_owned(), replaces: existing.is_some() })
    }

    /// Where the bytes written so far can be read back, unless the target is a device or a pipe.
    pub(crate) fn temporary_path(&self) -> Option<&Path> {
        self.temporary.as_ref().map(|temporary| &*temporary.path)
    }

    /// Gives the file the permissions and modification time of another. Call it after the last write.
    pub(crate) fn copy_metadata(&self, from: &Metadata) {
        self.temporary_path().into_iter().for_each(|path| Attributes::of(from).give_to_file(path));
    }

    /// Puts the file in place. With `durable`, and always where it replaces a file, it is on disk on return.
    pub fn commit(self, durable: bool) -> Result<()> {
        let Some(Temporary { path, _listed }) = self.temporary else { return Ok(()) };
        let durable = durable || self.replaces;
        if durable {
            self.file.sync_all().in_file(&self.target)?;
        }
        put_in_place(path, &self.target, self.replaces)?;
        if durable { sync_path(folder_of(&self.target)) } else { Ok(()) }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| super::streams::name_error(error, &self.target))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg_attr(not(unix), allow(unused_variables))]
pub(crate) fn create_new(path: &Path, mode: u32) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    options.read(true).write(true).create_new(true).open(path)
}

pub(crate) fn put_in_place(temporary: TempPath, target: &Path, replace: bool) -> Result<()> {
    let renamed = if replace { temporary.persist(target) } else { temporary.persist_noclobber(target) };
    renamed.map_err(|failure| match failure.error.kind() {
        io::ErrorKind::AlreadyExists => already_exists().in_file(target),
        _ => Error::from(failure.error).in_file(target),
    })
}

pub(crate) fn already_exists() -> Error {
    io::Error::new(io::ErrorKind::AlreadyExists, "already exists; use -f to replace it").into()
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes a file, or the renames in a folder, survive a power cut, where the system offers that.
pub(crate) fn sync_path(path: &Path) -> Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(path).and_then(|file| file.sync_all()) {
        Err(error) if !matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Err(error).in_file(path)
        }
        _ => Ok(()),
    }
}

pub(super) fn is_same_file(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().filter(Metadata::is_file).map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| fs::canonicalize(path).ok();
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// Fails if `target` is the file `input` under any name, hard and symbolic links included.
pub fn refuse_same_file(target: &Path, input: &Path) -> Result<()> {
    if is_same_file(target, input) {
        let message = format!(
            "the output is the same file as {}, which this run reads; choose another",
            display_path(input)
        );
        return Err(Error::new(ErrorKind::Other, message).in_file(target));
    }
    Ok(())
}
