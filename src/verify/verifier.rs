//! Checking one path after another.

use std::path::Path;
use std::{fmt, fs};

use super::outlook;
use super::report::Verification;
use super::tree::{check_own_files, recorded_findings, verify_tree};
use crate::finding::{Finding, Problem};
use crate::originals::check::{findings_of, is_plain_file};
use crate::recovery::diagnose::{Books, Diagnosis};
use crate::recovery::is_protected;
use crate::sets::{beside, is_recovery_file};
use crate::storage::{self, refuse_url};
use crate::store::enclosing::{EnclosingStores, StoredFile};
use crate::store::mirror;
use crate::tree::observer::{Ended, Meter};
use crate::{Depth, Engine, InFile, Observer, Result};

/// Verifies many paths in one go. It reads a store's manifest and recovery files once for all the files of that store
/// that are named in a row, so make a new one for each round of checks.
pub struct Verifier<'a> {
    engine: &'a Engine,
    depth: Depth,
    stores: EnclosingStores,
    books: Option<Books>,
}

impl<'a> Verifier<'a> {
    pub(crate) fn new(engine: &'a Engine, depth: Depth) -> Self {
        Self { engine, depth, stores: EnclosingStores::default(), books: None }
    }

    /// Does what [`Engine::verify`] does.
    pub fn verify(&mut self, path: &Path, observer: &dyn Observer) -> Result<Verification> {
        refuse_url(path)?;
        let file = if is_recovery_file(path) && path.is_file() { beside::file_of(path) } else { path.into() };
        let mut checked = match fs::metadata(&file) {
            Ok(found) if found.is_dir() => verify_tree(self.engine, &file, self.depth, observer)?,
            Ok(found) => self.verify_file(&file, found.len(), file != path, observer)?,
            // Its recovery file still says what a missing file was.
            Err(error) if !storage::is_disk_failure(&error) && (file != path || is_protected(path)) => {
                Verification::default()
            }
            Err(error) => return Err(error).in_file(file),
        };
        let mut suspects = outlook::suspects(&checked);
        if !checked.has_manifest && !path.is_dir() {
            suspects.insert(outlook::absolute(path));
        }
        let diagnosis = Diagnosis {
            engine: self.engine,
            shard: None,
            insists: false,
            seeks_volumes: !checked.findings.is_empty(),
            suspects: Some(&suspects),
        };
        let plan = diagnosis.of_path(path, &mut self.books, &Ended::after(observer, checked.stored_len))?;
        checked.protection = plan.protection();
        outlook::add(plan.into_findings(), &mut checked);
        if checked.archives == 0 && checked.findings.is_empty() {
            fs::metadata(path).in_file(path)?;
        }
        Ok(checked)
    }

    /// With `is_implied`, the user has named a recovery file, and this is the file that it is named after.
    fn verify_file(
        &mut self,
        path: &Path,
        len: u64,
        is_implied: bool,
        observer: &dyn Observer,
    ) -> Result<Verification> {
        let meter = Meter::new(observer, len);
        let checked = Verification { archives: 1, stored_len: len, ..Verification::default() };
        if let Some(findings) = self.against_manifest(path, &meter)? {
            return Ok(Verification { has_manifest: true, findings, ..checked });
        }
        let has_recovery = is_implied || storage::may_be_file(&beside::recovery_file(path));
        if has_recovery && is_plain_file(self.engine, path) {
            return Ok(checked);
        }
        Ok(Verification { findings: findings_of(self.engine, path, self.depth, &meter)?, ..checked })
    }

    /// `None` unless the manifest of a store speaks of the file.
    fn against_manifest(&mut self, path: &Path, meter: &Meter<'_>) -> Result<Option<Vec<Finding>>> {
        let Some(StoredFile { top, name, manifest, record }) = self.stores.look_up(path)? else {
            return Ok(None);
        };
        let (engine, depth) = (self.engine, self.depth);
        if let Some((record, stored)) = record.and_then(|record| Some((record, record.stored()?))) {
            let mut findings = recorded_findings(engine, path, record, stored, depth, meter)?;
            // The line that it differs from may be the damaged one.
            let damage = manifest.damage.as_ref().filter(|_| !findings.is_empty());
            findings.extend(damage.map(|it| Finding::new(Problem::Damaged, mirror::manifest(top), it)));
            meter.add(if depth == Depth::Stored { 0 } else { stored.archive_bytes })?;
            return Ok(Some(findings));
        }
        if mirror::is_own(&name)
            && !mirror::has_ending(&name, "fcd")
            && !name.starts_with(crate::folders::TREE_FOLDER)
        {
            let (findings, _) = check_own_files(top, manifest);
            return Ok(Some(findings.into_iter().filter(|it| it.path == top.join(&name)).collect()));
        }
        Ok(None)
    }
}

impl fmt::Debug for Verifier<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier").field("depth", &self.depth).finish_non_exhaustive()
    }
}
