//! `fast` and `balanced`: one chain for text, behind `charset` where a block needs that.

use filterchain_core::{Chain, Probe, Result, Selector, SharedDictionary};

use super::probing::{behind, charset_step, profile_of};

pub(super) struct ForText {
    pub name: &'static str,
    pub chain: Chain,
}

impl Selector for ForText {
    fn name(&self) -> &str {
        self.name
    }

    fn usual_chain(&self) -> Option<&Chain> {
        Some(&self.chain)
    }

    fn candidates(&self, block: &[u8], dictionary: Option<&dyn SharedDictionary>) -> Result<Vec<Chain>> {
        self.select(&Probe::new(block, dictionary))
    }

    fn select(&self, probe: &Probe<'_>) -> Result<Vec<Chain>> {
        let chains = vec![self.chain.clone()];
        match charset_step(probe, &profile_of(probe))? {
            Some(charset) => behind(&charset, &chains),
            None => Ok(chains),
        }
    }
}
