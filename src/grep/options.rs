//! What to look for, and what to report.

use crate::{Error, PathFilter, Result, text_file};

/// How to search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GrepOptions {
    /// Regular expressions, much as for `grep -E`. A line is selected if any matches, so none select nothing.
    pub patterns: Vec<String>,
    /// The patterns are plain text.
    pub fixed_strings: bool,
    /// Capitals and small letters match each other.
    pub ignore_case: bool,
    /// A match must not touch a letter, a digit or `_` on either side.
    pub whole_words: bool,
    /// A match must be the whole line.
    pub whole_lines: bool,
    /// Selects the lines that do not match.
    pub invert: bool,
    /// Lines to report before each selected one.
    pub before: usize,
    /// Lines to report after each selected one.
    pub after: usize,
    /// Selects no more lines than this in a file.
    pub max_count: Option<u64>,
    /// Reports no lines, and only counts them.
    pub count_only: bool,
    /// Lists no more than this in a line's [`matches`](super::Line::matches), to save time and memory.
    /// [`Line::all_matches`](super::Line::all_matches) still gives them all.
    pub max_listed_matches: Option<usize>,
    /// Reports the lines of binary files too.
    pub binary_as_text: bool,
    /// The files to search. Others are not decoded, unless they share a group with one.
    pub filter: PathFilter,
}

impl GrepOptions {
    /// Looks for any of these regular expressions.
    pub fn new(patterns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { patterns: patterns.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Adds a pattern for each line of `list`, which is in UTF-8 or UTF-16. Empty lines are passed over.
    pub fn add_pattern_list(&mut self, list: &[u8]) -> Result<()> {
        let text = text_file::decode(list);
        let text = str::from_utf8(&text)
            .map_err(|_| Error::usage("the patterns are not in UTF-8; save the list as that"))?;
        self.patterns.extend(text.lines().filter(|line| !line.is_empty()).map(String::from));
        Ok(())
    }
}
