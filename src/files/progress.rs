//! Telling a caller how much of one source is done.

use std::cell::Cell;

use filterchain_core::Tally;

/// Source bytes count when their block has been coded. Raw data has no blocks, so there they count when read.
pub(super) struct Progress<'a> {
    report: Option<&'a (dyn Fn(u64) + Sync)>,
    pub tally: Tally,
    is_raw: bool,
    reported: Cell<u64>,
}

impl<'a> Progress<'a> {
    pub(super) fn new(report: Option<&'a (dyn Fn(u64) + Sync)>, is_raw: bool) -> Self {
        Self { report, tally: Tally::default(), is_raw, reported: Cell::new(0) }
    }

    pub(super) fn read(&self, len: u64) {
        self.add(if self.is_raw { len } else { 0 });
    }

    pub(super) fn written(&self) {
        self.add(self.tally.take());
    }

    /// Reports what is left of the `source_len` bytes that were read.
    pub(super) fn end(&self, source_len: u64) {
        self.add(source_len.saturating_sub(self.reported.get()));
    }

    fn add(&self, len: u64) {
        self.reported.set(self.reported.get() + len);
        self.report.inspect(|report| report(len));
    }
}
