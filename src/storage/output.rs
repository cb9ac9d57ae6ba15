//! Output that appears whole or not at all.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::access::Owners;
use super::attributes::Attributes;
use super::staged::{PRIVATE, Placing, SHARED, Staged, already_exists};
use super::streams::name_error;
use super::{disk, names, system};
use crate::error::refusal;
use crate::{InFile, Result};

/// A file written under a temporary name beside its target, and renamed by [`commit`](Self::commit). Dropped
/// without that, it leaves nothing, and whatever was at the target stays.
///
/// A target that is a device or a pipe, such as `/dev/null`, is written directly.
#[derive(Debug)]
pub struct OutputFile(Route);

#[derive(Debug)]
enum Route {
    Staged(Staged, Placing),
    Direct(File, PathBuf),
}

impl OutputFile {
    /// Starts a file with the usual permissions. Fails if the target exists, unless `overwrite` is set.
    pub fn create(target: impl AsRef<Path>, overwrite: bool) -> Result<Self> {
        Self::with_mode(target.as_ref(), overwrite, SHARED)
    }

    /// Standard output, with no buffer. [`commit`](Self::commit) reports the errors that a network disk keeps
    /// until the end.
    pub fn standard_output() -> Result<Self> {
        let name = Path::new("standard output");
        let file = io::stdout().flush().and_then(|()| system::standard_output()).in_file(name)?;
        Ok(Self(Route::Direct(file, name.into())))
    }

    /// Like [`create`](Self::create), but private until [`copy_metadata`](Self::copy_metadata) says otherwise.
    pub(crate) fn create_private(target: &Path, overwrite: bool) -> Result<Self> {
        Self::with_mode(target, overwrite, PRIVATE)
    }

    /// Like [`create`](Self::create), for at most those whom `mode` and `owners` allow.
    pub(crate) fn create_for(target: &Path, overwrite: bool, mode: u16, owners: Owners) -> Result<Self> {
        let mut output = Self::create_private(target, overwrite)?;
        if let Route::Staged(file, _) = &mut output.0 {
            // An empty file shows what the umask leaves of the mode.
            file.share(Staged::beside(target, mode)?.attributes()?.mode & mode, owners)?;
        }
        Ok(output)
    }

    fn with_mode(target: &Path, overwrite: bool, mode: u16) -> Result<Self> {
        names::refuse_url(target)?;
        #[cfg(windows)]
        if super::windows::is_device(target) {
            let file = disk::open_with(OpenOptions::new().write(true), target);
            return Ok(Self(Route::Direct(file.in_file(target)?, target.into())));
        }
        if names::to_bytes(target).ends_with(b"/") && !target.is_dir() {
            return Err(refusal("there is no such folder; make it first, or name a file").in_file(target));
        }
        let existing = disk::lookup(target).ok();
        if let Some(link) = &existing
            && let Ok(followed) = disk::follow(target)
        {
            if followed.is_dir() {
                return Err(refusal("the output is a folder; name a file").in_file(target));
            }
            // `/dev/stdout` is a link to a plain file when the shell has redirected it.
            let descriptor = link.is_symlink()
                && ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|it| target.starts_with(it));
            if !followed.is_file() || descriptor {
                let file = disk::open_with(OpenOptions::new().append(descriptor).write(true), target);
                return Ok(Self(Route::Direct(file.in_file(target)?, target.into())));
            }
        }
        if existing.is_some() && !overwrite {
            return Err(already_exists().in_file(target));
        }
        Ok(Self(Route::Staged(Staged::beside(target, mode)?, Placing::replacing(existing.is_some()))))
    }

    /// Whether it can be read back, as a device or a pipe cannot.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.0, Route::Staged(..))
    }

    /// Where the bytes written so far can be read back, if it is plain.
    pub(crate) fn written(&mut self) -> Result<Option<&Path>> {
        if let Route::Staged(file, _) = &mut self.0 { file.written().map(Some) } else { Ok(None) }
    }

    /// Gives the file the permissions, owners and modification time of another. Call it after the last write.
    pub(crate) fn copy_metadata(&mut self, path: &Path, from: &Metadata) -> Result<()> {
        let Route::Staged(file, _) = &mut self.0 else { return Ok(()) };
        file.give(Attributes::to_hand_on(path, from), Owners::of(from))
    }

    /// Closes the file and puts it in place. With `durable`, and always where it replaces a file, it is on disk on
    /// return.
    pub fn commit(self, durable: bool) -> Result<()> {
        match self.0 {
            Route::Direct(file, name) => disk::close(file).in_file(name),
            Route::Staged(file, Placing::New) if !durable => file.close(false)?.put_in_place(Placing::New),
            Route::Staged(file, placing) => file.commit(placing),
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.0 {
            Route::Staged(file, _) => file.write(bytes),
            Route::Direct(file, name) => {
                disk::write_all(file, bytes).map(|()| bytes.len()).map_err(|error| name_error(error, name))
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
