//! Saving a dictionary without losing another.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::dictionaries::DictionaryError;
use crate::error::refusal;
use crate::storage::OutputFile;
use crate::{Dictionary, InFile, Result, SharedDictionary};

/// A dictionary's file, which appears whole or not at all. Make it before a long build, so that a bad path is
/// found at once.
#[derive(Debug)]
pub struct DictionaryFile {
    output: OutputFile,
    path: PathBuf,
}

impl DictionaryFile {
    /// Fails if `path` exists, unless `overwrite` is set.
    pub fn create(path: impl AsRef<Path>, overwrite: bool) -> Result<Self> {
        let path = path.as_ref();
        let output = OutputFile::create(path, overwrite)?;
        load_replaced(path).map(|_| Self { output, path: path.into() })
    }

    /// Writes the dictionary. Archives cannot be restored without theirs, so another that lies at the path is
    /// kept beside it as `STEM.HASH.fcd`, and that path is returned.
    pub fn commit(mut self, dictionary: &Dictionary) -> Result<Option<PathBuf>> {
        self.output.write_all(dictionary.as_bytes())?;
        let old = load_replaced(&self.path)?.filter(|old| old.id() != dictionary.id());
        let kept = old.map(|old| keep(&old, &self.path)).transpose()?;
        self.output.commit(true).map(|()| kept)
    }
}

/// The dictionary at `path`. What may be one, but cannot be read, is an error.
fn load_replaced(path: &Path) -> Result<Option<Dictionary>> {
    match path.is_file().then(|| Dictionary::load(path)) {
        Some(Err(DictionaryError::NeedsNewer(_))) => {
            Err(refusal("is a dictionary from a newer filterchain, which its archives need; move it away")
                .in_file(path))
        }
        Some(Err(DictionaryError::Io(error))) => Err(error).in_file(path),
        loaded => Ok(loaded.and_then(Result::ok)),
    }
}

fn keep(old: &Dictionary, path: &Path) -> Result<PathBuf> {
    let kept = path.with_extension(format!("{}.fcd", old.id().hash_hex()));
    if load_replaced(&kept)?.is_none_or(|copy| copy.id() != old.id()) {
        let mut copy = OutputFile::create_private(&kept, false)?;
        copy.write_all(old.as_bytes())?;
        copy.copy_metadata(path, &path.metadata().in_file(path)?)?;
        copy.commit(true)?;
    }
    Ok(kept)
}
