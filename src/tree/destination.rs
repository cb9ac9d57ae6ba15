//! Writing a tree whose paths come from an archive, and never outside its top folder.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::TempPath;

use super::item::Attributes;
use super::parallel::lock;
use super::staging::{Staged, Staging};
use super::{names, refusal};
use crate::files::output::{already_exists, put_in_place};
use crate::files::refuse_same_file;
use crate::files::streams::Expect;
use crate::{InFile, Result};

pub(crate) struct Destination {
    top: PathBuf,
    staging: Staging,
    overwrite: bool,
    /// Files that this run reads.
    inputs: Vec<PathBuf>,
    /// Known to be real folders. Nothing here can turn one into a link.
    folders: Mutex<HashSet<PathBuf>>,
}

impl Destination {
    pub(crate) fn new(top: &Path, overwrite: bool, inputs: Vec<PathBuf>) -> Result<Self> {
        fs::create_dir_all(top).in_file(top)?;
        Ok(Self {
            top: top.into(),
            staging: Staging::new(top)?,
            overwrite,
            inputs,
            folders: Mutex::default(),
        })
    }

    /// Where `path` goes, once the folders above it are made.
    pub(crate) fn locate(&self, path: &Path) -> Result<PathBuf> {
        if !names::stays_inside(path) {
            return Err(refusal("this path leads out of the target, so it is not written").in_file(path));
        }
        path.parent().into_iter().try_for_each(|parent| self.make_folder(parent))?;
        Ok(self.top.join(path))
    }

    pub(crate) fn make_folder(&self, path: &Path) -> Result<()> {
        let known = lock(&self.folders);
        let is_new = |folder: &&Path| !folder.as_os_str().is_empty() && !known.contains(*folder);
        let new: Vec<&Path> = path.ancestors().take_while(is_new).collect();
        drop(known);
        for folder in new.into_iter().rev() {
            // The parent is known by now, so this goes no deeper.
            let full = self.locate(folder)?;
            match fs::create_dir(&full) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                    check_place(&full, true, false)?
                }
                made => made.in_file(&full)?,
            }
            lock(&self.folders).insert(folder.to_owned());
        }
        Ok(())
    }

    /// Call it last, and for a folder after those inside it: a write would undo the time, or meet the mode.
    pub(crate) fn finish_folder(&self, path: &Path, attributes: Attributes) -> Result<()> {
        self.make_folder(path)?;
        self.locate(path).map(|folder| attributes.give_to_folder(&folder))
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

/// Fails if what is at `path` stands in the way of a folder, or of a file or link.
pub(crate) fn check_place(path: &Path, for_folder: bool, overwrite: bool) -> Result<()> {
    let Ok(existing) = fs::symlink_metadata(path) else { return Ok(()) };
    let error = match (for_folder, existing.is_dir()) {
        (true, true) => return Ok(()),
        (true, false) if existing.is_symlink() => {
            refusal("is a link where a folder belongs, and nothing is written through a link; move it away")
        }
        (true, false) => refusal("is a file where a folder belongs; move it away"),
        (false, true) => refusal("is a folder where a file belongs; move it away"),
        (false, false) if overwrite => return Ok(()),
        (false, false) => already_exists(),
    };
    Err(error.in_file(path))
}

fn are_equal(one: &Path, other: &Path) -> io::Result<()> {
    let mut expected = Expect(BufReader::new(File::open(one)?));
    io::copy(&mut File::open(other)?, &mut expected)?;
    expected.finish()
}
