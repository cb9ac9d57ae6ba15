//! The right to change a target's records. One run holds it at a time, and briefly.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::manifest::{Manifest, Mark, write_line};
use super::record::Record;
use super::{Selection, checksums, mirror};
use crate::files::output::{put_in_place, sync_path};
use crate::folders::TREE_FOLDER;
use crate::tree::staging::{self, Staged, Staging};
use crate::{Dictionary, Error, InFile, Result, SharedDictionary};

pub(super) struct Ledger<'a> {
    target: &'a Path,
    _lock: File,
}

impl<'a> Ledger<'a> {
    /// Waits for other runs. The system frees the lock of one that dies.
    pub(super) fn lock(target: &'a Path) -> Result<Self> {
        fs::create_dir_all(target.join(TREE_FOLDER)).in_file(target)?;
        let path = mirror::lock(target);
        let lock = OpenOptions::new().append(true).create(true).open(&path).in_file(&path)?;
        let explain = |error: io::Error| Error::from(error).at("a batch needs a file system with file locks");
        lock.lock().map_err(explain).in_file(path)?;
        Ok(Self { target, _lock: lock })
    }

    /// Writes the lists and then the manifest, which must have been read under this lock, and ends the journal.
    pub(super) fn save(&self, manifest: &Manifest) -> Result<()> {
        let path = mirror::manifest(self.target);
        if manifest.damage.is_some() && path.exists() {
            fs::copy(&path, self.target.join(TREE_FOLDER).join("damaged-manifest.jsonl")).in_file(&path)?;
        }
        for &checksum in &manifest.settings.checksums {
            let path = mirror::checksums(self.target, checksum);
            self.replace(&path, |output| checksums::write(manifest, checksum, output))?;
        }
        self.replace(&path, |output| manifest.write(output))?;
        let journal = mirror::journal(self.target);
        if self.has_journal() { fs::remove_file(&journal).in_file(journal) } else { Ok(()) }
    }

    /// Puts a dictionary's copies into the target, or mends them.
    pub(super) fn keep(&self, dictionary: &Dictionary) -> Result<()> {
        for path in mirror::dictionaries(self.target, &dictionary.id().hash_hex()) {
            if !fs::read(&path).is_ok_and(|copy| copy == dictionary.as_bytes()) {
                self.replace(&path, |output| output.write_all(dictionary.as_bytes()))?;
            }
        }
        Ok(())
    }

    /// The target counts as unfinished until a run with this selection, or with none, ends.
    pub(super) fn mark_begun(&self, selection: &Selection) -> Result<()> {
        let folder = mirror::unfinished(self.target);
        fs::create_dir_all(&folder)
            .and_then(|()| fs::write(folder.join(selection.name()), ""))
            .in_file(&folder)?;
        staging::sync(&[&folder, &self.target.join(TREE_FOLDER)])
    }

    pub(super) fn mark_ended(&self, selection: &Selection) {
        let folder = mirror::unfinished(self.target);
        // Another run may have removed either already.
        let _ = fs::remove_file(folder.join(selection.name()));
        let _ = if selection.is_whole() { fs::remove_dir_all(folder) } else { fs::remove_dir(folder) };
        staging::sweep(&self.target.join(TREE_FOLDER));
    }

    fn replace(
        &self,
        path: &Path,
        write: impl FnOnce(&mut BufWriter<Staged>) -> io::Result<()>,
    ) -> Result<()> {
        let staging = Staging::new(&self.target.join(TREE_FOLDER))?;
        let mut output = BufWriter::with_capacity(64 << 10, staging.shared_file(path.into())?);
        write(&mut output)?;
        let staged = output.into_inner().map_err(io::IntoInnerError::into_error)?;
        staged.file.sync_all().in_file(path)?;
        put_in_place(staged.path, path, true)?;
        sync_path(path.parent().unwrap_or(self.target))
    }

    fn open_journal(&self) -> Result<File> {
        let (path, is_new) = (mirror::journal(self.target), !self.has_journal());
        let journal = OpenOptions::new().append(true).create(true).open(&path).in_file(&path)?;
        if is_new {
            sync_path(&self.target.join(TREE_FOLDER))?;
        }
        Ok(journal)
    }

    pub(super) fn has_journal(&self) -> bool {
        mirror::journal(self.target).exists()
    }

    /// Records come first, so that no archive is ever in place without one. `publish` says whether all are.
    pub(super) fn commit(&self, records: &[Record], publish: impl FnOnce() -> bool) -> Result<()> {
        let mut journal = self.open_journal()?;
        let commit = || -> io::Result<()> {
            // The blank line ends one that a full disk has cut short.
            let mut lines = vec![b'\n'];
            write_line(&mut lines, &Mark::Begin)?;
            records.iter().try_for_each(|record| write_line(&mut lines, record))?;
            journal.write_all(&lines)?;
            journal.sync_all()?;
            if publish() { write_line(&journal, &Mark::Commit) } else { Ok(()) }
        };
        commit().in_file(mirror::journal(self.target))
    }
}
