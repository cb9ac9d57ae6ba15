//! Writing a tree whose paths come from an archive, and never outside its top folder.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::folders::{Folders, check_place};
use super::item::Attributes;
use super::staging::{Staged, Staging};
use crate::files::output::put_in_place;
use crate::files::refuse_same_file;
use crate::files::streams::Expect;
use crate::{InFile, Result};

pub(crate) struct Destination {
    folders: Folders,
    staging: Staging,
    overwrite: bool,
    /// Files that this run reads.
    inputs: Vec<PathBuf>,
}

impl Destination {
    pub(crate) fn new(top: &Path, overwrite: bool, inputs: Vec<PathBuf>) -> Result<Self> {
        fs::create_dir_all(top).in_file(top)?;
        Ok(Self { folders: Folders::new(top, overwrite), staging: Staging::new(top)?, overwrite, inputs })
    }

    /// Where `path` goes, once the folders above it are made.
    pub(crate) fn locate(&self, path: &Path) -> Result<PathBuf> {
        self.folders.locate(path)
    }

    /// Call it last, and for a folder after those inside it: a write would undo the time, or meet the mode.
    pub(crate) fn finish_folder(&self, path: &Path, attributes: Attributes) -> Result<()> {
        self.folders.make(path).map(|folder| attributes.give_to_folder(&folder))
    }

    pub(crate) fn start_file(&self, path: &Path) -> Result<Staged> {
        self.staging.file(self.locate(path)?)
    }

    /// An equal file that is already in place stays, so that an interrupted run can be repeated.
    pub(crate) fn finish_file(&self, staged: Staged, attributes: Attributes) -> Result<()> {
        let Staged { file, path, target } = staged;
        let existing = fs::symlink_metadata(&target).ok();
        if !self.overwrite
            && existing.as_ref().is_some_and(|it| it.is_file() && are_equal(&path, &target).is_ok())
        {
            return Ok(());
        }
        attributes.give_to_file(&path);
        if existing.is_some() {
            file.sync_all().in_file(&target)?;
        }
        self.put(path, &target, existing.is_some())
    }

    pub(crate) fn make_link(&self, path: &Path, points_to: &Path, attributes: Attributes) -> Result<()> {
        let target = self.locate(path)?;
        if fs::read_link(&target).is_ok_and(|existing| existing.as_os_str() == points_to.as_os_str()) {
            return Ok(());
        }
        #[cfg(unix)]
        let make = |link: &Path| std::os::unix::fs::symlink(points_to, link);
        #[cfg(windows)]
        let make = |link: &Path| std::os::windows::fs::symlink_file(points_to, link);
        let ((), link) = self.staging.make(make).in_file(&target)?;
        attributes.give_time(&link);
        self.put(link, &target, target.symlink_metadata().is_ok())
    }

    /// A rename replaces a link itself, and does not write through it.
    fn put(&self, staged: TempPath, target: &Path, exists: bool) -> Result<()> {
        if exists {
            check_place(target, false, self.overwrite)?;
            self.inputs.iter().try_for_each(|input| refuse_same_file(target, input))?;
        }
        put_in_place(staged, target, exists)
    }
}

fn are_equal(one: &Path, other: &Path) -> io::Result<()> {
    let mut expected = Expect(BufReader::new(File::open(one)?));
    io::copy(&mut File::open(other)?, &mut expected)?;
    expected.finish()
}
