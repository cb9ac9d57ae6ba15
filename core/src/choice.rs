//! The choice of a dictionary for one block, as it passes through a chain.

use std::sync::{Arc, OnceLock};

use crate::SharedDictionary;

/// A frame names one dictionary, so the first stage that uses it settles which.
#[derive(Debug)]
pub(crate) struct Choice<'a> {
    offered: Option<&'a dyn SharedDictionary>,
    /// Holds `None` where the offered dictionary stands for no other.
    settled: OnceLock<Option<Arc<dyn SharedDictionary>>>,
}

impl<'a> Choice<'a> {
    /// Lets `offered` give way to another.
    pub fn open(offered: Option<&'a dyn SharedDictionary>) -> Self {
        Self { offered, settled: OnceLock::new() }
    }

    /// Keeps to `offered`.
    pub fn closed(offered: Option<&'a dyn SharedDictionary>) -> Self {
        Self { offered, settled: None.into() }
    }

    /// Runs `code` with the dictionary for `text`. If that gives an output, the choice is settled.
    pub fn with<T, E>(
        &self,
        text: &[u8],
        code: impl FnOnce(Option<&dyn SharedDictionary>) -> Result<Option<T>, E>,
    ) -> Result<Option<T>, E> {
        let chosen = self.settled.get().cloned().unwrap_or_else(|| self.offered?.choose_for(text));
        let output = code(chosen.as_deref().or(self.offered))?;
        if output.is_some() {
            self.settled.get_or_init(|| chosen);
        }
        Ok(output)
    }

    /// The dictionary that took the place of the one offered, if any did.
    pub fn into_chosen(self) -> Option<Arc<dyn SharedDictionary>> {
        self.settled.into_inner().flatten()
    }
}
