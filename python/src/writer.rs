//! Compressing piece by piece. Python writes the output wherever it is going.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};

use filterchain::{DEFAULT_BLOCK_SIZE, Error};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::engine::Engine;
use crate::errors::Raise;

/// Each method returns the pieces of the archive that have become ready.
#[pyclass(module = "filterchain._native")]
pub struct Writer {
    inner: Option<filterchain::Writer<Sink>>,
    /// The mutex only makes the class `Sync`.
    ready: Mutex<Receiver<Py<PyBytes>>>,
}

/// Hands what is written to Python, piece by piece.
pub struct Sink(pub Sender<Py<PyBytes>>);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = Python::attach(|py| to_bytes(py, bytes).map(Bound::unbind));
        let piece = piece.map_err(|_| io::ErrorKind::OutOfMemory)?;
        self.0.send(piece).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Raises `MemoryError` where `PyBytes::new` would panic.
pub fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}

#[pymethods]
impl Writer {
    #[new]
    fn new(engine: &Engine, chain: &str) -> PyResult<Self> {
        let (sink, ready) = channel();
        let inner =
            engine.inner.plan(chain).and_then(|plan| engine.inner.writer(Sink(sink), &plan)).raise()?;
        Ok(Self { inner: Some(inner), ready: Mutex::new(ready) })
    }

    fn write(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<Vec<Py<PyBytes>>> {
        let inner = self.inner.as_mut().ok_or_else(finished).raise()?;
        for part in data.chunks(DEFAULT_BLOCK_SIZE) {
            py.check_signals()?;
            py.detach(|| inner.copy_from(part)).raise()?;
        }
        Ok(self.take_ready())
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<Vec<Py<PyBytes>>> {
        if let Some(inner) = &mut self.inner {
            py.detach(|| inner.flush()).raise()?;
        }
        Ok(self.take_ready())
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Vec<Py<PyBytes>>> {
        let inner = self.inner.take().ok_or_else(finished).raise()?;
        py.detach(|| inner.finish().map(drop)).raise()?;
        Ok(self.take_ready())
    }
}

impl Writer {
    fn take_ready(&mut self) -> Vec<Py<PyBytes>> {
        self.ready.get_mut().unwrap_or_else(PoisonError::into_inner).try_iter().collect()
    }
}

fn finished() -> Error {
    Error::usage("the archive is already finished")
}
