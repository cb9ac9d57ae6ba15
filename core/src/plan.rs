//! What a chain's text stands for: fixed stages, a selector, or both.

use std::fmt;
use std::sync::Arc;

use crate::{Chain, Error, MAX_CHAIN_LEN, Probe, Result, SharedDictionary, Stage, Step};

/// What a selector may need for its own stages.
const RESERVED_STEPS: usize = 5;

/// Chooses chains block by block, as the presets do.
pub trait Selector: Send + Sync {
    /// The name that stands for this selector in place of a chain.
    fn name(&self) -> &str;

    /// At least one chain for `block`. The writer runs each and keeps the smallest result, or the first of
    /// equals. Steps that chains share at their start run once. The answer must depend on nothing but the arguments.
    fn candidates(&self, block: &[u8], dictionary: Option<&dyn SharedDictionary>) -> Result<Vec<Chain>>;

    /// What the writer asks: [`candidates`](Self::candidates), for a selector that wants to know a part's layout, or
    /// to try a step without its being run again.
    fn select(&self, probe: &Probe<'_>) -> Result<Vec<Chain>> {
        self.candidates(probe.bytes(), probe.offered_dictionary())
    }

    /// A stage that may take each block apart first. Each part then gets candidates of its own.
    fn splitter(&self) -> Option<Arc<dyn Stage>> {
        None
    }

    /// All such stages, in the order in which they are tried.
    fn splitters(&self) -> Vec<Arc<dyn Stage>> {
        self.splitter().into_iter().collect()
    }

    /// The chain that most blocks get, if there is one. It stands in where no choice can be recorded, as in raw output.
    fn usual_chain(&self) -> Option<&Chain> {
        None
    }
}

/// What a chain's text stands for: one chain for every block, or a choice for each. Displays in chain syntax, with a
/// preset spelled out as its usual chain if it has one.
#[derive(Clone)]
#[non_exhaustive]
pub enum Plan {
    /// The same chain for every block.
    Fixed(Chain),
    /// A choice for each block.
    Selected(Arc<dyn Selector>),
    /// A choice among fixed steps, as in `myplugin,auto`.
    Composed(Arc<Composition>),
}

/// A selector with steps before or after it. It chooses for what the steps before it make of a block.
#[derive(Debug)]
pub struct Composition {
    front: Vec<Step>,
    selector: Arc<dyn Selector>,
    back: Vec<Step>,
}

/// Any plan in one form, so that it can be followed step by step.
#[derive(Clone, Copy)]
pub(crate) struct Route<'a> {
    pub front: &'a [Step],
    pub selector: Option<&'a dyn Selector>,
    pub back: &'a [Step],
}

impl Plan {
    pub(crate) fn composed(front: Vec<Step>, selector: Arc<dyn Selector>, back: Vec<Step>) -> Result<Self> {
        if front.is_empty() && back.is_empty() {
            return Ok(Self::Selected(selector));
        }
        let most = MAX_CHAIN_LEN - selector.usual_chain().map_or(RESERVED_STEPS, |chain| chain.steps().len());
        if front.len() + back.len() > most {
            let place = if back.is_empty() { "before" } else { "around" };
            return Err(Error::usage(format!(
                "at most {most} stages may stand {place} `{}`",
                selector.name()
            )));
        }
        Ok(Self::Composed(Arc::new(Composition { front, selector, back })))
    }

    /// Whether any block might use the dictionary.
    #[must_use]
    pub fn uses_dictionary(&self) -> bool {
        self.usual_chain().is_none_or(|chain| chain.uses_dictionary())
    }

    /// The plan in chain syntax, with a preset that chooses under its own name.
    #[must_use]
    pub fn name(&self) -> String {
        let Route { front, selector, back } = self.route();
        let mut names: Vec<String> = front.iter().map(Step::to_string).collect();
        names.extend(selector.map(|selector| selector.name().to_owned()));
        names.extend(back.iter().map(Step::to_string));
        names.join(",")
    }

    /// The plan as one chain, unless its selector has no usual one.
    pub(crate) fn usual_chain(&self) -> Option<Chain> {
        let Route { front, selector, back } = self.route();
        let chosen = match selector {
            Some(selector) => selector.usual_chain()?.steps(),
            None => &[],
        };
        Chain::new([front, chosen, back].concat()).ok()
    }

    /// The steps before the selector, the selector, and the steps after it.
    pub(crate) fn into_links(self) -> (Vec<Step>, Option<Arc<dyn Selector>>, Vec<Step>) {
        match self {
            Self::Fixed(chain) => (chain.steps().to_vec(), None, Vec::new()),
            Self::Selected(selector) => (Vec::new(), Some(selector), Vec::new()),
            Self::Composed(it) => (it.front.clone(), Some(it.selector.clone()), it.back.clone()),
        }
    }

    pub(crate) fn route(&self) -> Route<'_> {
        match self {
            Self::Fixed(chain) => Route { front: chain.steps(), selector: None, back: &[] },
            Self::Selected(selector) => Route { front: &[], selector: Some(&**selector), back: &[] },
            Self::Composed(it) => Route { front: &it.front, selector: Some(&*it.selector), back: &it.back },
        }
    }
}

impl<'a> Route<'a> {
    /// The first step, if it is a splitter and something follows it, with what follows. That is the route of each part.
    pub fn named_splitter(self) -> Option<(&'a Step, Self)> {
        let (first, front) = self.front.split_first()?;
        let has_rest = !front.is_empty() || self.selector.is_some();
        (has_rest && first.stage.as_splitter().is_some()).then_some((first, Self { front, ..self }))
    }

    /// Every splitter that may see a block's own bytes.
    pub fn splitters(mut self) -> Vec<Arc<dyn Stage>> {
        let mut splitters = Vec::new();
        while let Some((first, rest)) = self.named_splitter() {
            splitters.push(first.stage.clone());
            self = rest;
        }
        splitters.extend(self.selector.into_iter().flat_map(Selector::splitters));
        splitters
    }
}

impl From<Chain> for Plan {
    fn from(chain: Chain) -> Self {
        Self::Fixed(chain)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.usual_chain() {
            Some(chain) => chain.fmt(f),
            None => f.write_str(&self.name()),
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
