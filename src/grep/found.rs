//! What a search reports.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::matcher::Matcher;
use crate::Error;

/// One report. A file's lines come together, and then the file itself.
#[derive(Debug)]
#[non_exhaustive]
pub enum Found {
    /// A line that was selected, or stands near one.
    Line(Line),
    /// The end of a file, whether or not any line was selected.
    File(Searched),
    /// Damage, or something that could not be read. The search goes on.
    Failure(Error),
}

/// A file that is searched.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Original {
    /// Its path as the pack or store lists it. Where several paths are searched, the pack's or store's own comes
    /// first. For a lone archive it is the archive's path without `.fc`.
    pub path: PathBuf,
    /// The archive or pack that holds it, or the file itself if it is a plain one.
    pub archive: PathBuf,
}

/// A line of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The file.
    pub original: Arc<Original>,
    /// Counted from 1. After damage, the lost lines are not counted.
    pub number: u64,
    /// Its bytes, without the line feed. UTF-16 and the usual 8-bit encodings have become UTF-8.
    pub text: Vec<u8>,
    /// The places in `text` that match, each as long as it can be.
    pub matches: Vec<Range<usize>>,
    /// Whether it only stands near a selected line.
    pub is_context: bool,
    pub(super) unlisted: Unlisted,
}

impl Line {
    /// The [`matches`](Self::matches), and then those for which
    /// [`max_listed_matches`](super::GrepOptions::max_listed_matches) left no room.
    pub fn all_matches(&self) -> impl Iterator<Item = Range<usize>> {
        let from = self.matches.last().map_or(0, |last| last.end);
        let unlisted = self.unlisted.0.iter().flat_map(move |matcher| matcher.places(&self.text, from));
        self.matches.iter().cloned().chain(unlisted)
    }
}

/// What finds the rest of a line's matches, if there may be more.
#[derive(Clone)]
pub(super) struct Unlisted(pub Option<Arc<Matcher>>);

impl fmt::Debug for Unlisted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.is_some().fmt(f)
    }
}

impl PartialEq for Unlisted {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_some() == other.0.is_some()
    }
}

impl Eq for Unlisted {}

/// A file that has been searched.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Searched {
    /// The file.
    pub original: Arc<Original>,
    /// How many of its lines were selected.
    pub count: u64,
    /// Whether it starts like binary data, so that its lines were only counted.
    pub is_binary: bool,
}

impl Found {
    /// About how much memory it takes.
    pub(super) fn weight(&self) -> usize {
        let held =
            if let Self::Line(line) = self { line.text.len() + size_of_val(&*line.matches) } else { 0 };
        size_of::<Self>() + held
    }
}
