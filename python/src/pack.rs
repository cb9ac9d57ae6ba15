//! Making and unpacking packs.

use std::path::PathBuf;

use filterchain::batch::BatchOptions;
use filterchain::files::Target;
use filterchain::pack::UnpackOptions;
use pyo3::prelude::*;

use crate::engine::Engine;
use crate::errors::Raise;
use crate::reports::{Object, Report};
use crate::watch::watched;

/// Globs to include and to exclude.
#[pyclass(frozen, module = "filterchain._native")]
pub struct Filter(Vec<String>, Vec<String>);

#[pymethods]
impl Filter {
    #[new]
    fn new(include: Vec<String>, exclude: Vec<String>) -> Self {
        Self(include, exclude)
    }
}

impl Filter {
    pub fn add_to(&self, filter: filterchain::PathFilter) -> PyResult<filterchain::PathFilter> {
        filter.with_globs(&self.0, &self.1).raise()
    }
}

/// The settings that packs and batches share.
#[pyclass(frozen, module = "filterchain._native")]
pub struct Packing {
    pub engine: filterchain::Engine,
    pub options: BatchOptions,
}

#[pymethods]
impl Packing {
    #[new]
    fn new(
        engine: &Engine,
        chain: Option<String>,
        group_size: Option<u64>,
        overwrite: bool,
        filter: &Filter,
    ) -> PyResult<Self> {
        let mut options = BatchOptions::from_config(&engine.config);
        let coding = &mut options.coding;
        (coding.chain, coding.overwrite) = (chain, overwrite);
        coding.group_size = group_size.or(coding.group_size);
        coding.embed_dictionary = engine.embed_dictionary.unwrap_or(coding.embed_dictionary);
        coding.filter = filter.add_to(coding.filter.clone())?;
        Ok(Self { engine: engine.inner.clone().with_embedded_dictionary(false), options })
    }

    fn pack<'py>(
        &self,
        py: Python<'py>,
        folder: PathBuf,
        target: PathBuf,
        progress: Option<Py<PyAny>>,
    ) -> Object<'py> {
        watched(py, progress, |it| {
            self.engine.pack(&folder, Target::File(&target), &self.options.coding, it)
        })?
        .to_python(py)
    }
}

#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn unpack<'py>(
    py: Python<'py>,
    engine: &Engine,
    pack: PathBuf,
    folder: PathBuf,
    members: Vec<PathBuf>,
    overwrite: bool,
    salvage: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    let mut options = UnpackOptions::default();
    (options.overwrite, options.salvage) = (overwrite, salvage);
    watched(py, progress, |observer| {
        engine.inner.unpack_members(&pack, &folder, &members, &options, observer)
    })?
    .to_python(py)
}
