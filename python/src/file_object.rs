//! Reading a Python file object.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use filterchain::Result;
use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::Raise;

/// The most bytes asked of a file object at once.
pub const MAX_READ: usize = 1 << 20;

/// Prefers the exception that the file object raised to the library's account of it.
pub fn explain<T>(file: Option<&File>, result: Result<T>) -> PyResult<T> {
    let raised = file.filter(|_| result.is_err()).and_then(|file| file.replace_raised(None));
    raised.map_or_else(|| result.raise(), Err)
}

/// A Python file object, for use without the GIL.
#[derive(Clone)]
pub struct File {
    object: Arc<Py<PyAny>>,
    start: u64,
    max_read: usize,
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl File {
    /// What is read starts at `start` in `object`.
    pub fn new(object: Py<PyAny>, start: u64) -> Self {
        Self { object: Arc::new(object), start, max_read: MAX_READ, raised: Arc::default() }
    }

    /// For an object where each read may be a request to a server, so that none is cut in two.
    pub fn remote(object: Py<PyAny>) -> Self {
        Self { max_read: usize::MAX, ..Self::new(object, 0) }
    }

    fn call<T>(&self, action: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> io::Result<T> {
        Python::attach(|py| action(self.object.bind(py))).map_err(|error| {
            self.replace_raised(Some(error));
            io::Error::other("an earlier read of the file object failed")
        })
    }

    fn replace_raised(&self, error: Option<PyErr>) -> Option<PyErr> {
        std::mem::replace(&mut self.raised.lock().unwrap_or_else(PoisonError::into_inner), error)
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call(|object| {
            let bytes: Option<PyBackedBytes> =
                object.call_method1("read", (buffer.len().min(self.max_read),))?.extract()?;
            let bytes = bytes.ok_or_else(|| PyBlockingIOError::new_err("the file object must block"))?;
            let room = buffer.get_mut(..bytes.len());
            room.ok_or_else(|| PyOSError::new_err("read() returned too many bytes"))?.copy_from_slice(&bytes);
            Ok(bytes.len())
        })
    }
}

impl Seek for File {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let (offset, whence): (i128, u8) = match target {
            SeekFrom::Start(position) => (i128::from(self.start) + i128::from(position), 0),
            SeekFrom::Current(step) => (step.into(), 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        self.call(|object| {
            object.call_method1("seek", (offset, whence))?;
            Ok(object.call_method0("tell")?.extract::<u64>()?.saturating_sub(self.start))
        })
    }
}
