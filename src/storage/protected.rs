//! The files that no output may replace.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fmt, fs};

use super::disk;
use super::names::{folded, folder_of};
use crate::error::refusal;
use crate::{Result, display_path};

/// The files that no output may replace, under any name: the inputs of a run, its dictionaries, and the outputs
/// that it has written so far. Start from [`Engine::protected`](crate::Engine::protected).
pub struct Protected {
    /// Asked each time, since restoring finds dictionaries as it goes.
    dictionaries: Box<dyn Fn() -> Vec<PathBuf> + Send + Sync>,
    files: Mutex<Files>,
}

/// Most outputs replace nothing, so a file is looked at only once one does.
#[derive(Default)]
struct Files {
    unseen: Vec<(PathBuf, Role)>,
    by_clue: HashMap<Clue, Vec<(PathBuf, Role)>>,
}

#[derive(Clone, Copy)]
enum Role {
    Input,
    Output,
}

/// Two names of one file have one of these in common.
#[derive(PartialEq, Eq, Hash)]
enum Clue {
    #[cfg_attr(not(unix), allow(dead_code))]
    Number(u64, u64),
    /// For file systems that number each spelling apart.
    Spelling(Vec<String>),
}

impl Protected {
    pub(crate) fn new(dictionaries: impl Fn() -> Vec<PathBuf> + Send + Sync + 'static) -> Self {
        Self { dictionaries: Box::new(dictionaries), files: Mutex::default() }
    }

    /// Adds a file that the run reads, now or later.
    pub fn add_input(&self, path: impl Into<PathBuf>) {
        self.files().unseen.push((path.into(), Role::Input));
    }

    pub(crate) fn add_output(&self, path: &Path) {
        self.files().unseen.push((path.into(), Role::Output));
    }

    pub(crate) fn is_dictionary(&self, path: &Path) -> bool {
        (self.dictionaries)().iter().any(|dictionary| is_same_file(path, dictionary))
    }

    /// Fails if `target` is one of the files.
    pub fn check(&self, target: &Path) -> Result<()> {
        let clues = clues_of(target);
        if clues.is_empty() {
            return Ok(());
        }
        (self.dictionaries)().iter().try_for_each(|dictionary| refuse_same_file(target, dictionary))?;
        let Files { unseen, by_clue } = &mut *self.files();
        for file in unseen.drain(..) {
            clues_of(&file.0)
                .into_iter()
                .for_each(|clue| by_clue.entry(clue).or_default().push(file.clone()));
        }
        clues.iter().filter_map(|clue| by_clue.get(clue)).flatten().try_for_each(|(path, role)| match role {
            Role::Input => refuse_same_file(target, path),
            Role::Output if !is_same_file(target, path) => Ok(()),
            Role::Output => {
                let message =
                    format!("two inputs would be written here; the first is in {}", display_path(path));
                Err(refusal(message).in_file(target))
            }
        })
    }

    /// Fails if the shell has sent standard output to one of the files.
    pub fn check_standard_output(&self) -> Result<()> {
        self.check(Path::new("/dev/stdout"))
    }

    fn files(&self) -> MutexGuard<'_, Files> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Protected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Protected").finish_non_exhaustive()
    }
}

/// None unless `path` leads to a plain file.
fn clues_of(path: &Path) -> Vec<Clue> {
    clues_of_kind(path, fs::Metadata::is_file)
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn clues_of_kind(path: &Path, is_kind: fn(&fs::Metadata) -> bool) -> Vec<Clue> {
    let Some(file) = disk::follow(path).ok().filter(is_kind) else { return Vec::new() };
    #[cfg(unix)]
    let number = Some(Clue::Number(
        std::os::unix::fs::MetadataExt::dev(&file),
        std::os::unix::fs::MetadataExt::ino(&file),
    ));
    #[cfg(not(unix))]
    let number = None;
    let spelling = fs::canonicalize(path).map(|real| Clue::Spelling(real.iter().map(folded).collect()));
    number.into_iter().chain(spelling).collect()
}

pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    is_same(one, other, fs::Metadata::is_file)
}

pub(crate) fn is_same_folder(one: &Path, other: &Path) -> bool {
    is_same(one, other, fs::Metadata::is_dir)
}

fn is_same(one: &Path, other: &Path, is_kind: fn(&fs::Metadata) -> bool) -> bool {
    let others = clues_of_kind(other, is_kind);
    clues_of_kind(one, is_kind).iter().filter(|clue| others.contains(clue)).any(|clue| match clue {
        Clue::Number(..) => true,
        Clue::Spelling(_) => !are_listed_apart(one, other),
    })
}

/// Whether two paths that differ only in spelling part ways in a folder that holds both names.
fn are_listed_apart(one: &Path, other: &Path) -> bool {
    let (Ok(one), Ok(other)) = (fs::canonicalize(one), fs::canonicalize(other)) else { return false };
    one.ancestors().zip(other.ancestors()).any(|(one, other)| {
        let names = [one.file_name(), other.file_name()];
        let is_either = |entry: &fs::DirEntry| names.contains(&Some(&entry.file_name()));
        let listed = |entries: fs::ReadDir| entries.flatten().filter(is_either).count();
        names[0] != names[1] && fs::read_dir(folder_of(one)).map(listed).is_ok_and(|count| count == 2)
    })
}

/// Fails if `target` is the file `input` under any name, hard and symbolic links included.
pub fn refuse_same_file(target: &Path, input: &Path) -> Result<()> {
    if is_same_file(target, input) {
        let input = display_path(input);
        let message = format!("the output is the same file as {input}, which this run reads; choose another");
        return Err(refusal(message).in_file(target));
    }
    Ok(())
}
