//! Reporting in a fixed order what is found in any.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::found::Found;
use crate::error::refusal;
use crate::{Error, Result};

/// With this much waiting to be reported, only the job whose turn it is goes on.
const MAX_HELD: usize = 64 << 20;

/// Passes on the reports of numbered sources, each source in its turn.
pub(super) struct InOrder<R> {
    report: R,
    turn: usize,
    /// What later sources have found, and whether they have ended.
    held: BTreeMap<usize, (Vec<Found>, bool)>,
    weight: usize,
}

impl<R: FnMut(Found) -> Result<()>> InOrder<R> {
    pub(super) fn new(report: R) -> Self {
        Self { report, turn: 0, held: BTreeMap::new(), weight: 0 }
    }

    /// The [`Found::File`] that ends a source is not special here: call [`end`](Self::end) too.
    pub(super) fn push(&mut self, source: usize, found: Found) -> Result<()> {
        if source == self.turn {
            return (self.report)(found);
        }
        self.weight += found.weight();
        self.held.entry(source).or_default().0.push(found);
        Ok(())
    }

    pub(super) fn end(&mut self, source: usize) -> Result<()> {
        self.held.entry(source).or_default().1 = true;
        while let Some((found, has_ended)) = self.held.remove(&self.turn) {
            self.weight -= found.iter().map(Found::weight).sum::<usize>();
            found.into_iter().try_for_each(&mut self.report)?;
            if !has_ended {
                break;
            }
            self.turn += 1;
        }
        Ok(())
    }

    /// Reports the rest, though some sources never ended.
    pub(super) fn finish(self) -> Result<()> {
        self.held.into_values().flat_map(|(found, _)| found).try_for_each(self.report)
    }
}

/// [`InOrder`] for jobs on several threads, which must start in the order of their numbers.
pub(super) struct Turns<R> {
    /// Once reporting has failed, its error.
    state: Mutex<Result<InOrder<R>>>,
    moved_on: Condvar,
}

impl<R: FnMut(Found) -> Result<()>> Turns<R> {
    pub(super) fn new(report: R) -> Self {
        Self { state: Mutex::new(Ok(InOrder::new(report))), moved_on: Condvar::new() }
    }

    pub(super) fn push(&self, job: usize, found: Found) -> Result<()> {
        let must_wait = |state: &mut Result<InOrder<R>>| {
            state.as_ref().is_ok_and(|it| it.turn != job && it.weight > MAX_HELD)
        };
        let state = self.moved_on.wait_while(self.lock(), must_wait).unwrap_or_else(PoisonError::into_inner);
        self.apply(state, |order| order.push(job, found))
    }

    /// Waits until all earlier jobs have ended. It fails if the search has.
    pub(super) fn wait_for(&self, job: usize) -> Result<()> {
        let must_wait = |state: &mut Result<InOrder<R>>| state.as_ref().is_ok_and(|it| it.turn != job);
        let state = self.moved_on.wait_while(self.lock(), must_wait).unwrap_or_else(PoisonError::into_inner);
        self.apply(state, |_| Ok(()))
    }

    pub(super) fn end(&self, job: usize) -> Result<()> {
        self.apply(self.lock(), |order| order.end(job)).inspect(|()| self.moved_on.notify_all())
    }

    /// The error that ended the reporting, if any did.
    pub(super) fn into_error(self) -> Option<Error> {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).err()
    }

    fn apply(
        &self,
        mut state: MutexGuard<'_, Result<InOrder<R>>>,
        step: impl FnOnce(&mut InOrder<R>) -> Result<()>,
    ) -> Result<()> {
        match state.as_mut().map(step) {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(error)) => *state = Err(error),
            Err(_) => {}
        }
        self.moved_on.notify_all();
        Err(refusal("stopped"))
    }

    fn lock(&self) -> MutexGuard<'_, Result<InOrder<R>>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
