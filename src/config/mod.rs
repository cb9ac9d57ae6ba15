//! Pipeline files: named chains, defaults and rules, in TOML.

mod document;
mod rules;
mod schema;

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filterchain_core::{Stage, StageSource};

use self::document::{Document, Place};
pub use self::rules::Rules;
use crate::redundancy::Redundancy;
use crate::tree::digest::Checksum;
use crate::{Engine, Error, ErrorKind, Language, PathFilter, Preset, Result, folders};

/// The settings in a pipeline file. The default is an empty file.
///
/// ```
/// use filterchain::{Config, Engine};
///
/// let config = Config::parse("chains.mine = 'bwt,pairhuff'", "team.toml")?;
/// let engine = config.apply(Engine::new())?;
/// assert_eq!(engine.plan("mine")?.to_string(), "bwt,pairhuff");
/// # Ok::<(), filterchain::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Config {
    dictionary: Option<(PathBuf, Place)>,
    language: Option<Language>,
    block_size: Option<usize>,
    threads: Option<usize>,
    redundancy: Option<Redundancy>,
    plugin_dirs: Vec<PathBuf>,
    verify_plugins: Option<bool>,
    chains: Vec<NamedChain>,
    rules: Rules,
    pub(crate) collections: Collections,
}

/// What a file says of packs and batches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Collections {
    pub pack_depth: Option<NonZeroUsize>,
    pub checksums: Vec<Checksum>,
    pub group_size: Option<u64>,
    pub embed_dictionary: Option<bool>,
    pub filter: PathFilter,
}

#[derive(Clone, Debug)]
struct NamedChain {
    name: String,
    name_place: Place,
    text: String,
    place: Place,
}

impl Config {
    /// Reads a pipeline file. It opens none of the files that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        schema::read(&Document::load(path.as_ref())?)
    }

    /// Reads the user's own file, `config.toml` in [`folders::config`]. Without one, the config is empty.
    pub fn user() -> Result<Self> {
        use io::ErrorKind::{NotADirectory, NotFound};
        let is_absent =
            |error: &Error| error.io_error().is_some_and(|io| matches!(io.kind(), NotFound | NotADirectory));
        match folders::config().map(|folder| Self::load(folder.join("config.toml"))) {
            Some(loaded) if !loaded.as_ref().is_err_and(is_absent) => loaded,
            _ => Ok(Self::default()),
        }
    }

    /// Reads `contents` as if it were the file at `path`, which errors name and other paths start from.
    pub fn parse(contents: impl AsRef<[u8]>, path: impl AsRef<Path>) -> Result<Self> {
        schema::read(&Document::new(contents.as_ref(), path.as_ref())?)
    }

    /// Gives `engine` the defaults and the named chains. Settings made afterwards win.
    ///
    /// A dictionary or plugin is opened only when something uses it, so one that is missing fails only that
    /// work. Every other mistake in a chain is reported here.
    pub fn apply(&self, engine: Engine) -> Result<Engine> {
        let engine = self.apply_defaults(engine);
        let mut registry = engine.registry().clone();
        for NamedChain { name, name_place, text, place } in &self.chains {
            let preset = Preset::for_chain(name, text, "from the config").defined_at(&*place.path, place);
            registry.add_preset(preset).map_err(|error| name_place.locate(error))?;
        }
        let mut offline = registry.clone();
        offline.set_source(Arc::new(Unopened));
        for (chain, place) in
            self.chains.iter().map(|it| (&*it.text, Some(&it.place))).chain(self.rules.placed())
        {
            match offline.plan(chain) {
                Err(error) if error.kind() != ErrorKind::MissingStage => {
                    return Err(place.into_iter().fold(error, |error, place| place.locate(error)));
                }
                _ => {}
            }
        }
        Ok(engine.with_registry(registry))
    }

    /// Gives `engine` the defaults alone, which is all that reading an archive can use. It cannot fail.
    #[must_use]
    pub fn apply_defaults(&self, mut engine: Engine) -> Engine {
        engine = self.language.into_iter().fold(engine, Engine::with_language);
        if let Some((path, place)) = &self.dictionary {
            let place = place.clone();
            engine = engine.with_deferred_dictionary(path.clone(), move |error| {
                let named = Error::new(error.kind(), format!("the dictionary {error}"));
                place.locate(error.remedy().into_iter().fold(named, Error::with_remedy))
            });
        }
        engine = self.block_size.into_iter().fold(engine, Engine::with_block_size);
        engine = self.redundancy.into_iter().fold(engine, Engine::with_redundancy);
        engine = self.threads.into_iter().fold(engine, Engine::with_threads);
        engine = self.verify_plugins.into_iter().fold(engine, Engine::with_plugin_verification);
        self.plugin_dirs.iter().cloned().fold(engine, Engine::with_configured_plugin_dir)
    }

    /// The chain for when none is named and no rule matches: the file's, or else `auto`.
    #[must_use]
    pub fn chain(&self) -> &str {
        self.rules.fallback()
    }

    /// The rules that choose a chain for each file of a pack or batch.
    #[must_use]
    pub fn rules(&self) -> &Rules {
        &self.rules
    }
}

/// Stands in for the plugin loader, so that checking a chain runs nobody's code.
struct Unopened;

impl StageSource for Unopened {
    fn load(&self, name: &str, _: Option<u32>) -> Result<Option<Arc<dyn Stage>>> {
        Err(Error::new(ErrorKind::MissingStage, name))
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }

    fn describe_search(&self, _: &str) -> String {
        String::new()
    }
}
