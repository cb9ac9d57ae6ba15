//! Leaving files out by their names.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::patterns::{Patterns, candidate};

/// Globs that choose files by their paths from the top of a tree. The default keeps all.
///
/// They are written as in [`Rules`](crate::Rules), and one that matches a folder stands for all that it holds.
///
/// ```
/// let filter = filterchain::PathFilter::default().include("*.txt")?.exclude("drafts")?;
/// assert!(filter.keeps("v1/0001.txt".as_ref()));
/// assert!(!filter.keeps("v1/0001.jp2".as_ref()) && !filter.keeps("v1/drafts/0001.txt".as_ref()));
/// # Ok::<(), filterchain::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct PathFilter {
    included: Patterns,
    excluded: Patterns,
}

impl PathFilter {
    /// Once there is such a pattern, only what one of them matches is kept. `!PATTERN` excludes.
    pub fn include(self, pattern: &str) -> Result<Self> {
        self.with(pattern, true)
    }

    /// What this matches is left out, whatever is included. `!PATTERN` includes.
    pub fn exclude(self, pattern: &str) -> Result<Self> {
        self.with(pattern, false)
    }

    /// Does [`include`](Self::include) and [`exclude`](Self::exclude) for each of two lists of patterns.
    pub fn with_globs(mut self, included: &[String], excluded: &[String]) -> Result<Self> {
        for pattern in included {
            self = self.include(pattern)?;
        }
        excluded.iter().try_fold(self, |filter, pattern| filter.exclude(pattern))
    }

    fn with(mut self, pattern: &str, includes: bool) -> Result<Self> {
        if let Some(negated) = pattern.strip_prefix('!') {
            return self.with(negated, !includes);
        }
        if includes { &mut self.included } else { &mut self.excluded }.push(pattern)?;
        Ok(self)
    }

    /// Whether the file or link at `path` is kept.
    #[must_use]
    pub fn keeps(&self, path: &Path) -> bool {
        !covers(&self.excluded, path) && (self.included.len() == 0 || covers(&self.included, path))
    }

    pub(crate) fn keeps_all(&self) -> bool {
        self.included.len() + self.excluded.len() == 0
    }

    /// Whether anything in `folder` can be kept.
    pub(crate) fn enters(&self, folder: &Path) -> bool {
        // With the slash at its end, the folder matches a pattern for its contents.
        self.excluded.len() == 0 || !covers(&self.excluded, &folder.join(""))
    }

    /// Whether the folder is kept for its own sake, even if it is empty.
    pub(crate) fn keeps_folder(&self, folder: &Path) -> bool {
        self.keeps_all() || self.keeps(&folder.join(""))
    }

    pub(crate) fn keeps_item(&self, path: &Path, is_folder: bool) -> bool {
        if is_folder { self.keeps_folder(path) } else { self.keeps(path) }
    }
}

/// Whether a pattern matches `path` or a folder above it.
pub(crate) fn covers(patterns: &Patterns, path: &Path) -> bool {
    let bare = path.components().as_path();
    let mut paths = [path].into_iter().chain(bare.ancestors()).filter(|it| !it.as_os_str().is_empty());
    patterns.len() > 0 && paths.any(|path| patterns.matches(&candidate(path)))
}

/// Keeps the `items` that `keeps` wants, and the folders above them. They are in the order of their paths.
pub(crate) fn retain_with_folders<T>(
    items: &mut Vec<T>,
    path_of: impl Fn(&T) -> &Path,
    mut keeps: impl FnMut(&T) -> bool,
) {
    let mut last_kept = PathBuf::new();
    items.reverse();
    items.retain(|item| {
        let path = path_of(item);
        let is_kept = last_kept.starts_with(path) || keeps(item);
        if is_kept {
            path.clone_into(&mut last_kept);
        }
        is_kept
    });
    items.reverse();
}
