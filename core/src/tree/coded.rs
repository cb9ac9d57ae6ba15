//! What came of coding a block or a part.

use std::rc::Rc;
use std::sync::Arc;

use super::Resolver;
use crate::chain::is_same_stage;
use crate::dictionary_choice::Chosen;
use crate::{
    DictionaryRef, Error, ErrorKind, MAX_CHAIN_LEN, Probe, Result, SharedDictionary, Stage, StageUse,
};

#[derive(Default)]
pub(crate) struct Coded {
    /// Each stage of its chain, and whether it ran.
    pub chain: Vec<(Arc<dyn Stage>, bool)>,
    /// `None` if no stage ran.
    pub bytes: Option<Vec<u8>>,
    /// The dictionary that its chain was given in place of the one offered.
    pub chosen: Chosen,
    /// What its parts need, if its chain ends in a splitter.
    pub parts: Option<Needs>,
}

/// All that decoding needs, each once and in order of first use.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    pub stages: Vec<Arc<dyn Stage>>,
    /// Those that were chosen in place of the one offered.
    pub dictionaries: Vec<Arc<dyn SharedDictionary>>,
    /// The bytes in compressed parts.
    pub parts_len: u64,
}

impl Coded {
    /// The bytes of `probe` as they are.
    pub(super) fn unchanged(probe: &Probe<'_>) -> Self {
        Self { chosen: probe.dictionary.chosen().cloned(), ..Self::default() }
    }

    pub(super) fn len_or(&self, unchanged_len: usize) -> usize {
        self.bytes.as_ref().map_or(unchanged_len, Vec::len)
    }

    /// Puts `stage` first. This is the coding of its `output`, or of its input if it declined.
    pub(super) fn behind(mut self, stage: &Arc<dyn Stage>, output: Option<Rc<Probe<'_>>>) -> Self {
        self.chain.insert(0, (stage.clone(), output.is_some()));
        self.bytes = self.bytes.or_else(|| output.map(Probe::into_bytes));
        self
    }

    /// Gives the chain up if it has made more than the `len` bytes that it was given.
    pub(super) fn at_most(self, len: usize) -> Self {
        if self.len_or(len) <= len {
            return self;
        }
        Self { chain: self.chain.into_iter().map(|(stage, _)| (stage, false)).collect(), ..Self::default() }
    }

    /// The stages of its chain that ran.
    pub fn ran(&self) -> impl Iterator<Item = &Arc<dyn Stage>> {
        self.chain.iter().filter(|(_, applied)| *applied).map(|(stage, _)| stage)
    }

    /// What a frame records. Behind a splitter that stands first, that is what its parts need.
    pub fn entries(&self) -> Result<Vec<StageUse>> {
        let mut entries: Vec<_> =
            self.chain.iter().map(|(stage, applied)| StageUse::of(&**stage, *applied)).collect();
        match (&self.parts, entries.as_slice()) {
            (Some(needs), [splitter]) => {
                let others = needs.stages.iter().filter(|stage| !splitter.names(&***stage));
                let listed: Vec<_> = others.map(|stage| StageUse::of(&**stage, true)).collect();
                entries.extend(listed.into_iter().take(MAX_CHAIN_LEN - 1));
            }
            // A selector has offered a splitter as an ordinary stage. Its followers must not pass for a list.
            (None, [first, _, ..]) if first.has_split() => {
                entries.insert(0, StageUse { applied: false, ..first.clone() });
            }
            _ => {}
        }
        within_limit(entries)
    }

    pub fn needs(&self) -> Needs {
        let mut needs = Needs::default();
        needs.add(self);
        needs
    }

    pub fn uses_dictionary(&self) -> bool {
        let of_parts = self.parts.iter().flat_map(|needs| &needs.stages);
        self.ran().chain(of_parts).any(|stage| stage.spec().uses_dictionary)
    }
}

impl Needs {
    pub fn add(&mut self, coded: &Coded) {
        for stage in coded.ran().chain(coded.parts.iter().flat_map(|needs| &needs.stages)) {
            if !self.stages.iter().any(|known| is_same_stage(&**known, &**stage)) {
                self.stages.push(stage.clone());
            }
        }
        for dictionary in coded.chosen.iter().chain(coded.parts.iter().flat_map(|needs| &needs.dictionaries))
        {
            if !self.dictionaries.iter().any(|known| known.id() == dictionary.id()) {
                self.dictionaries.push(dictionary.clone());
            }
        }
        self.parts_len += coded.parts.as_ref().map_or(0, |needs| needs.parts_len);
    }
}

/// For checking a block that has just been coded.
impl Resolver for Needs {
    fn stage(&self, wanted: &StageUse) -> Result<Arc<dyn Stage>> {
        self.stages.iter().find(|stage| wanted.names(&***stage)).cloned().ok_or_else(not_used)
    }

    fn dictionary(&self, wanted: &DictionaryRef) -> Result<Arc<dyn SharedDictionary>> {
        self.dictionaries.iter().find(|it| DictionaryRef::of(&***it) == *wanted).cloned().ok_or_else(not_used)
    }
}

/// Fails if a selector's chain and the steps around it are more than can be recorded.
pub(super) fn within_limit(entries: Vec<StageUse>) -> Result<Vec<StageUse>> {
    if entries.len() > MAX_CHAIN_LEN {
        return Err(Error::usage(format!("a chain has 1 to {MAX_CHAIN_LEN} stages, not {}", entries.len())));
    }
    Ok(entries)
}

fn not_used() -> Error {
    Error::new(ErrorKind::Other, "a part names something that it was not made with")
}
