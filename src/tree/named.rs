//! The members that a user has named.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use crate::path_filter::covers;
use crate::patterns::Patterns;
use crate::storage::names;
use crate::{Error, Remedy, Result, display_path};

/// Something that has members.
pub(crate) trait Members {
    fn has(&mut self, path: &Path) -> Result<bool>;

    /// The first member whose path passes `test`.
    fn find(&mut self, test: &dyn Fn(&Path) -> bool) -> Result<Option<PathBuf>>;
}

/// What one name stands for.
pub(crate) enum Name {
    Member(PathBuf),
    Glob(String),
}

impl Name {
    /// A member's path, that path as it is listed with escapes, or else a glob that matches something.
    pub(crate) fn resolve(name: &Path, members: &mut dyn Members) -> Result<Self> {
        let path = names::tidy(&names::from_bytes(&names::to_bytes(name)));
        if members.has(&path)? {
            return Ok(Self::Member(path));
        }
        let typed = name.to_str().unwrap_or_default();
        let is_as_listed =
            |path: &Path| [display_path, names::to_text].iter().any(|show| show(path) == typed);
        if typed.contains('\\')
            && let Some(path) = members.find(&is_as_listed)?
        {
            return Ok(Self::Member(path));
        }
        let mut glob = Patterns::default();
        if typed.contains(['*', '?', '[', '{'])
            && !typed.starts_with('!')
            && glob.push(typed).is_ok()
            && members.find(&|it| covers(&glob, it))?.is_some()
        {
            return Ok(Self::Glob(typed.into()));
        }
        Err(no_member(name))
    }
}

pub(crate) fn no_member(name: &Path) -> Error {
    let message = format!("has no member `{}`", display_path(name));
    Error::from(io::Error::new(io::ErrorKind::NotFound, message)).with_remedy(Remedy::ListMembers)
}

/// Some members, each folder with all that it holds. With no names, it is all of them.
#[derive(Default)]
pub(crate) struct NamedMembers {
    paths: HashSet<PathBuf>,
    globs: Patterns,
}

impl NamedMembers {
    pub(crate) fn new(names: &[PathBuf], members: &mut dyn Members) -> Result<Self> {
        names.iter().try_fold(Self::default(), |named, name| named.with(Name::resolve(name, members)?))
    }

    pub(crate) fn with(mut self, name: Name) -> Result<Self> {
        match name {
            Name::Member(path) => drop(self.paths.insert(path)),
            Name::Glob(glob) => self.globs.push(&glob)?,
        }
        Ok(self)
    }

    pub(crate) fn is_all(&self) -> bool {
        self.paths.is_empty() && self.globs.len() == 0
    }

    pub(crate) fn has(&self, path: &Path) -> bool {
        self.is_all() || path.ancestors().any(|it| self.paths.contains(it)) || covers(&self.globs, path)
    }

    /// Whether anything in `folder` may be chosen.
    pub(crate) fn reaches(&self, folder: &Path) -> bool {
        self.globs.len() > 0 || self.has(folder) || self.paths.iter().any(|path| path.starts_with(folder))
    }
}
