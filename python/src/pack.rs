//! Making, reading and unpacking packs.

use std::path::PathBuf;

use filterchain::InFile;
use filterchain::files::Target;
use filterchain::pack::{PackOptions, UnpackOptions};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::engine::Engine;
use crate::errors::Raise;
use crate::positioned::Positioned;
use crate::reports::{Object, Report};
use crate::watch::watched;
use crate::writer::Sink;

/// The settings that packs and batches share.
#[pyclass(frozen, module = "filterchain._native")]
pub struct Packing {
    pub engine: filterchain::Engine,
    pub options: PackOptions,
}

#[pymethods]
impl Packing {
    #[new]
    fn new(engine: &Engine, chain: Option<String>, group_size: Option<u64>, overwrite: bool) -> Self {
        let mut options = PackOptions::default();
        (options.chain, options.rules) = (chain, engine.config.rules().clone());
        (options.group_size, options.overwrite) = (group_size, overwrite);
        options.embed_dictionary = engine.embed_dictionary.unwrap_or(options.embed_dictionary);
        Self { engine: engine.inner.clone().with_embedded_dictionary(false), options }
    }

    fn pack<'py>(
        &self,
        py: Python<'py>,
        folder: PathBuf,
        target: PathBuf,
        progress: Option<Py<PyAny>>,
    ) -> Object<'py> {
        watched(py, progress, |it| self.engine.pack(&folder, Target::File(&target), &self.options, it))?
            .to_python(py)
    }
}

#[pyfunction]
pub fn unpack<'py>(
    py: Python<'py>,
    engine: &Engine,
    pack: PathBuf,
    folder: PathBuf,
    overwrite: bool,
    salvage: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    let mut options = UnpackOptions::default();
    (options.overwrite, options.salvage) = (overwrite, salvage);
    watched(py, progress, |observer| engine.inner.unpack(&pack, &folder, &options, observer))?.to_python(py)
}

#[pyclass(module = "filterchain._native")]
pub struct Pack {
    inner: filterchain::pack::Pack<Positioned>,
    path: PathBuf,
}

#[pymethods]
impl Pack {
    #[new]
    fn new(py: Python<'_>, engine: &Engine, path: PathBuf) -> PyResult<Self> {
        let open = || engine.inner.clone().near(&path).open_pack(Positioned::open(&path)?);
        Ok(Self { inner: py.detach(open).in_file(&path).raise()?, path })
    }

    fn members<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.inner.members().map(|member| member.to_python(py)).collect()
    }

    fn member<'py>(&self, py: Python<'py>, path: PathBuf) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.inner.member(&path).map(|member| member.to_python(py)).transpose()
    }

    /// The member's bytes, in pieces.
    fn read(&mut self, py: Python<'_>, path: PathBuf) -> PyResult<Vec<Py<PyBytes>>> {
        let ready = Sink::default();
        py.detach(|| self.inner.read(&path, ready.clone())).in_file(&self.path).raise()?;
        ready.take(py)
    }
}
