//! A run of bytes that awaits its chain, and what has been worked out about it so far.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;

use crate::chain::intermediate_limit;
use crate::dictionary_choice::{Chosen, DictionaryChoice};
use crate::{Raster, Result, SharedDictionary, Step};

/// A block or a part, as a [`Selector`](crate::Selector) sees it. A step that the selector tries is not run again for
/// the chains that start with it.
pub struct Probe<'a> {
    bytes: Cow<'a, [u8]>,
    raster: Option<Raster>,
    pub(crate) dictionary: DictionaryChoice<'a>,
    /// The length of the block or part, before any step.
    pub(crate) first_len: usize,
    suited: OnceCell<Chosen>,
    /// With `None` where the step declined.
    tried: RefCell<Vec<(Step, Option<Rc<Self>>)>>,
}

impl<'a> Probe<'a> {
    /// Plain bytes, with the dictionary that the writer was given.
    #[must_use]
    pub fn new(bytes: &'a [u8], dictionary: Option<&'a dyn SharedDictionary>) -> Self {
        Self::of(bytes.into(), DictionaryChoice::open(dictionary), bytes.len())
    }

    fn of(bytes: Cow<'a, [u8]>, dictionary: DictionaryChoice<'a>, first_len: usize) -> Self {
        Self {
            bytes,
            raster: None,
            dictionary,
            first_len,
            suited: OnceCell::new(),
            tried: RefCell::default(),
        }
    }

    /// Says that the bytes are pixels.
    #[must_use]
    pub fn with_raster(self, raster: Option<Raster>) -> Self {
        Self { raster, ..self }
    }

    /// The bytes.
    #[must_use]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Their layout, if a splitter has handed them over as pixels.
    #[must_use]
    pub fn raster(&self) -> Option<Raster> {
        self.raster
    }

    /// The dictionary that is on offer, which may [stand for a choice](SharedDictionary::choose_for).
    #[must_use]
    pub fn offered_dictionary(&self) -> Option<&dyn SharedDictionary> {
        self.dictionary.in_force()
    }

    /// The dictionary that a stage would get for these very bytes.
    #[must_use]
    pub fn dictionary(&self) -> Option<&dyn SharedDictionary> {
        self.suited().as_deref().or(self.dictionary.offered)
    }

    /// What `step` makes of the bytes, unless it declines. It is told of no next stage.
    pub fn after(&self, step: &Step) -> Result<Option<Rc<Self>>> {
        if let Some((_, output)) = self.tried.borrow().iter().find(|(tried, _)| tried.is_same(step)) {
            return Ok(output.clone());
        }
        let output = self.run(step, None)?.map(Rc::new);
        self.tried.borrow_mut().push((step.clone(), output.clone()));
        Ok(output)
    }

    /// Frees what [`after`](Self::after) has kept of a step that no candidate will start with.
    pub fn forget(&self, step: &Step) {
        self.tried.borrow_mut().retain(|(tried, _)| !tried.is_same(step));
    }

    /// Like [`after`](Self::after), for the last time: the output is not kept.
    pub(crate) fn pass_to(&self, step: &Step, next: Option<&Step>) -> Result<Option<Rc<Self>>> {
        let may_reuse = next.is_none() || !step.stage.spec().shapes_for_next;
        let place = self.tried.borrow().iter().position(|(tried, _)| may_reuse && tried.is_same(step));
        match place {
            Some(place) => Ok(self.tried.borrow_mut().swap_remove(place).1),
            None => Ok(self.run(step, next)?.map(Rc::new)),
        }
    }

    pub(crate) fn into_bytes(probe: Rc<Self>) -> Vec<u8> {
        Rc::try_unwrap(probe).map_or_else(|shared| shared.bytes.to_vec(), |own| own.bytes.into_owned())
    }

    fn suited(&self) -> &Chosen {
        self.suited.get_or_init(|| self.dictionary.for_text(&self.bytes))
    }

    fn run(&self, step: &Step, next: Option<&Step>) -> Result<Option<Self>> {
        let spec = step.stage.spec();
        let suited = (spec.uses_dictionary && !spec.finds_own_text).then(|| self.suited().clone());
        let choice = self.dictionary.clone().knowing(suited);
        let output = step.encode(&self.bytes, next, self.raster, &choice)?;
        let output = output.filter(|output| output.len() <= intermediate_limit(self.first_len));
        Ok(output.map(|output| Self::of(output.into(), choice.knowing(None), self.first_len)))
    }
}

impl fmt::Debug for Probe<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Probe").field("len", &self.bytes.len()).finish_non_exhaustive()
    }
}
