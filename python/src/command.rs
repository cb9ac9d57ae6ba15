//! The `filterchain` command, and the command line of `filterchain-dask`.

use std::ffi::OsString;
use std::path::PathBuf;

use filterchain::batch::BatchReport;
use filterchain::{Config, Error, ErrorKind};
use filterchain_cli::cluster::{self, Surroundings};
use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;

use crate::batch::Batch;
use crate::dictionary::Dictionary;
use crate::errors::{COMMAND_WORDS, Raise};

/// Returns the exit status, unless it ends the process. `launcher` starts the command again.
#[pyfunction]
pub fn run_command(py: Python<'_>, arguments: Vec<OsString>, launcher: (OsString, Vec<OsString>)) -> u8 {
    filterchain_cli::set_launcher(launcher.0, launcher.1);
    py.detach(|| filterchain_cli::run(arguments))
}

#[pyclass(frozen, module = "filterchain._native")]
pub struct ClusterCommand(cluster::ClusterCommand);

#[pymethods]
impl ClusterCommand {
    #[new]
    fn new(arguments: Vec<OsString>) -> PyResult<Self> {
        cluster::ClusterCommand::parse(arguments).map(Self).map_err(PySystemExit::new_err)
    }

    fn scheduler(&self) -> Option<&str> {
        self.0.scheduler()
    }

    fn path(&self, id: &str) -> Option<OsString> {
        self.0.path(id).map(Into::into)
    }

    fn reads_own_config(&self) -> bool {
        self.0.reads_own_config()
    }

    fn prepare(
        &self,
        py: Python<'_>,
        folder: PathBuf,
        config: Option<(PathBuf, Vec<u8>)>,
        dictionary: Option<&Dictionary>,
        is_worker: bool,
    ) -> PyResult<Batch> {
        let config =
            config.map(|(path, text)| Config::parse(text, path)).transpose().raise()?.unwrap_or_default();
        let surroundings = Surroundings { folder, config, dictionary: dictionary.map(|it| it.0.clone()) };
        py.detach(|| self.0.prepare(surroundings, is_worker)).map(Batch).raise()
    }

    fn notice(&self, text: &str) {
        self.0.notice(text);
    }

    fn progress(&self, done: u64, total: u64) {
        self.0.progress(done, total);
    }

    fn fail(&self, exception: &Bound<'_, PyAny>) -> u8 {
        self.0.fail(&error_of(exception, None))
    }

    fn show(&self, from: &Bound<'_, PyAny>) -> PyResult<u8> {
        let count = |name: &str| from.getattr(name)?.extract::<u64>();
        let mut report = BatchReport::default();
        (report.done, report.replaced, report.unchanged) =
            (count("done")?, count("replaced")?, count("unchanged")?);
        (report.orphans, report.protected) = (count("orphans")?, count("protected")?);
        (report.original_len, report.stored_len) = (count("original_bytes")?, count("stored_bytes")?);
        (report.pruned, report.skipped) =
            (from.getattr("pruned")?.extract()?, from.getattr("skipped")?.extract()?);
        for failure in from.getattr("failures")?.try_iter()? {
            let failure = failure?;
            report.failures.push(error_of(&failure.getattr("error")?, failure.getattr("path")?.extract()?));
        }
        Ok(self.0.show(&report))
    }
}

/// `path` is for an exception that does not come from the library.
fn error_of(exception: &Bound<'_, PyAny>, path: Option<PathBuf>) -> Error {
    let words = exception.getattr(COMMAND_WORDS).and_then(|words| words.extract());
    let (is_usage, path, message) = words.unwrap_or_else(|_| (false, path, exception.to_string()));
    let error = Error::new(if is_usage { ErrorKind::Usage } else { ErrorKind::Other }, message);
    path.into_iter().fold(error, Error::in_file)
}
