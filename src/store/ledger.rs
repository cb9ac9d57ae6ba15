//! The right to change a target's records. One run holds it at a time, and briefly.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::manifest::{Manifest, Mark, write_line};
use super::record::Record;
use super::{checksums, mirror};
use crate::folders::TREE_FOLDER;
use crate::storage::{self, Lock, Log, Placing, Staged, Staging};
use crate::tree::selection::Selection;
use crate::{Dictionary, InFile, Result, SharedDictionary};

pub(crate) struct Ledger<'a> {
    target: &'a Path,
    _lock: Lock,
}

impl<'a> Ledger<'a> {
    /// Waits for other runs.
    pub(crate) fn lock(target: &'a Path) -> Result<Self> {
        storage::make_top(&target.join(TREE_FOLDER))?;
        Ok(Self { target, _lock: Lock::exclusive(&mirror::lock(target))? })
    }

    /// Writes the lists and then the manifest, which must have been read under this lock, and ends the journal.
    pub(crate) fn save(&self, manifest: &Manifest) -> Result<()> {
        let path = mirror::manifest(self.target);
        if manifest.damage.is_some() && path.exists() {
            let kept = self.target.join(TREE_FOLDER).join("damaged-manifest.jsonl");
            self.replace(&kept, |output| io::copy(&mut storage::open(&path)?, output).map(drop))?;
        }
        self.drop_records_set()?;
        for &checksum in &manifest.settings.checksums {
            let path = mirror::checksums(self.target, checksum);
            self.replace(&path, |output| checksums::write(manifest, checksum, output))?;
        }
        self.replace(&path, |output| manifest.write(output))?;
        storage::remove_file(&mirror::journal(self.target))
    }

    /// It could only bring back the manifest that is about to be replaced.
    fn drop_records_set(&self) -> Result<()> {
        let (set, folder) =
            (mirror::set(self.target, mirror::RECORDS_SET), self.target.join(mirror::RECOVERY_FOLDER));
        if !set.is_file() || folder.is_symlink() {
            return Ok(());
        }
        storage::remove_file(&set).and_then(|()| storage::sync_folders([&*folder]))
    }

    /// Puts a dictionary's copies into the target, or mends them.
    pub(crate) fn keep(&self, dictionary: &Dictionary) -> Result<()> {
        for path in mirror::dictionaries(self.target, &dictionary.id().hash_hex()) {
            if !fs::read(&path).is_ok_and(|copy| copy == dictionary.as_bytes()) {
                self.replace(&path, |output| output.write_all(dictionary.as_bytes()))?;
            }
        }
        Ok(())
    }

    /// The target counts as unfinished until a run with this selection, or with none, ends.
    pub(crate) fn mark_begun(&self, selection: &Selection) -> Result<()> {
        let folder = mirror::unfinished(self.target);
        storage::make_top(&folder)?;
        Log::open(&folder.join(selection.name()))?.close()?;
        storage::sync_folders([&*self.target.join(TREE_FOLDER)])
    }

    pub(crate) fn mark_ended(&self, selection: &Selection) -> Result<()> {
        let folder = mirror::unfinished(self.target);
        for mark in fs::read_dir(&folder).into_iter().flatten().flatten() {
            if selection.is_whole() || mark.file_name() == *selection.name() {
                storage::remove_file(&mark.path())?;
            }
        }
        storage::sweep(&self.target.join(TREE_FOLDER));
        storage::remove_folder(&folder)
    }

    fn replace(
        &self,
        path: &Path,
        write: impl FnOnce(&mut BufWriter<Staged>) -> io::Result<()>,
    ) -> Result<()> {
        let staging = Staging::new(&self.target.join(TREE_FOLDER))?;
        let mut output = BufWriter::with_capacity(64 << 10, staging.shared_file(path.into())?);
        write(&mut output).in_file(path)?;
        output.into_inner().map_err(io::IntoInnerError::into_error)?.commit(Placing::Replace)
    }

    pub(crate) fn has_journal(&self) -> bool {
        mirror::journal(self.target).exists()
    }

    /// Records come first, so that no archive is ever in place without one. `publish` says whether all are.
    pub(crate) fn commit(&self, records: &[Record], publish: impl FnOnce() -> bool) -> Result<()> {
        let journal = Log::open(&mirror::journal(self.target))?;
        // The blank line ends one that a full disk has cut short.
        let mut lines = vec![b'\n'];
        write_line(&mut lines, &Mark::Begin)?;
        records.iter().try_for_each(|record| write_line(&mut lines, record))?;
        journal.append(&lines).and_then(|()| journal.sync())?;
        if publish() {
            lines.clear();
            write_line(&mut lines, &Mark::Commit)?;
            journal.append(&lines)?;
        }
        journal.close()
    }
}
