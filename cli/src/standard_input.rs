//! A path that leads to standard input.

use std::path::Path;

#[cfg(not(windows))]
pub fn path() -> &'static Path {
    Path::new("/dev/stdin")
}

/// Windows has no such path, so the input is copied to a file, which the system deletes when the process ends.
#[cfg(windows)]
pub fn path() -> &'static Path {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::os::windows::fs::OpenOptionsExt;
    use std::sync::LazyLock;

    use tempfile::NamedTempFile;
    use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_DELETE_ON_CLOSE;

    fn copy() -> io::Result<NamedTempFile<File>> {
        let mut options = OpenOptions::new();
        options.write(true).create_new(true).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
        let mut file = tempfile::Builder::new().prefix("standard-input-").make(|path| options.open(path))?;
        io::copy(&mut io::stdin(), &mut file).map(|_| file)
    }

    static COPY: LazyLock<Option<NamedTempFile>> = LazyLock::new(|| {
        let report = |error: &io::Error| {
            crate::ui::message(format_args!(
                "filterchain: standard input cannot be copied to a file: {error}"
            ));
        };
        copy().inspect_err(report).ok()
    });
    // No file can have this name, so the command fails.
    COPY.as_ref().map_or(Path::new("<standard input>"), NamedTempFile::path)
}
