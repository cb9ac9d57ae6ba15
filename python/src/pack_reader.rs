//! Reading the members of a pack.

use std::io::{Read, Seek};
use std::path::PathBuf;

use filterchain::{InFile, Result};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::engine::Engine;
use crate::errors::Raise;
use crate::file_object::{File, explain};
use crate::positioned::Positioned;
use crate::reports::Report;
use crate::writer::Sink;

trait Input: Read + Seek + Send + Sync {}

impl<T: Read + Seek + Send + Sync> Input for T {}

#[pyclass(module = "filterchain._native")]
pub struct Pack {
    inner: filterchain::pack::Pack<Box<dyn Input>>,
    path: Option<PathBuf>,
    object: Option<File>,
}

#[pymethods]
impl Pack {
    #[staticmethod]
    fn of_path(py: Python<'_>, engine: &Engine, path: PathBuf) -> PyResult<Self> {
        let open = || engine.inner.clone().near(&path).open_pack(Box::new(Positioned::open(&path)?) as _);
        Ok(Self { inner: py.detach(open).in_file(&path).raise()?, path: Some(path), object: None })
    }

    #[staticmethod]
    fn of_file(py: Python<'_>, engine: &Engine, object: Py<PyAny>) -> PyResult<Self> {
        let object = File::remote(object);
        let opened = py.detach(|| engine.inner.open_remote_pack(Box::new(object.clone()) as _));
        Ok(Self { inner: explain(Some(&object), opened)?, path: None, object: Some(object) })
    }

    fn members<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.inner.members().map(|member| member.to_python(py)).collect()
    }

    fn member<'py>(&self, py: Python<'py>, path: PathBuf) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.inner.member(&path).map(|member| member.to_python(py)).transpose()
    }

    /// The member's bytes from `start` to `end`, in pieces.
    fn read(
        &mut self,
        py: Python<'_>,
        path: PathBuf,
        start: u64,
        end: Option<u64>,
    ) -> PyResult<Vec<Py<PyBytes>>> {
        let ready = Sink::default();
        let read = py.detach(|| self.inner.read_range(&path, start..end.unwrap_or(u64::MAX), ready.clone()));
        explain(self.object.as_ref(), self.path.iter().fold(read, Result::in_file))?;
        ready.take(py)
    }
}
