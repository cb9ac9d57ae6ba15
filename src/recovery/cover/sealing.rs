//! One set that is to be written, and writing it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use filterchain_par2::Geometry;
use serde::{Deserialize, Serialize};

use super::inventory::{Entry, Role, total_len};
use crate::folders::TREE_FOLDER;
use crate::redundancy::Redundancy;
use crate::sets::Draft;
use crate::storage::{self, Folders, Placing, Staging, names};
use crate::store::mirror;
use crate::tree::digest::sha256_hex;
use crate::tree::observer::Meter;
use crate::{Error, InFile, Result};

/// What protecting did. It went well only if there are no `failures`.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ProtectReport {
    /// The files that new recovery files cover.
    pub protected: u64,
    /// Their bytes.
    pub protected_len: u64,
    /// The files that were covered already.
    pub unchanged: u64,
    /// The new recovery files.
    pub written: Vec<PathBuf>,
    /// Their bytes.
    pub recovery_len: u64,
    /// The stale recovery files that were removed.
    pub removed: Vec<PathBuf>,
    /// Each file that is not sound, or could not be protected.
    pub failures: Vec<Error>,
}

impl ProtectReport {
    pub(crate) fn add(&mut self, other: Self) {
        self.protected += other.protected;
        self.protected_len += other.protected_len;
        self.unchanged += other.unchanged;
        self.written.extend(other.written);
        self.recovery_len += other.recovery_len;
        self.removed.extend(other.removed);
        self.failures.extend(other.failures);
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::recovery) struct SetPlan<'a> {
    pub entries: Vec<Cow<'a, Entry>>,
    pub redundancy: Redundancy,
    pub recovery_len: u64,
}

/// One set of a store that is not written yet. It can be sent to another machine with `serde`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SetTask(pub(in crate::recovery) SetPlan<'static>);

impl SetTask {
    /// The bytes of the files that it covers.
    #[must_use]
    pub fn bytes(&self) -> u64 {
        self.0.len()
    }
}

impl<'a> SetPlan<'a> {
    pub(in crate::recovery) fn new(
        entries: Vec<&'a Entry>,
        redundancy: Redundancy,
        recovery_len: u64,
    ) -> Self {
        Self { entries: entries.into_iter().map(Cow::Borrowed).collect(), redundancy, recovery_len }
    }

    pub(in crate::recovery) fn len(&self) -> u64 {
        total_len(self.entries.iter().map(|entry| &**entry))
    }

    pub(in crate::recovery) fn into_task(self) -> SetTask {
        let entries = self.entries.into_iter().map(|entry| Cow::Owned(entry.into_owned())).collect();
        SetTask(SetPlan { entries, redundancy: self.redundancy, recovery_len: self.recovery_len })
    }
}

/// Writes sets into one store.
pub(in crate::recovery) struct Sealer<'a> {
    top: &'a Path,
    staging: Staging,
}

impl<'a> Sealer<'a> {
    pub(in crate::recovery) fn new(top: &'a Path) -> Result<Self> {
        let folders = Folders::new(top, false);
        folders.make(Path::new(mirror::RECOVERY_FOLDER))?;
        Ok(Self { top, staging: Staging::new(&folders.make(Path::new(TREE_FOLDER))?)? })
    }

    /// A file that is not as the manifest records it is a failure, and is left out. A set that is written again
    /// comes with its `shape` and its path.
    pub(in crate::recovery) fn write(
        &self,
        plan: &SetPlan<'_>,
        again: Option<(Option<Geometry>, &Path)>,
        meter: &Meter<'_>,
    ) -> Result<ProtectReport> {
        let lens: Vec<u64> = plan.entries.iter().map(|entry| entry.len).collect();
        let shape = again.and_then(|(shape, _)| shape);
        let mut draft = Draft::new(shape.unwrap_or_else(|| Geometry::choose(&lens, plan.recovery_len)));
        let (mut report, mut sound) = (ProtectReport::default(), Vec::new());
        for entry in plan.entries.iter().filter(|entry| names::stays_inside(&entry.name)) {
            let path = self.top.join(&*entry.name);
            match draft.add(&entry.name, &path, meter, |sha| entry.has_hash(sha)) {
                Ok(true) => sound.push(&**entry),
                Ok(false) => {
                    let error = Error::damaged(
                        "damaged: it does not match the manifest, so it is not protected anew",
                    );
                    report.failures.push(error.in_file(path));
                }
                Err(error) if meter.is_stopped() => return Err(error),
                Err(error) => report.failures.push(error),
            }
        }
        // Where the new set would take the old one's name, the old one may be what can still repair the file.
        let keeps_name = again.is_some() || sound.iter().any(|entry| entry.role != Role::Archive);
        if draft.is_empty() || (keeps_name && !report.failures.is_empty()) {
            return Ok(report);
        }
        let folders: BTreeSet<&Path> =
            sound.iter().flat_map(|entry| entry.name.ancestors().skip(1)).collect();
        for folder in folders.into_iter().filter(|it| !it.as_os_str().is_empty()).map(|it| self.top.join(it))
        {
            draft.keep_as_private_as(&folder, &folder.metadata().in_file(&folder)?);
        }
        let path = again.map_or_else(|| self.path_for(&sound, plan.redundancy), |(_, path)| path.into());
        let mut output = self.staging.file(path.clone())?;
        report.recovery_len = draft.write(plan.redundancy, None, &mut output, meter)?;
        storage::check_place(&path, false, true)?;
        output.commit(Placing::Replace)?;
        (report.protected, report.protected_len) = (sound.len() as u64, total_len(sound));
        report.written.push(path);
        Ok(report)
    }

    /// The same files give the same name, so that writing a set twice is harmless.
    fn path_for(&self, entries: &[&Entry], redundancy: Redundancy) -> PathBuf {
        let name = match entries[0].role {
            Role::Record => mirror::RECORDS_SET.into(),
            Role::Dictionary => mirror::DICTIONARIES_SET.into(),
            Role::Archive => {
                let line = |entry: &&Entry| [&names::to_bytes(&entry.name)[..], &[0], &entry.sha].concat();
                let lines: Vec<u8> =
                    entries.iter().flat_map(line).chain(redundancy.to_string().bytes()).collect();
                sha256_hex(&lines)[..mirror::SET_HASH_DIGITS].to_owned()
            }
        };
        mirror::set(self.top, &name)
    }
}
