//! Writing a tree whose paths come from an archive, and never outside its top folder.

use std::fs;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use super::access::Owners;
use super::attributes::Attributes;
use super::disk;
use super::folders::{Folders, check_place, make_top};
use super::names::byte_order;
use super::protected::Protected;
use super::safe_names::safe_path;
use super::staged::{Closed, Placing, Staged};
use super::staging::Staging;
use super::streams::Expect;
use crate::{InFile, Result};

#[derive(Debug)]
pub(crate) struct Destination {
    folders: Folders,
    staging: Staging,
    overwrite: bool,
    protected: Protected,
}

impl Destination {
    /// With `unlocks`, read-only folders are made writable, and the caller finishes each of them.
    pub(crate) fn new(top: &Path, overwrite: bool, unlocks: bool, protected: Protected) -> Result<Self> {
        make_top(top)?;
        Ok(Self { folders: Folders::new(top, unlocks), staging: Staging::new(top)?, overwrite, protected })
    }

    pub(crate) fn top(&self) -> &Path {
        &self.folders.top
    }

    /// Where `path` goes, once the folders above it are made.
    pub(crate) fn locate(&self, path: &Path) -> Result<PathBuf> {
        self.folders.locate(&safe_path(path))
    }

    /// Call it last, and for a folder after those inside it: a write would undo the time, or meet the mode.
    pub(crate) fn finish_folder(&self, path: &Path, attributes: Attributes, owners: Owners) -> Result<()> {
        let folder = self.folders.make(&safe_path(path))?;
        attributes.give_to_folder(&folder, owners).in_file(folder)
    }

    pub(crate) fn start_file(&self, path: &Path) -> Result<Staged> {
        self.staging.file(self.locate(path)?)
    }

    /// An equal file that is already in place stays, so that an interrupted run can be repeated.
    pub(crate) fn finish_file(&self, mut file: Staged, attributes: Attributes, owners: Owners) -> Result<()> {
        let (target, existing) = (file.target.clone(), disk::lookup(&file.target).ok());
        if !self.overwrite
            && existing.as_ref().is_some_and(|it| it.is_file())
            && require_equal(file.written()?, &target).is_ok()
        {
            return Ok(());
        }
        file.give(attributes, owners)?;
        self.put(file.close(existing.is_some())?, existing.is_some())
    }

    pub(crate) fn make_link(&self, path: &Path, points_to: &Path, attributes: Attributes) -> Result<()> {
        let target = self.locate(path)?;
        if fs::read_link(&target).is_ok_and(|existing| byte_order(&existing, points_to).is_eq()) {
            return Ok(());
        }
        let exists = disk::lookup(&target).is_ok();
        self.put(self.staging.link(target, points_to, attributes)?, exists)
    }

    fn put(&self, mut closed: Closed, exists: bool) -> Result<()> {
        if exists {
            check_place(&closed.target, false, self.overwrite)?;
            self.protected.check(&closed.target)?;
        }
        closed.put_in_place(Placing::replacing(exists))
    }
}

fn require_equal(one: &Path, other: &Path) -> io::Result<()> {
    let mut expected = Expect(BufReader::new(disk::open(one)?));
    io::copy(&mut disk::open(other)?, &mut expected)?;
    expected.finish()
}
