//! Loading and building dictionaries.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use filterchain::dictionaries::{BuildEvent, Builder, Corpus, Recipe};
use filterchain::files::{DictionaryFile, refuse_url};
use filterchain::{Engine, Error, InFile, SharedDictionary};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::errors::Raise;
use crate::pack::Filter;
use crate::writer::to_bytes;

#[pyclass(frozen, module = "filterchain._native")]
pub struct Dictionary(pub Arc<filterchain::Dictionary>);

#[derive(FromPyObject)]
enum Document {
    Text(PyBackedBytes),
    Path(PathBuf),
}

#[pymethods]
impl Dictionary {
    #[staticmethod]
    fn english() -> Self {
        Self(filterchain::Dictionary::english())
    }

    #[staticmethod]
    fn built_in(language: &str) -> PyResult<Self> {
        language.parse().and_then(filterchain::Dictionary::built_in).map(Self).raise()
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        refuse_url(&path).raise()?;
        let loaded = py.detach(|| filterchain::Dictionary::load(&path));
        Ok(Self(Arc::new(loaded.in_file(&path).raise()?)))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
        let parsed = py.detach(|| filterchain::Dictionary::from_bytes(data.to_vec()));
        Ok(Self(Arc::new(parsed.raise()?)))
    }

    /// Returns the dictionary, and the documents left out as binary.
    #[staticmethod]
    #[allow(clippy::too_many_arguments)]
    fn build(
        py: Python<'_>,
        documents: Vec<Document>,
        name: String,
        words: Option<usize>,
        model: bool,
        threads: Option<usize>,
        recipe: Option<u64>,
        filter: &Filter,
    ) -> PyResult<(Self, Vec<PathBuf>)> {
        let recipe = recipe.map_or(Ok(Recipe::default()), Recipe::try_from).raise()?;
        let mut builder =
            words.into_iter().fold(Builder::new(name).model(model).recipe(recipe), Builder::words);
        builder = threads.and_then(NonZeroUsize::new).into_iter().fold(builder, Builder::threads);
        let mut skipped = Vec::new();
        let report = |event: BuildEvent<'_>| {
            if let BuildEvent::SkippedBinary(path) = event {
                skipped.push(path.to_owned());
            }
            // A build writes nothing, so unwinding is a safe way out of it on Ctrl-C.
            if let Err(interrupt) = Python::attach(|py| py.check_signals()) {
                resume_unwind(Box::new(interrupt));
            }
        };
        let filter = filter.add_to(Default::default())?;
        let build = || Ok::<_, Error>(builder.build(&gather(&documents, &filter)?, report)?);
        match py.detach(|| catch_unwind(AssertUnwindSafe(build))) {
            Ok(built) => Ok((Self(Arc::new(built.raise()?)), skipped)),
            Err(cause) => Err(*cause.downcast::<PyErr>().unwrap_or_else(|panic| resume_unwind(panic))),
        }
    }

    /// Returns where the dictionary that it replaced is kept.
    fn save(&self, py: Python<'_>, path: PathBuf, overwrite: bool) -> PyResult<Option<OsString>> {
        py.detach(|| DictionaryFile::create(&path, overwrite)?.commit(&self.0))
            .map(|it| it.map(Into::into))
            .raise()
    }

    fn name(&self) -> &str {
        &self.0.id().name
    }

    fn hash(&self) -> String {
        self.0.id().hash_hex()
    }

    fn language(&self) -> Option<&'static str> {
        self.0.language().map(filterchain::Language::code)
    }

    fn has_model(&self) -> bool {
        self.0.model_bytes().is_some()
    }

    fn words<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyBytes>> {
        self.0.codebook().words().map(|word| PyBytes::new(py, word)).collect()
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        to_bytes(py, self.0.as_bytes())
    }
}

fn gather(documents: &[Document], filter: &filterchain::PathFilter) -> Result<Corpus, Error> {
    let mut corpus = Corpus::new();
    for (index, document) in documents.iter().enumerate() {
        match document {
            Document::Text(text) => corpus.add_text(format!("corpus[{index}]"), &text[..]),
            Document::Path(path) => Engine::new().add_to_corpus(&mut corpus, path, filter)?,
        }
    }
    Ok(corpus)
}
