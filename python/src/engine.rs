//! The settings of one call.

use std::ffi::OsString;
use std::path::PathBuf;

use filterchain::{Config, Error, Language};
use pyo3::prelude::*;

use crate::dictionary::Dictionary;
use crate::errors::Raise;

#[pyclass(frozen, module = "filterchain._native")]
pub struct Engine {
    pub inner: filterchain::Engine,
    pub config: Config,
    /// As given, since packs have another default than archives.
    pub embed_dictionary: Option<bool>,
}

#[pymethods]
impl Engine {
    #[getter]
    fn has_redundancy(&self) -> bool {
        self.inner.redundancy().is_some()
    }

    /// With `reading`, the config gives only its defaults, so a mistake in one of its chains is no obstacle.
    #[new]
    #[pyo3(signature = (
        *, reading, config, config_text=None, user_config, plugin_dirs, verify_plugins, dictionary, dictionary_file,
        language, embed_dictionary, threads, block_size, memory_limit, redundancy, verify, near
    ))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        reading: bool,
        config: Option<PathBuf>,
        config_text: Option<&[u8]>,
        user_config: bool,
        plugin_dirs: Vec<PathBuf>,
        verify_plugins: Option<bool>,
        dictionary: Option<&Dictionary>,
        dictionary_file: Option<PathBuf>,
        language: Option<&str>,
        embed_dictionary: Option<bool>,
        threads: Option<usize>,
        block_size: Option<usize>,
        memory_limit: Option<u64>,
        redundancy: Option<&str>,
        verify: bool,
        near: Option<PathBuf>,
    ) -> PyResult<Self> {
        type Inner = filterchain::Engine;
        if let Some(folder) = plugin_dirs.iter().find(|folder| !folder.is_dir()) {
            return Err(Error::usage("plugin_dirs takes folders, and this is none").in_file(folder)).raise();
        }
        let config = match (config, config_text) {
            (Some(path), Some(text)) => Config::parse(text, path).raise()?,
            (Some(path), None) => Config::load(path).raise()?,
            _ if user_config => Config::user().raise()?,
            _ => Config::default(),
        };
        let mut inner = plugin_dirs.into_iter().fold(Inner::new(), Inner::with_plugin_dir);
        inner = if reading { config.apply_defaults(inner) } else { config.apply(inner).raise()? };
        inner = verify_plugins.into_iter().fold(inner, Inner::with_plugin_verification);
        inner = language
            .map(str::parse::<Language>)
            .transpose()
            .raise()?
            .into_iter()
            .fold(inner, Inner::with_language);
        inner = dictionary.map(|it| it.0.clone()).into_iter().fold(inner, Inner::with_dictionary);
        inner = dictionary_file.into_iter().try_fold(inner, Inner::with_dictionary_file).raise()?;
        inner = threads.into_iter().fold(inner, Inner::with_threads);
        inner = block_size.into_iter().fold(inner, Inner::with_block_size);
        inner = memory_limit.into_iter().fold(inner, Inner::with_memory_limit);
        inner =
            redundancy.map(str::parse).transpose().raise()?.into_iter().fold(inner, Inner::with_redundancy);
        inner = near.into_iter().fold(inner, Inner::near);
        inner = embed_dictionary.into_iter().fold(inner, Inner::with_embedded_dictionary);
        Ok(Self { inner: inner.with_verification(verify), config, embed_dictionary })
    }
}

/// The user's own config, if there is one.
#[pyfunction]
pub fn user_config() -> Option<OsString> {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    let path = filterchain::folders::config()?.join("config.toml");
    let is_absent = path.metadata().is_err_and(|error| matches!(error.kind(), NotFound | NotADirectory));
    (!is_absent).then(|| path.into())
}

/// The code and name of each language that this build has a dictionary for.
#[pyfunction]
pub fn languages() -> Vec<(&'static str, &'static str)> {
    Language::all().filter(|it| it.is_in_this_build()).map(|it| (it.code(), it.name())).collect()
}

#[pyfunction]
pub fn display_path(path: PathBuf) -> String {
    filterchain::display_path(&path)
}

#[pyfunction]
pub fn refuse_url(path: PathBuf) -> PyResult<()> {
    filterchain::files::refuse_url(&path).raise()
}

#[pyfunction]
pub fn parse_size(text: &str) -> PyResult<u64> {
    filterchain::parse_size(text).map_err(Error::usage).raise()
}
