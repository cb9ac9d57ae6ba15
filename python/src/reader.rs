//! Restoring from bytes or from a Python file object.

use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};

use filterchain::{Archive, Content, Result};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::engine::Engine;
use crate::file_object::{File, MAX_READ, explain};
use crate::writer::to_bytes;

/// Reads front to back, decoding ahead on all threads, until the first seek; then one block at a time.
#[pyclass(module = "filterchain._native")]
pub struct Reader {
    engine: filterchain::Engine,
    file: Option<File>,
    state: State,
}

enum State {
    Streaming(Box<dyn BufRead + Send + Sync>),
    Seeking(Box<Archive<File>>),
}

#[pymethods]
impl Reader {
    #[staticmethod]
    fn of_bytes(engine: &Engine, archive: PyBackedBytes) -> Self {
        let state = State::Streaming(Box::new(engine.inner.reader(Cursor::new(archive))));
        Self { engine: engine.inner.clone(), file: None, state }
    }

    /// The archive starts at `start`, which is where `file` stands.
    #[staticmethod]
    fn of_file(engine: &Engine, file: Py<PyAny>, start: u64) -> Self {
        let file = File::new(file, start);
        let state = State::Streaming(Box::new(engine.inner.reader(file.clone())));
        Self { engine: engine.inner.clone(), file: Some(file), state }
    }

    /// At most `size` bytes, from one block. They are empty only at the end.
    fn read<'py>(&mut self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        match &mut self.state {
            State::Streaming(reader) => {
                let filled = py.detach(|| reader.fill_buf().map_err(Into::into));
                let block = explain(self.file.as_ref(), filled)?;
                let len = block.len().min(size);
                let bytes = to_bytes(py, &block[..len])?;
                reader.consume(len);
                Ok(bytes)
            }
            State::Seeking(archive) => {
                let mut buffer = vec![0; size.min(MAX_READ)];
                let len = py.detach(|| archive.read(&mut buffer).map_err(Into::into));
                to_bytes(py, &buffer[..explain(self.file.as_ref(), len)?])
            }
        }
    }

    /// Stops at the start and at the end of the data, as `bz2` does. Returns the new position.
    fn seek(&mut self, py: Python<'_>, offset: i128, from_end: bool) -> PyResult<u64> {
        let position = py.detach(|| {
            self.with_archive(|archive| {
                let base = if from_end { archive.seek(SeekFrom::End(0))? } else { 0 };
                let len = archive.layout().original_len();
                let position = offset.saturating_add(base.into()).clamp(0, len.into());
                Ok(archive.seek(SeekFrom::Start(position as u64))?)
            })
        });
        explain(self.file.as_ref(), position)
    }
}

impl Reader {
    fn with_archive(&mut self, action: impl FnOnce(&mut Archive<File>) -> Result<u64>) -> Result<u64> {
        if let State::Seeking(archive) = &mut self.state {
            return action(archive);
        }
        let mut file = self.file.clone().ok_or(io::Error::from(io::ErrorKind::NotSeekable))?;
        let streamed_to = file.stream_position()?;
        let opened = self.engine.open(file.clone()).and_then(|mut archive| {
            archive.layout().content().require(Content::File)?;
            let position = action(&mut archive)?;
            self.state = State::Seeking(Box::new(archive));
            Ok(position)
        });
        // After a failed seek, reading goes on from where it was.
        opened.inspect_err(|_| drop(file.seek(SeekFrom::Start(streamed_to))))
    }
}
