//! The library's errors as Python exceptions.

use filterchain::{Error, ErrorKind};
use pyo3::prelude::*;

/// Turns a result of the library into one for Python.
pub trait Raise<T> {
    fn raise(self) -> PyResult<T>;
}

impl<T, E: Into<Error>> Raise<T> for Result<T, E> {
    fn raise(self) -> PyResult<T> {
        self.map_err(|error| {
            Python::attach(|py| exception(py, &error.into()).map_or_else(|it| it, PyErr::from_value))
        })
    }
}

pub fn exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let errors = py.import("filterchain._errors")?;
    let class = match error.kind() {
        ErrorKind::Io => {
            let number = error.io_error().and_then(std::io::Error::raw_os_error);
            let kind = error.io_error().map(|io| format!("{:?}", io.kind()));
            let path = error.path().map(|path| path.as_os_str());
            return errors.call_method1("os_error", (number, kind, error.message(), path));
        }
        ErrorKind::Usage => "UsageError",
        ErrorKind::NotAnArchive => "NotAnArchiveError",
        ErrorKind::Damaged => "DamagedError",
        ErrorKind::NeedsNewer => "NeedsNewerError",
        ErrorKind::Dictionary => "DictionaryError",
        ErrorKind::MissingStage => "MissingStageError",
        ErrorKind::Limit => "LimitError",
        _ => "Error",
    };
    errors.call_method1(class, (error.to_string(),))
}
