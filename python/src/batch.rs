//! Batches, their restoring, and verification.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use filterchain::batch::{RestoreOptions, Shard, Task};
use filterchain::{Depth, Error};
use pyo3::prelude::*;

use crate::engine::Engine;
use crate::errors::Raise;
use crate::pack::Packing;
use crate::recovery::{from_text, to_texts};
use crate::reports::{Object, Report};
use crate::watch::watched;

#[pyclass(frozen, module = "filterchain._native")]
pub struct Selection(filterchain::batch::Selection);

#[pymethods]
impl Selection {
    #[new]
    fn new(shard: Option<&str>, paths: Option<Vec<PathBuf>>) -> PyResult<Self> {
        let mut selection = filterchain::batch::Selection::default();
        (selection.shard, selection.paths) = (shard.map(str::parse::<Shard>).transpose().raise()?, paths);
        Ok(Self(selection))
    }
}

#[pyclass(frozen, module = "filterchain._native")]
pub struct Batch(pub filterchain::batch::Batch);

#[pymethods]
impl Batch {
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        py: Python<'_>,
        packing: &Packing,
        source: PathBuf,
        target: PathBuf,
        pack_depth: Option<usize>,
        checksums: Vec<String>,
        prune: bool,
        rehash: bool,
        selection: &Selection,
    ) -> PyResult<Self> {
        let mut options = packing.options.clone();
        options.selection = selection.0.clone();
        (options.prune, options.rehash) = (prune, rehash);
        let depth = |depth| NonZeroUsize::new(depth).ok_or_else(|| Error::usage("pack_depth is 1 or more"));
        options.pack_depth = pack_depth.map(depth).transpose().raise()?.or(options.pack_depth);
        for kind in checksums {
            options.checksums.push(kind.parse().raise()?);
        }
        py.detach(|| filterchain::batch::Batch::new(&packing.engine, &source, &target, options))
            .map(Self)
            .raise()
    }

    fn run<'py>(&self, py: Python<'py>, progress: Option<Py<PyAny>>) -> Object<'py> {
        watched(py, progress, |observer| self.0.run(observer))?.to_python(py)
    }

    fn plan<'py>(&self, py: Python<'py>) -> Object<'py> {
        py.detach(|| self.0.plan()).raise()?.to_python(py)
    }

    fn begin<'py>(&self, py: Python<'py>) -> Object<'py> {
        py.detach(|| self.0.begin()).raise()?.to_python(py)
    }

    /// For the threads of a Dask worker, which get no signals.
    fn work<'py>(&self, py: Python<'py>, tasks: Vec<(PathBuf, u64, bool)>) -> Object<'py> {
        let tasks: Vec<_> =
            tasks.into_iter().map(|(path, bytes, replaces)| Task::new(path, bytes, replaces)).collect();
        py.detach(|| self.0.work(&tasks, &())).raise()?.to_python(py)
    }

    fn plan_sets(&self, py: Python<'_>) -> PyResult<Vec<(String, u64)>> {
        py.detach(|| to_texts(self.0.plan_sets()?)).raise()
    }

    fn write_set(&self, py: Python<'_>, task: &str) -> PyResult<u64> {
        py.detach(|| self.0.write_sets(&[from_text(task)?], &())).raise()
    }

    fn conclude<'py>(&self, py: Python<'py>) -> Object<'py> {
        watched(py, None, |observer| self.0.conclude(observer))?.to_python(py)
    }
}

#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn restore_batch<'py>(
    py: Python<'py>,
    engine: &Engine,
    source: PathBuf,
    target: PathBuf,
    selection: &Selection,
    overwrite: bool,
    dry_run: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    let mut options = RestoreOptions::default();
    (options.selection, options.overwrite, options.dry_run) = (selection.0.clone(), overwrite, dry_run);
    watched(py, progress, |it| engine.inner.restore_batch(&source, &target, &options, it))?.to_python(py)
}

#[pyfunction]
pub fn verify<'py>(
    py: Python<'py>,
    engine: &Engine,
    path: PathBuf,
    quick: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    let depth = if quick { Depth::Stored } else { Depth::Decoded };
    watched(py, progress, |observer| engine.inner.verify(&path, depth, observer))?.to_python(py)
}
