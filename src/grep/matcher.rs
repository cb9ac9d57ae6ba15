//! What to look for.

use std::ops::Range;

use regex::bytes::{Regex, RegexBuilder};

use crate::{Error, Filter, Result, text_file};

/// Long lists of words need more than the library's default.
const MAX_REGEX_SIZE: usize = 256 << 20;

/// How to search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GrepOptions {
    /// Regular expressions, much as for `grep -E`. A line is selected if any matches.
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
    /// Reports the lines of binary files too.
    pub binary_as_text: bool,
    /// The files to search. Others are not decoded, unless they share a group with one.
    pub filter: Filter,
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

pub(super) struct Matcher<'a> {
    pub options: &'a GrepOptions,
    regex: Regex,
    /// Tried second, since the edges of words make a search slow outside ASCII.
    as_words: Option<Regex>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(options: &'a GrepOptions) -> Result<Self> {
        let compile = |pattern: &str| {
            let built = RegexBuilder::new(pattern)
                .case_insensitive(options.ignore_case)
                .size_limit(MAX_REGEX_SIZE)
                .build();
            built.map_err(|error| {
                let (error, pattern) = (error.to_string(), pattern.escape_debug());
                let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
                Error::usage(format!("bad pattern `{pattern}`: {cause}"))
            })
        };
        // As for grep, each line of a pattern is one.
        let patterns = options.patterns.iter().flat_map(|it| it.split('\n'));
        let patterns = patterns.map(|pattern| match options.fixed_strings {
            true => Ok(regex::escape(pattern)),
            false => compile(pattern).map(|_| format!("(?:{pattern})")),
        });
        let patterns = patterns.collect::<Result<Vec<_>>>()?;
        if patterns.is_empty() {
            return Err(Error::usage("there is no pattern to look for"));
        }
        let any = patterns.join("|");
        let any = if options.whole_lines { format!("^(?:{any})$") } else { any };
        let as_words =
            options.whole_words.then(|| compile(&format!(r"\b{{start-half}}(?:{any})\b{{end-half}}")));
        Ok(Self { options, regex: compile(&any)?, as_words: as_words.transpose()? })
    }

    pub(super) fn selects(&self, line: &[u8]) -> bool {
        (self.regex.is_match(line) && self.as_words.as_ref().is_none_or(|it| it.is_match(line)))
            != self.options.invert
    }

    pub(super) fn places(&self, line: &[u8]) -> Vec<Range<usize>> {
        let matches = self.as_words.as_ref().unwrap_or(&self.regex).find_iter(line);
        matches.map(|found| found.range()).filter(|place| !place.is_empty()).collect()
    }
}
