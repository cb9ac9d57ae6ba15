//! Finding the dictionary that an archive names.

use std::fs;
use std::path::{self, Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use filterchain_core::{DictionaryId, DictionaryRef, DictionarySource, SharedDictionary};

use crate::dictionaries::DictionaryError;
use crate::{Dictionary, Error, ErrorKind, Language, Remedy, Result, display_path, folders};

/// A dictionary, and the file that it came from if any.
#[derive(Clone)]
pub(crate) struct Loaded {
    pub dictionary: Arc<Dictionary>,
    pub path: Option<PathBuf>,
}

impl Loaded {
    pub(crate) fn from_file(path: &Path) -> Result<Self> {
        let dictionary = Dictionary::load(path).map_err(|error| unusable(error).in_file(path))?;
        Ok(Self { dictionary: Arc::new(dictionary), path: Some(path.to_owned()) })
    }
}

fn unusable(error: DictionaryError) -> Error {
    let error = Error::from(error);
    error.remedy().into_iter().fold(Error::new(ErrorKind::Dictionary, error.message()), Error::with_remedy)
}

/// A config's dictionary, which is read only when something uses it.
pub(crate) struct Deferred {
    path: PathBuf,
    /// Adds where the path was written to an error.
    explain: Box<dyn Fn(Error) -> Error + Send + Sync>,
    loaded: OnceLock<Arc<Dictionary>>,
}

impl Deferred {
    pub(crate) fn new(path: PathBuf, explain: impl Fn(Error) -> Error + Send + Sync + 'static) -> Self {
        Self { path, explain: Box::new(explain), loaded: OnceLock::new() }
    }

    fn get(&self) -> Result<Arc<Dictionary>> {
        if let Some(dictionary) = self.loaded.get() {
            return Ok(dictionary.clone());
        }
        let loaded = Loaded::from_file(&self.path).map_err(&self.explain)?;
        Ok(self.loaded.get_or_init(|| loaded.dictionary).clone())
    }
}

#[derive(Clone, Default)]
pub(crate) struct Finder {
    pub given: Option<Loaded>,
    pub deferred: Option<Arc<Deferred>>,
    /// The archive being read, beside which to look.
    pub archive: Option<PathBuf>,
    /// Shared by clones, so that a batch searches once.
    found: Arc<Mutex<Vec<Loaded>>>,
}

impl Finder {
    /// The dictionary to compress with.
    pub(crate) fn chosen(&self) -> Result<Arc<Dictionary>> {
        match (&self.given, &self.deferred) {
            (Some(given), _) => Ok(given.dictionary.clone()),
            (None, Some(deferred)) => deferred.get(),
            (None, None) => Ok(Dictionary::english()),
        }
    }

    /// The dictionary files in use, which no output may replace.
    pub(crate) fn files_in_use(&self) -> Vec<PathBuf> {
        let found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        let loaded = self.given.iter().chain(found.iter()).filter_map(|loaded| loaded.path.clone());
        loaded.chain(self.deferred.iter().map(|deferred| deferred.path.clone())).collect()
    }

    fn find_named(&self, id: &DictionaryId) -> Result<Arc<Dictionary>> {
        let matches = |loaded: &Loaded| loaded.dictionary.id().hash == id.hash;
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(loaded) = self.given.iter().chain(found.iter()).find(|loaded| matches(loaded)) {
            return Ok(loaded.dictionary.clone());
        }
        let language = Language::of_dictionary(&DictionaryRef::Named(id.clone()));
        if let Some(language) = language.filter(|language| language.is_in_this_build()) {
            return Dictionary::built_in(language);
        }
        let folders = self.folders();
        let configured = self.deferred.iter().map(|deferred| deferred.path.clone());
        let mut candidates = configured.chain(folders.iter().flat_map(|folder| dictionary_files(folder)));
        let Some(loaded) = candidates.find_map(|path| Loaded::from_file(&path).ok().filter(matches)) else {
            let left_out = language.and_then(|language| Dictionary::built_in(language).err());
            return Err(left_out
                .map_or_else(|| self.missing(id, &folders), |it| it.with_remedy(Remedy::GiveDictionary)));
        };
        found.push(loaded.clone());
        Ok(loaded.dictionary)
    }

    /// Beside the archive, the batch targets that it lies in, then the user's data folder.
    fn folders(&self) -> Vec<PathBuf> {
        let archive = self.archive.as_deref().and_then(|archive| path::absolute(archive).ok());
        let beside = archive.as_deref().and_then(Path::parent);
        let is_target =
            |top: &&Path| top.join(folders::TREE_FOLDER).is_dir() || top.join(folders::MANIFEST).is_file();
        let targets = beside.into_iter().flat_map(Path::ancestors).filter(is_target);
        let trees = targets.flat_map(|top| [top.to_owned(), top.join(folders::TREE_FOLDER)]);
        let user = folders::data().map(|folder| folder.join("dictionaries"));
        beside
            .map(Path::to_owned)
            .into_iter()
            .chain(trees.filter(|folder| folder.is_dir() && Some(&**folder) != beside))
            .chain(user)
            .collect()
    }

    fn missing(&self, id: &DictionaryId, folders: &[PathBuf]) -> Error {
        let given = match &self.given {
            None => "none was given".to_owned(),
            Some(Loaded { dictionary, path: None }) => format!("{} was given", dictionary.id()),
            Some(Loaded { dictionary, path: Some(path) }) => {
                format!("{} was given, which is {}", display_path(path), dictionary.id())
            }
        };
        let files = folders.iter().flat_map(|folder| dictionary_files(folder));
        let unusable: String =
            files.filter_map(|path| Loaded::from_file(&path).err()).map(|it| format!("; {it}")).collect();
        let places = self.deferred.iter().map(|deferred| &deferred.path).chain(folders);
        let places: Vec<_> = places.map(|folder| display_path(folder)).collect();
        let searched =
            if places.is_empty() { String::new() } else { format!("; looked in {}", places.join(", ")) };
        let message = format!("needs the dictionary {id}, and {given}{searched}{unusable}");
        Error::new(ErrorKind::Dictionary, message).with_remedy(Remedy::GiveDictionary)
    }
}

/// Files are matched by hash, so a name from an archive never becomes a path.
fn dictionary_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_fcd =
        |path: &PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fcd"));
    let mut files: Vec<_> = entries.filter(|path| is_fcd(path) && path.is_file()).collect();
    files.sort();
    files
}

impl DictionarySource for Finder {
    fn find(&self, wanted: &DictionaryRef) -> Result<Arc<dyn SharedDictionary>> {
        Ok(match wanted {
            DictionaryRef::Named(id) => self.find_named(id)?,
            _ => Dictionary::english(),
        })
    }

    fn parse(&self, bytes: Vec<u8>) -> Result<Arc<dyn SharedDictionary>> {
        Ok(Arc::new(Dictionary::from_bytes(bytes).map_err(unusable)?))
    }
}
