//! Filters that stand before a selector, as in `myplugin,auto`.

use std::sync::Arc;

use crate::{Chain, Error, MAX_CHAIN_LEN, Result, Selector, SharedDictionary, Stage, Step};

/// What the selector may need for its own stages.
const RESERVED_STEPS: usize = 5;

/// The selector chooses for what the front makes of a block.
pub(crate) struct Behind {
    name: String,
    /// A splitter at the very front, which acts on the block before any chain.
    splitter: Option<Arc<dyn Stage>>,
    front: Option<Chain>,
    selector: Arc<dyn Selector>,
}

impl Behind {
    pub(crate) fn new(steps: Vec<Step>, selector: Arc<dyn Selector>) -> Result<Self> {
        let (all, most) = (Chain::new(steps)?, MAX_CHAIN_LEN - RESERVED_STEPS);
        if all.steps().len() > most {
            return Err(Error::usage(format!(
                "at most {most} stages may stand before `{}`",
                selector.name()
            )));
        }
        let splitter = Some(all.steps()[0].stage.clone()).filter(|stage| stage.as_splitter().is_some());
        let front = Chain::new(all.steps()[usize::from(splitter.is_some())..].to_vec()).ok();
        Ok(Self { name: format!("{all},{}", selector.name()), splitter, front, selector })
    }
}

impl Selector for Behind {
    fn name(&self) -> &str {
        &self.name
    }

    fn candidates(&self, block: &[u8], dictionary: Option<&dyn SharedDictionary>) -> Result<Vec<Chain>> {
        let Some(front) = &self.front else { return self.selector.candidates(block, dictionary) };
        let chains = self.selector.candidates(&front.run_all(block, dictionary)?.bytes, dictionary)?;
        chains.iter().map(|chain| Chain::new([front.steps(), chain.steps()].concat())).collect()
    }

    fn splitter(&self) -> Option<Arc<dyn Stage>> {
        self.splitter.clone()
    }
}
