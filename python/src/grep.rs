//! A search whose lines Python takes one by one.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use filterchain::grep::{Found, GrepOptions};
use filterchain::{Error, ErrorKind, Result};
use pyo3::prelude::*;

use crate::engine::Engine;
use crate::errors::{Raise, exception};
use crate::pack::Filter;
use crate::reports::Report;

const MAX_WAITING: usize = 256;
/// How long Ctrl-C may have to wait.
const PAUSE: Duration = Duration::from_millis(100);

/// Dropping it ends the search at the next report.
#[pyclass(frozen, module = "filterchain._native")]
pub struct Search(Mutex<Receiver<Result<Found>>>);

#[pymethods]
impl Search {
    #[new]
    #[pyo3(signature = (engine, patterns, paths, filter, *, fixed_strings, ignore_case, whole_words, whole_lines, invert, binary_as_text, before, after, max_count))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        engine: &Engine,
        patterns: Vec<String>,
        paths: Vec<PathBuf>,
        filter: &Filter,
        fixed_strings: bool,
        ignore_case: bool,
        whole_words: bool,
        whole_lines: bool,
        invert: bool,
        binary_as_text: bool,
        before: usize,
        after: usize,
        max_count: Option<u64>,
    ) -> PyResult<Self> {
        let (engine, mut options) = (engine.inner.clone(), GrepOptions::new(patterns));
        (options.fixed_strings, options.ignore_case, options.whole_words) =
            (fixed_strings, ignore_case, whole_words);
        (options.whole_lines, options.invert, options.binary_as_text) = (whole_lines, invert, binary_as_text);
        (options.before, options.after, options.max_count) = (before, after, max_count);
        options.filter = filter.add_to(options.filter)?;
        // With no paths this only checks the patterns.
        engine.grep(&[], &options, |_| Ok(())).raise()?;
        let (sender, found) = sync_channel(MAX_WAITING);
        thread::Builder::new().spawn(move || {
            let send = |found| sender.send(Ok(found)).map_err(|_| Error::new(ErrorKind::Other, "stopped"));
            let _ = engine.grep(&paths, &options, send).map_err(|error| sender.send(Err(error)));
        })?;
        Ok(Self(found.into()))
    }

    /// A line, the exception for something that could not be searched, or `None` at the end.
    fn next<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        loop {
            match py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PAUSE)) {
                Ok(Ok(Found::Line(line))) => return line.to_python(py).map(Some),
                Ok(Ok(Found::Failure(error))) => return exception(py, &error).map(Some),
                Ok(Err(error)) => return Err(error).raise(),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                _ => py.check_signals()?,
            }
        }
    }
}
