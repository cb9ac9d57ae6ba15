//! Globs for paths from the top of a tree, much as in `.gitignore`.

use std::path::Path;

use globset::{Candidate, GlobBuilder, GlobSet};

use crate::{Error, Result};

const MAX_PATTERN_LEN: usize = 1024;

/// The last pattern that matches decides, and one that starts with `!` takes paths out. If the first does, it takes
/// them out of all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Patterns(Vec<(GlobSet, bool)>);

impl Patterns {
    pub(crate) fn push(&mut self, pattern: &str) -> Result<()> {
        let negated = pattern.strip_prefix('!');
        self.0.push((compile(negated.unwrap_or(pattern))?, negated.is_none()));
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn matches(&self, path: &Candidate<'_>) -> bool {
        match self.0.iter().rfind(|(glob, _)| glob.is_match_candidate(path)) {
            Some((_, selects)) => *selects,
            None => self.0.first().is_some_and(|(_, selects)| !selects),
        }
    }
}

pub(crate) fn candidate(path: &Path) -> Candidate<'_> {
    Candidate::new(path.strip_prefix(".").unwrap_or(path))
}

fn compile(pattern: &str) -> Result<GlobSet> {
    if !(1..=MAX_PATTERN_LEN).contains(&pattern.len()) {
        return Err(Error::usage(format!("a pattern has 1 to {MAX_PATTERN_LEN} bytes, such as \"*.xml\"")));
    }
    let bad = |why: &dyn std::fmt::Display| {
        Error::usage(format!("bad pattern `{}`: {why}", pattern.escape_debug()))
    };
    if pattern.contains('\\') {
        return Err(bad(&"write / between folders, and [*] for a plain *"));
    }
    let anywhere =
        if pattern.trim_end_matches('/').contains('/') || pattern.starts_with('/') { "" } else { "**/" };
    let contents = if pattern.ends_with('/') { "**" } else { "" };
    let from_top = pattern.strip_prefix("./").or_else(|| pattern.strip_prefix('/')).unwrap_or(pattern);
    let glob = GlobBuilder::new(&format!("{anywhere}{from_top}{contents}")).literal_separator(true).build();
    glob.and_then(|glob| GlobSet::new([glob])).map_err(|error| bad(error.kind()))
}
