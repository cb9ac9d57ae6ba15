//! Protecting and repairing.

use std::path::PathBuf;

use filterchain::batch::Shard;
use filterchain::recovery::{ProtectOptions, RepairOptions, SetTask};
use filterchain::{Error, Result};
use pyo3::prelude::*;

use crate::engine::Engine;
use crate::errors::Raise;
use crate::reports::{Object, Report};
use crate::watch::watched;

fn parse(shard: Option<&str>) -> PyResult<Option<Shard>> {
    shard.map(str::parse).transpose().raise()
}

#[pyfunction]
pub fn protect<'py>(
    py: Python<'py>,
    engine: &Engine,
    path: PathBuf,
    shard: Option<&str>,
    overwrite: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    let mut options = ProtectOptions::default();
    (options.shard, options.overwrite) = (parse(shard)?, overwrite);
    watched(py, progress, |observer| engine.inner.protect(&path, &options, observer))?.to_python(py)
}

#[pyfunction]
pub fn repair<'py>(
    py: Python<'py>,
    engine: &Engine,
    path: PathBuf,
    shard: Option<&str>,
    dry_run: bool,
    force: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    let mut options = RepairOptions::default();
    options.shard = parse(shard)?;
    options.dry_run = dry_run;
    options.insist = force;
    watched(py, progress, |observer| engine.inner.repair(&path, &options, observer))?.to_python(py)
}

/// The sets of one store, for the workers of a cluster.
#[pyclass(frozen, module = "filterchain._native")]
pub struct Sets(filterchain::Engine, PathBuf);

#[pymethods]
impl Sets {
    #[new]
    fn new(engine: &Engine, store: PathBuf) -> Self {
        Self(engine.inner.clone(), store)
    }

    fn plan_sets(&self, py: Python<'_>) -> PyResult<Vec<(String, u64)>> {
        py.detach(|| to_texts(self.0.plan_sets(&self.1, None)?)).raise()
    }

    fn write_set<'py>(&self, py: Python<'py>, task: &str) -> Object<'py> {
        py.detach(|| self.0.write_sets(&self.1, &[from_text(task)?], &())).raise()?.to_python(py)
    }
}

/// Each task as text that can be sent, with the bytes that it covers.
pub fn to_texts(tasks: Vec<SetTask>) -> Result<Vec<(String, u64)>> {
    tasks.iter().map(|task| Ok((serde_json::to_string(task).map_err(unusable)?, task.bytes()))).collect()
}

pub fn from_text(task: &str) -> Result<SetTask> {
    serde_json::from_str(task).map_err(unusable)
}

fn unusable(error: serde_json::Error) -> Error {
    Error::usage(format!("a task cannot be sent between machines: {error}"))
}
