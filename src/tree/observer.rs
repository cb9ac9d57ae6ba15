//! Following long work, and stopping it.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use filterchain_core::Tally;

use crate::error::refusal;
use crate::storage::{is_renamed, safe_path};
use crate::{Error, Result};

/// Hears how a pack, batch or verification goes, from any thread. `&()` hears nothing.
pub trait Observer: Sync {
    /// The work on `done` of `total` bytes is over. `Break` ends the work with an error, as safely as any other.
    fn progress(&self, done: u64, total: u64) -> ControlFlow<()> {
        let _ = (done, total);
        ControlFlow::Continue(())
    }

    /// One item of a batch, or one member of a pack, failed, and the rest go on. A batch's report lists it too.
    fn failure(&self, error: &Error) {
        let _ = error;
    }

    /// The system allows no such name as `member` has, so it goes to `place`. This happens only on Windows.
    fn renamed(&self, member: &Path, place: &Path) {
        let _ = (member, place);
    }

    /// The work on `path` succeeds, but there is something that the user should know.
    fn caution(&self, path: &Path, message: &str) {
        let _ = (path, message);
    }
}

impl Observer for () {}

/// For work after the part that is counted: the count stays at its end, and the work can still be stopped.
pub(crate) struct Ended<'a> {
    observer: &'a dyn Observer,
    total: u64,
}

impl<'a> Ended<'a> {
    pub(crate) fn after(observer: &'a dyn Observer, total: u64) -> Self {
        Self { observer, total }
    }
}

impl Observer for Ended<'_> {
    fn progress(&self, _: u64, _: u64) -> ControlFlow<()> {
        self.observer.progress(self.total, self.total)
    }

    fn failure(&self, error: &Error) {
        self.observer.failure(error);
    }

    fn caution(&self, path: &Path, message: &str) {
        self.observer.caution(path, message);
    }
}

/// So that work with a count of its own can be a part of what this counts.
impl Observer for Meter<'_> {
    fn progress(&self, _: u64, _: u64) -> ControlFlow<()> {
        if self.add(0).is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn caution(&self, path: &Path, message: &str) {
        self.observer.caution(path, message);
    }
}

/// Adds up the progress of several threads.
pub(crate) struct Meter<'a> {
    observer: &'a dyn Observer,
    done: AtomicU64,
    total: u64,
    stopped: AtomicBool,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(observer: &'a dyn Observer, total: u64) -> Self {
        Self { observer, done: AtomicU64::new(0), total, stopped: AtomicBool::new(false) }
    }

    /// Fails from the moment that the observer asks to stop.
    pub(crate) fn add(&self, bytes: u64) -> Result<()> {
        let done = self.done.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes);
        if self.observer.progress(done.min(self.total), self.total).is_break() {
            self.stopped.store(true, Ordering::Relaxed);
        }
        if self.is_stopped() { Err(refusal("stopped on request")) } else { Ok(()) }
    }

    /// Tells the observer if the member at `path` gets another name in the folder `top`.
    pub(crate) fn note_name(&self, top: &Path, path: &Path) {
        if is_renamed(path) {
            self.observer.renamed(path, &top.join(safe_path(path)));
        }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Whether every other item would meet this item's error too.
    pub(crate) fn ends_work(&self, error: &Error) -> bool {
        use io::ErrorKind::{QuotaExceeded, ReadOnlyFilesystem, StorageFull};
        let is_full =
            |error: &io::Error| matches!(error.kind(), StorageFull | QuotaExceeded | ReadOnlyFilesystem);
        self.is_stopped() || error.io_error().is_some_and(is_full)
    }

    /// Counts what is read from or written to `inner`.
    pub(crate) fn around<T>(&self, inner: T) -> Metered<'_, T> {
        Metered { inner, meter: self, counts: Counts::Bytes }
    }

    /// Counts nothing, as for a second reading, but still stops on request.
    pub(crate) fn heeding<T>(&self, inner: T) -> Metered<'_, T> {
        Metered { inner, meter: self, counts: Counts::Nothing }
    }

    /// For the output of a writer that has this `tally`: counts the input of each block as the block is written.
    pub(crate) fn tallying<T>(&self, inner: T, tally: &Tally) -> Metered<'_, T> {
        Metered { inner, meter: self, counts: Counts::Tally(tally.clone()) }
    }
}

pub(crate) struct Metered<'a, T> {
    pub inner: T,
    meter: &'a Meter<'a>,
    counts: Counts,
}

enum Counts {
    Bytes,
    Nothing,
    Tally(Tally),
}

impl<T> Metered<'_, T> {
    fn note(&self, len: usize) -> io::Result<usize> {
        let done = match &self.counts {
            Counts::Bytes => len as u64,
            Counts::Nothing => 0,
            Counts::Tally(tally) => match tally.take() {
                0 => return Ok(len),
                done => done,
            },
        };
        Ok(self.meter.add(done).map(|()| len)?)
    }
}

impl<T: Read> Read for Metered<'_, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(buffer)?;
        self.note(len)
    }
}

impl<T: Write> Write for Metered<'_, T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.inner.write(bytes)?;
        self.note(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<T: Seek> Seek for Metered<'_, T> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.inner.seek(target)
    }
}
