//! Compressing piece by piece. Python writes the output wherever it is going.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

use filterchain::{DEFAULT_BLOCK_SIZE, Error};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::engine::Engine;
use crate::errors::Raise;

/// Each method returns the pieces of the archive that have become ready.
#[pyclass(module = "filterchain._native")]
pub struct Writer {
    inner: Option<filterchain::Writer<Sink>>,
    ready: Sink,
}

/// Keeps what is written for Python to take. It does not call Python, which refuses that while it shuts down.
#[derive(Clone, Default)]
pub struct Sink(Arc<Mutex<Vec<Vec<u8>>>>);

impl Sink {
    pub fn take(&self, py: Python<'_>) -> PyResult<Vec<Py<PyBytes>>> {
        let pieces = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        pieces.into_iter().map(|piece| to_bytes(py, &piece).map(Bound::unbind)).collect()
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut piece = Vec::new();
        piece.try_reserve_exact(bytes.len())?;
        piece.extend_from_slice(bytes);
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(piece);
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
        let ready = Sink::default();
        let inner =
            engine.inner.plan(chain).and_then(|plan| engine.inner.writer(ready.clone(), &plan)).raise()?;
        Ok(Self { inner: Some(inner), ready })
    }

    fn write(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<Vec<Py<PyBytes>>> {
        let inner = self.inner.as_mut().ok_or_else(finished).raise()?;
        for part in data.chunks(DEFAULT_BLOCK_SIZE) {
            py.check_signals()?;
            py.detach(|| inner.copy_from(part)).raise()?;
        }
        self.ready.take(py)
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<Vec<Py<PyBytes>>> {
        if let Some(inner) = &mut self.inner {
            py.detach(|| inner.flush()).raise()?;
        }
        self.ready.take(py)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Vec<Py<PyBytes>>> {
        let inner = self.inner.take().ok_or_else(finished).raise()?;
        py.detach(|| inner.finish().map(drop)).raise()?;
        self.ready.take(py)
    }
}

fn finished() -> Error {
    Error::usage("the archive is already finished")
}
