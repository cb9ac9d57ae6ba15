//! The library's errors as Python exceptions.

use filterchain::recovery::may_be_repaired;
use filterchain::{Error, ErrorKind, Remedy};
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

/// The attribute of an exception that has it as the command would put it, for `filterchain-dask`.
pub const COMMAND_WORDS: &str = "_command_words";

pub fn exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let exception = bare_exception(py, error)?;
    let message = format!("{}{}", error.message(), filterchain_cli::cluster::advice(error));
    let path = error.path().map(|path| path.as_os_str());
    exception.setattr(COMMAND_WORDS, (error.kind() == ErrorKind::Usage, path, message))?;
    Ok(exception)
}

fn bare_exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let errors = py.import("filterchain._errors")?;
    let advice = error.remedy().and_then(advice).map_or_else(String::new, |it| format!("; {it}"));
    let repair = if may_be_repaired(error) {
        "; there are recovery files, so try filterchain.repair first"
    } else {
        ""
    };
    let advice = format!("{repair}{advice}");
    let class = match error.kind() {
        ErrorKind::Io => {
            let number = error.io_error().and_then(std::io::Error::raw_os_error);
            let kind = error.io_error().map(|io| format!("{:?}", io.kind()));
            let path = error.path().map(|path| path.as_os_str());
            return errors
                .call_method1("os_error", (number, kind, format!("{}{advice}", error.message()), path));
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
    errors.call_method1(class, (format!("{error}{advice}"),))
}

/// The library's remedies, as keywords and calls.
fn advice(remedy: Remedy) -> Option<String> {
    let advice = match remedy {
        Remedy::Overwrite => "pass overwrite=True to replace it",
        Remedy::Insist => "pass overwrite=True if this is meant",
        Remedy::RebuildManifest => "put a sound copy back, or pass overwrite=True to rebuild it",
        Remedy::PutBack => "put that back from another copy",
        Remedy::PackDepth(None) => "leave out pack_depth, or use another target",
        Remedy::PackDepth(Some(depth)) => &format!("pass pack_depth={depth}, or use another target"),
        Remedy::SalvageArchive => "the command `filterchain restore --salvage` recovers what is sound",
        Remedy::SalvagePack => "pass salvage=True to recover what is sound",
        Remedy::UseFileCall => "filterchain.open takes single files",
        Remedy::UseFolderCall => "use filterchain.pack or filterchain.batch",
        Remedy::Restore => "open it with filterchain.open",
        Remedy::Unpack => "open it with filterchain.Pack or filterchain.unpack",
        Remedy::RestoreBatch => {
            "restore it to get its originals, or pass overwrite=True to compress it again"
        }
        Remedy::ListMembers => "Pack.members() lists the members",
        Remedy::GiveDictionary => "pass its .fcd file as dictionary, or put it beside the archive",
        Remedy::BuildDictionary => "make one with Dictionary.build",
        Remedy::TrainModel => "build it with model=True",
        Remedy::AddText => "add more text, or leave out model=True",
        Remedy::AddPluginFolder | Remedy::ListStages => "plugin_dirs adds folders of plugins",
        Remedy::RaiseMemoryLimit => "pass a higher memory_limit",
        _ => return None,
    };
    Some(advice.into())
}
