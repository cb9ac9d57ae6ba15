//! Finds the corpus files, and measures chains on them.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use filterchain::Engine;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub struct Lab {
    engine: Engine,
    paths: BTreeMap<String, PathBuf>,
    found_any: Cell<bool>,
    missing: RefCell<BTreeSet<String>>,
}

/// One checked round trip.
pub struct Trial {
    /// The raw output: no container, and every table that a decoder needs.
    pub output: Vec<u8>,
    pub encoding: Duration,
    pub decoding: Duration,
}

impl Lab {
    pub fn new(corpus: &Path) -> Result<Self> {
        let mut paths = BTreeMap::new();
        for entry in walkdir::WalkDir::new(corpus).follow_links(true).sort_by_file_name() {
            let entry = entry?;
            if entry.file_type().is_file() {
                paths.entry(entry.file_name().to_string_lossy().into_owned()).or_insert(entry.into_path());
            }
        }
        Ok(Self { engine: Engine::new(), paths, found_any: Cell::new(false), missing: RefCell::default() })
    }

    /// The file of that name, or `None` if the corpus lacks it or it is empty.
    pub fn file(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let read =
            |path: &PathBuf| std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()));
        let text = self.paths.get(name).map(read).transpose()?.filter(|text| !text.is_empty());
        match text {
            Some(_) => self.found_any.set(true),
            None => drop(self.missing.borrow_mut().insert(name.to_owned())),
        }
        Ok(text)
    }

    pub fn report_missing(&self) -> Result<()> {
        let missing = Vec::from_iter(self.missing.take()).join(", ");
        if !self.found_any.get() {
            return Err(format!("the corpus has none of the papers' files: {missing}").into());
        }
        if !missing.is_empty() {
            eprintln!("papers: left out, since the corpus lacks them: {missing}");
        }
        Ok(())
    }

    pub fn trial(&self, chain: &str, text: &[u8]) -> Result<Trial> {
        let chain = self.engine.registry().chain(chain)?;
        let (mut output, mut restored) = (Vec::new(), Vec::new());
        let start = Instant::now();
        self.engine.compress_raw(text, &mut output, &chain)?;
        let encoding = start.elapsed();
        self.engine.decompress_raw(&output[..], &mut restored, &chain)?;
        let decoding = start.elapsed() - encoding;
        if restored != text {
            return Err(format!("`{chain}` did not restore its input").into());
        }
        Ok(Trial { output, encoding, decoding })
    }

    /// The original size over the compressed size.
    pub fn ratio(&self, chain: &str, text: &[u8]) -> Result<f64> {
        Ok(ratio(text, self.trial(chain, text)?.output.len()))
    }

    /// Compressed bits for each character.
    pub fn bpc(&self, chain: &str, text: &[u8]) -> Result<f64> {
        Ok(8.0 / self.ratio(chain, text)?)
    }
}

pub fn ratio(text: &[u8], compressed_len: usize) -> f64 {
    text.len() as f64 / compressed_len as f64
}
