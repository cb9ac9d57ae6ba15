//! The choice of a dictionary for one run of bytes, as it passes through a chain.

use std::sync::{Arc, OnceLock};

use crate::SharedDictionary;

/// The dictionary that takes the place of the one offered, or `None` where that stands for no other.
pub(crate) type Chosen = Option<Arc<dyn SharedDictionary>>;

/// A chain names one dictionary, so the first stage that uses it settles which.
#[derive(Clone, Debug)]
pub(crate) struct DictionaryChoice<'a> {
    pub offered: Option<&'a dyn SharedDictionary>,
    settled: OnceLock<Chosen>,
    /// What suits the very text that the stage will ask about, if that is known already.
    suited: Option<Chosen>,
}

impl<'a> DictionaryChoice<'a> {
    /// Lets `offered` give way to another.
    pub fn open(offered: Option<&'a dyn SharedDictionary>) -> Self {
        Self { offered, settled: OnceLock::new(), suited: None }
    }

    /// Keeps to `offered`.
    pub fn closed(offered: Option<&'a dyn SharedDictionary>) -> Self {
        Self { offered, settled: None.into(), suited: None }
    }

    /// The same choice, for a stage that will ask about a text whose dictionary is known, or about another.
    pub fn knowing(self, suited: Option<Chosen>) -> Self {
        Self { suited, ..self }
    }

    /// What `text` would get.
    pub fn for_text(&self, text: &[u8]) -> Chosen {
        let known = self.settled.get().or(self.suited.as_ref());
        known.cloned().unwrap_or_else(|| self.offered?.choose_for(text))
    }

    /// Runs `code` with the dictionary for `text`. If that gives an output, the choice is settled.
    pub fn with<T, E>(
        &self,
        text: &[u8],
        code: impl FnOnce(Option<&dyn SharedDictionary>) -> Result<Option<T>, E>,
    ) -> Result<Option<T>, E> {
        let chosen = self.for_text(text);
        let output = code(chosen.as_deref().or(self.offered))?;
        if output.is_some() {
            self.settled.get_or_init(|| chosen);
        }
        Ok(output)
    }

    /// The dictionary that took the place of the one offered, if any has.
    pub fn chosen(&self) -> Option<&Arc<dyn SharedDictionary>> {
        self.settled.get()?.as_ref()
    }

    /// The dictionary that a chain would name, as things stand.
    pub fn in_force(&self) -> Option<&dyn SharedDictionary> {
        self.chosen().map(|chosen| &**chosen).or(self.offered)
    }
}
