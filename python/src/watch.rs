//! Long work that Python can follow and interrupt.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use filterchain::{Observer, Result};
use pyo3::prelude::*;

use crate::errors::Raise;

const PAUSE: Duration = Duration::from_millis(100);

#[derive(Default)]
struct Watch {
    done: AtomicU64,
    total: AtomicU64,
    stop: AtomicBool,
}

impl Observer for Watch {
    fn progress(&self, done: u64, total: u64) -> ControlFlow<()> {
        self.total.store(total, Relaxed);
        self.done.fetch_max(done, Relaxed);
        if self.stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Watch {
    fn tell(&self, py: Python<'_>, progress: Option<&Py<PyAny>>) -> PyResult<()> {
        py.check_signals()?;
        match (progress, self.done.load(Relaxed), self.total.load(Relaxed)) {
            (Some(progress), done, total @ 1..) => progress.call1(py, (done, total)).map(drop),
            _ => Ok(()),
        }
    }
}

/// Does `work` on another thread, because Python handles signals only on its main one. This thread calls
/// `progress`. An exception from either stops the work, and is raised once it has stopped.
pub fn watched<T: Send>(
    py: Python<'_>,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&dyn Observer) -> Result<T> + Send,
) -> PyResult<T> {
    let (watch, progress) = (&Watch::default(), progress.as_ref());
    let result = py.detach(|| {
        thread::scope(|scope| {
            let (working, ended) = channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                let _until_the_end = working;
                work(watch)
            })?;
            let mut told = Ok(());
            while told.is_ok() && ended.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                told = Python::attach(|py| watch.tell(py, progress));
            }
            watch.stop.store(true, Relaxed);
            let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            told.and_then(|()| result.raise())
        })
    })?;
    watch.done.store(watch.total.load(Relaxed), Relaxed);
    watch.tell(py, progress).map(|()| result)
}
