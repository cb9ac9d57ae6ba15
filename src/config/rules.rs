//! Choosing a file's chain by its name.

use std::path::Path;
use std::sync::Arc;

use globset::{Candidate, GlobBuilder, GlobSet};

use super::document::Place;
use crate::{Engine, Error, Result};

const MAX_RULES: usize = 4096;
const MAX_PATTERN_LEN: usize = 1024;

/// Glob patterns that choose chains. The first that matches wins. Cloning is cheap; the default has no rules.
///
/// As in `.gitignore`, a pattern without a `/` matches at any depth, one that ends in `/` matches all that a
/// folder holds, and only `**` crosses folders.
///
/// ```
/// let rules = filterchain::Rules::default().with_rule("*.{tif,jp2}", "store")?.with_rule("alto/", "xml")?;
/// assert_eq!(rules.chain_for("book/alto/0001.xml".as_ref()), Some("xml"));
/// assert_eq!(rules.chain_for("book/text.txt".as_ref()), None);
/// # Ok::<(), filterchain::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Rules(Arc<Vec<Rule>>);

#[derive(Clone, Debug)]
struct Rule {
    pattern: GlobSet,
    chain: Arc<str>,
    place: Option<Place>,
}

impl Rules {
    /// Adds a rule after the others. Its chain is checked by [`check`](Self::check), or when it is used.
    pub fn with_rule(self, pattern: &str, chain: &str) -> Result<Self> {
        self.with_placed_rule(pattern, chain, None)
    }

    /// The chain for a file, given its path from the top of the pack or batch.
    #[must_use]
    pub fn chain_for(&self, relative_path: &Path) -> Option<&str> {
        let path = Candidate::new(relative_path.strip_prefix(".").unwrap_or(relative_path));
        self.0.iter().find(|rule| rule.pattern.is_match_candidate(&path)).map(|rule| &*rule.chain)
    }

    /// Fails unless `engine` can run every rule's chain, so that a mistake shows before any work is done.
    pub fn check(&self, engine: &Engine) -> Result<()> {
        self.placed().try_for_each(|(chain, place)| match (engine.plan(chain), place) {
            (Err(error), Some(place)) => Err(place.locate(error)),
            (planned, _) => planned.map(drop),
        })
    }

    pub(super) fn with_placed_rule(
        mut self,
        pattern: &str,
        chain: &str,
        place: Option<Place>,
    ) -> Result<Self> {
        if self.0.len() == MAX_RULES {
            return Err(Error::usage(format!("there can be at most {MAX_RULES} patterns")));
        }
        let rule = Rule { pattern: compile(pattern)?, chain: chain.into(), place };
        Arc::make_mut(&mut self.0).push(rule);
        Ok(self)
    }

    pub(crate) fn placed(&self) -> impl Iterator<Item = (&str, Option<&Place>)> {
        self.0.iter().map(|rule| (&*rule.chain, rule.place.as_ref()))
    }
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
