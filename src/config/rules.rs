//! Choosing a file's chain by its name.

use std::path::Path;
use std::sync::Arc;

use super::document::Place;
use crate::patterns::{Patterns, candidate};
use crate::{Engine, Error, Result};

const MAX_PATTERNS: usize = 4096;

/// Glob patterns that choose chains. The first that matches wins. Cloning is cheap; the default has no rules.
///
/// As in `.gitignore`, a pattern without a `/` matches at any depth, one that ends in `/` matches all that a
/// folder holds, and only `**` crosses folders. One that starts with `!` matches all that the rest of it does not.
///
/// ```
/// let rules = filterchain::Rules::default().with_rule("*.{tif,jp2}", "store")?.with_rule("alto/", "xml")?;
/// assert_eq!(rules.chain_for("book/alto/0001.xml".as_ref()), Some("xml"));
/// assert_eq!(rules.chain_for("book/text.txt".as_ref()), None);
/// # Ok::<(), filterchain::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Rules {
    rules: Arc<Vec<Rule>>,
    /// A config's chain for the files that no rule matches.
    fallback: Option<(Arc<str>, Place)>,
}

#[derive(Clone, Debug)]
struct Rule {
    patterns: Patterns,
    chain: Arc<str>,
    place: Option<Place>,
}

impl Rules {
    /// Adds a rule after the others. Its chain is checked by [`check`](Self::check), or when it is used.
    pub fn with_rule(self, pattern: &str, chain: &str) -> Result<Self> {
        let mut patterns = Patterns::default();
        patterns.push(pattern)?;
        self.with_placed_rule(patterns, chain, None)
    }

    /// The chain for a file, given its path from the top of the pack or batch.
    #[must_use]
    pub fn chain_for(&self, relative_path: &Path) -> Option<&str> {
        let path = candidate(relative_path);
        self.rules.iter().find(|rule| rule.patterns.matches(&path)).map(|rule| &*rule.chain)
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
        patterns: Patterns,
        chain: &str,
        place: Option<Place>,
    ) -> Result<Self> {
        if self.rules.iter().map(|rule| rule.patterns.len()).sum::<usize>() + patterns.len() > MAX_PATTERNS {
            return Err(Error::usage(format!("there can be at most {MAX_PATTERNS} patterns")));
        }
        let rule = Rule { patterns, chain: chain.into(), place };
        Arc::make_mut(&mut self.rules).push(rule);
        Ok(self)
    }

    pub(crate) fn placed(&self) -> impl Iterator<Item = (&str, Option<&Place>)> {
        let fallback = self.fallback.iter().map(|(chain, place)| (&**chain, Some(place)));
        self.rules.iter().map(|rule| (&*rule.chain, rule.place.as_ref())).chain(fallback)
    }

    pub(super) fn with_fallback(self, chain: &str, place: Place) -> Self {
        Self { fallback: Some((chain.into(), place)), ..self }
    }

    pub(crate) fn fallback(&self) -> &str {
        self.fallback.as_ref().map_or("auto", |(chain, _)| chain)
    }
}
