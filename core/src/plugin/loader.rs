//! Finding a stage's file by the stage's name.

use std::collections::{BTreeMap, BTreeSet};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::library;
use super::stage::PluginStage;
use crate::entry::numbers;
use crate::{Error, ErrorKind, Result, Stage, StageSource, StageSpec, display_path};

/// A stage's name, and the wire version if one was asked for.
type Wanted = (String, Option<u32>);

/// Loads each stage from the first folder that has it, when it is first asked for.
#[derive(Debug)]
pub struct Loader {
    folders: Vec<PathBuf>,
    verify: bool,
    /// Every block of an archive asks for its stages.
    loaded: Mutex<BTreeMap<Wanted, Arc<dyn Stage>>>,
}

/// The name of the file that holds `stage` on this platform, such as `libfilterchain_lz4.so`.
#[must_use]
pub fn file_name(stage: &str) -> String {
    format!("{DLL_PREFIX}filterchain_{stage}{DLL_SUFFIX}")
}

/// Loads the plugin in the file at `path`, which runs its code. The stage does not verify its own output.
pub fn open(path: impl AsRef<Path>) -> Result<Arc<dyn Stage>> {
    let path = path.as_ref();
    let stage = open_version(path, None, false)
        .map_err(|fault| Error::new(ErrorKind::MissingStage, format!("{} {fault}", display_path(path))))?;
    Ok(Arc::new(stage))
}

fn open_version(path: &Path, version: Option<u32>, verify: bool) -> Result<PluginStage, String> {
    let plugin = library::load(path, version.unwrap_or(0))?;
    let name = plugin.spec.name;
    if numbers::is_reserved(name) {
        return Err(format!("holds a stage named `{name}`, which is a built-in's name"));
    }
    if path.file_name() != Some(file_name(name).as_ref()) {
        return Err(format!("holds the stage `{name}`, so it must be named {}", file_name(name)));
    }
    Ok(PluginStage { plugin, path: path.to_owned(), verify })
}

impl Loader {
    /// Searches `folders` in order. With `verify`, each stage decodes and compares all that it encodes.
    #[must_use]
    pub fn new(folders: Vec<PathBuf>, verify: bool) -> Self {
        Self { folders, verify, loaded: Mutex::default() }
    }

    fn find(&self, name: &str, version: Option<u32>) -> Result<Option<PluginStage>, String> {
        let mut others = Vec::new();
        let paths = self.folders.iter().map(|folder| folder.join(file_name(name)));
        for path in paths.filter(|path| path.symlink_metadata().is_ok()) {
            let shown = display_path(&path);
            let stage =
                open_version(&path, version, self.verify).map_err(|fault| format!("{shown} {fault}"))?;
            match stage.spec().version {
                // An older release may be kept in a later folder for the archives that it wrote.
                held if version.is_some_and(|wanted| wanted != held) => {
                    others.push(format!("{shown} has wire version {held}"));
                }
                _ => return Ok(Some(stage)),
            }
        }
        match version.filter(|_| !others.is_empty()) {
            Some(wanted) => Err(format!(
                "the archive needs wire version {wanted}, and {}; install a release that reads it",
                others.join(", and ")
            )),
            None => Ok(None),
        }
    }
}

impl StageSource for Loader {
    fn load(&self, name: &str, version: Option<u32>) -> Result<Option<Arc<dyn Stage>>> {
        if !StageSpec::is_valid_name(name) {
            return Ok(None);
        }
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted = (name.to_owned(), version);
        if let Some(stage) = loaded.get(&wanted) {
            return Ok(Some(stage.clone()));
        }
        let found = self.find(name, version).map_err(|fault| {
            Error::new(
                ErrorKind::MissingStage,
                format!("stage `{name}`: {fault} ({})", self.describe_search(name)),
            )
        })?;
        Ok(found.map(|stage| loaded.entry(wanted).or_insert(Arc::new(stage)).clone()))
    }

    fn names(&self) -> Vec<String> {
        let entries = self.folders.iter().flat_map(fs::read_dir).flatten().flatten();
        let names = entries.filter_map(|entry| {
            let file = entry.file_name().into_string().ok()?;
            let name =
                file.strip_prefix(DLL_PREFIX)?.strip_prefix("filterchain_")?.strip_suffix(DLL_SUFFIX)?;
            StageSpec::is_valid_name(name).then(|| name.to_owned())
        });
        BTreeSet::from_iter(names).into_iter().collect()
    }

    fn describe_search(&self, name: &str) -> String {
        let folders: Vec<_> = self.folders.iter().map(|folder| display_path(folder)).collect();
        let places = if folders.is_empty() { "no folder".to_owned() } else { folders.join(", ") };
        format!("looked for {} in {places}", file_name(name))
    }
}
