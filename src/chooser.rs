//! The chain for each file of a tree.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use crate::{Dictionary, Engine, Plan, Result, Rules, SharedDictionary};

pub(crate) struct Chooser {
    rules: Rules,
    by_rule: HashMap<String, ChosenChain>,
    default: ChosenChain,
    /// The engine's dictionary, unless no chain uses it.
    pub dictionary: Option<Arc<Dictionary>>,
    /// The same, if it is one that the user gave and must be kept with the archives.
    pub custom_dictionary: Option<Arc<Dictionary>>,
}

pub(crate) struct ChosenChain {
    pub plan: Plan,
    /// With presets spelled out where they can be.
    pub text: String,
    /// With presets under their own names.
    pub name: String,
}

impl Chooser {
    /// A `chain` wins over the rules. Every chain is checked now, before any work.
    pub(crate) fn new(engine: &Engine, chain: Option<&str>, rules: &Rules) -> Result<Self> {
        let rules = if chain.is_some() { Rules::default() } else { rules.clone() };
        rules.check(engine)?;
        let choice = |chain: &str| {
            engine.plan(chain).map(|plan| ChosenChain { text: plan.to_string(), name: plan.name(), plan })
        };
        let default = choice(chain.unwrap_or(rules.fallback()))?;
        let by_rule = rules.placed().map(|(chain, _)| Ok((chain.to_owned(), choice(chain)?)));
        let by_rule: HashMap<_, _> = by_rule.collect::<Result<_>>()?;
        let is_used = by_rule.values().chain([&default]).any(|choice| choice.plan.uses_dictionary());
        let dictionary = is_used.then(|| engine.dictionary()).transpose()?;
        let custom_dictionary =
            dictionary.clone().filter(|it| engine.has_own_dictionary() && !it.is_built_in());
        Ok(Self { rules, by_rule, default, dictionary, custom_dictionary })
    }

    /// `path` is from the top of the pack or batch.
    pub(crate) fn for_file(&self, path: &Path) -> &ChosenChain {
        self.rules.chain_for(path).and_then(|chain| self.by_rule.get(chain)).unwrap_or(&self.default)
    }

    pub(crate) fn default(&self) -> &ChosenChain {
        &self.default
    }
}
