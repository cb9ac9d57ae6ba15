//! How a writer picks the chain for each block.

use std::fmt;
use std::sync::Arc;

use crate::{Chain, Encoded, Error, ErrorKind, Result, SharedDictionary, Stage};

/// Chooses chains block by block, as the `auto` preset does.
pub trait Selector: Send + Sync {
    /// The name that stands for this selector in place of a chain.
    fn name(&self) -> &str;

    /// At least one chain for `block`. The writer runs each and keeps the smallest result, or the first of
    /// equals. The answer must depend on nothing but the arguments.
    fn candidates(&self, block: &[u8], dictionary: Option<&dyn SharedDictionary>) -> Result<Vec<Chain>>;

    /// A stage that may take each block apart first. Each part then gets candidates of its own.
    fn splitter(&self) -> Option<Arc<dyn Stage>> {
        None
    }
}

/// What a chain's text stands for: one chain for every block, or a choice for each.
#[derive(Clone)]
#[non_exhaustive]
pub enum Plan {
    /// The same chain for every block.
    Fixed(Chain),
    /// A choice for each block.
    Selected(Arc<dyn Selector>),
}

impl Plan {
    /// Whether any block might use the dictionary.
    #[must_use]
    pub fn uses_dictionary(&self) -> bool {
        match self {
            Self::Fixed(chain) => chain.uses_dictionary(),
            Self::Selected(_) => true,
        }
    }

    pub(crate) fn encode<'a>(
        &self,
        block: &'a [u8],
        dictionary: Option<&dyn SharedDictionary>,
    ) -> Result<(Chain, Encoded<'a>)> {
        let candidates = match self {
            Self::Fixed(chain) => vec![chain.for_block(block, dictionary)?],
            Self::Selected(selector) => selector.candidates(block, dictionary)?,
        };
        let mut best: Option<(Chain, Encoded<'a>)> = None;
        for chain in candidates {
            let encoded = chain.encode(block, dictionary)?;
            if best.as_ref().is_none_or(|(_, best)| encoded.bytes.len() < best.bytes.len()) {
                best = Some((chain, encoded));
            }
        }
        best.ok_or_else(|| Error::new(ErrorKind::Other, format!("`{self}` offered no chain for a block")))
    }
}

/// A plan that starts by taking blocks apart.
pub(crate) struct Splitting {
    pub splitter: Arc<dyn Stage>,
    /// The plan for each part, and for a block that stays whole.
    pub parts: Plan,
    /// Whether a chain names the splitter, so that a frame records it even if it declines.
    pub is_named: bool,
}

impl Plan {
    pub(crate) fn splitting(&self) -> Option<Splitting> {
        match self {
            Self::Fixed(chain) => {
                let (first, rest) = chain.steps().split_first()?;
                first.stage.as_splitter()?;
                let parts = Chain::new(rest.to_vec()).ok()?.into();
                Some(Splitting { splitter: first.stage.clone(), parts, is_named: true })
            }
            Self::Selected(selector) => {
                Some(Splitting { splitter: selector.splitter()?, parts: self.clone(), is_named: false })
            }
        }
    }
}

impl From<Chain> for Plan {
    fn from(chain: Chain) -> Self {
        Self::Fixed(chain)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(chain) => chain.fmt(f),
            Self::Selected(selector) => f.write_str(selector.name()),
        }
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Plan({self})")
    }
}

impl fmt::Debug for dyn Selector + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Selector({})", self.name())
    }
}
