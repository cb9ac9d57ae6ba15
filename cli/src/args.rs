//! The flags that several commands share.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::Args;
use filterchain::files::open_seekable;
use filterchain::recovery::Redundancy;
use filterchain::{
    Config, Engine, Error, InFile, Language, MAX_BLOCK_SIZE, MIN_BLOCK_SIZE, PathFilter, Result, parse_size,
};

use crate::ui::Ui;

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// Print errors only
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Say more
    #[arg(short, long, global = true)]
    pub verbose: bool,
    /// Report in JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// A pipeline file to use in place of your own config.toml
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Ignore your own config.toml
    #[arg(long, global = true, conflicts_with = "config")]
    no_config: bool,
    /// Look here first for plugins; may be repeated
    #[arg(long, global = true, value_name = "DIR")]
    plugin_dir: Vec<PathBuf>,
    #[arg(skip)]
    loaded: OnceLock<Config>,
}

impl Global {
    pub fn ui(&self) -> Ui {
        Ui::new(self.quiet, self.verbose, self.json)
    }

    /// Takes a config that was read elsewhere.
    pub fn with_config(self, config: Config) -> Self {
        Self { loaded: config.into(), ..self }
    }

    /// The file given with `--config`, else the user's own. It is read once, since it may be a pipe.
    pub fn config(&self) -> Result<&Config> {
        if let Some(config) = self.loaded.get() {
            return Ok(config);
        }
        let config = match &self.config {
            Some(path) => Config::load(path)?,
            None if self.no_config => Config::default(),
            None => Config::user()?,
        };
        Ok(self.loaded.get_or_init(|| config))
    }

    /// The engine before a command's own flags.
    pub fn engine(&self) -> Result<Engine> {
        self.config()?.apply(self.unconfigured_engine()?)
    }

    /// The engine for reading archives, which a mistake in the user's own config must not lock away.
    pub fn reading_engine(&self) -> Result<Engine> {
        let engine = self.unconfigured_engine()?;
        match self.config() {
            Ok(config) => Ok(config.apply_defaults(engine)),
            Err(error) if self.config.is_some() => Err(error),
            Err(error) => {
                self.ui().notice(format_args!("filterchain: going on without the config: {error}"));
                Ok(engine)
            }
        }
    }

    fn unconfigured_engine(&self) -> Result<Engine> {
        if let Some(folder) = self.plugin_dir.iter().find(|folder| !folder.is_dir()) {
            return Err(Error::usage("--plugin-dir takes a folder, and this is none").in_file(folder));
        }
        Ok(self.plugin_dir.iter().fold(Engine::new(), Engine::with_plugin_dir))
    }
}

/// Flags of every command that codes data.
#[derive(Args)]
pub struct Coding {
    /// Threads; the output is the same for any number [default: one for each core]
    #[arg(short = 'j', visible_short_alias = 'T', long, value_name = "N")]
    threads: Option<usize>,
    /// A dictionary (.fcd) to use in place of the built-in ones
    #[arg(long, value_name = "FILE")]
    dict: Option<PathBuf>,
    /// Work on fewer blocks at once to stay near this; in restoring, refuse a block that needs more [default: 16G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_limit: Option<u64>,
}

impl Coding {
    pub fn apply(&self, mut engine: Engine) -> Result<Engine> {
        if let Some(threads) = self.threads {
            engine = engine.with_threads(threads);
        }
        if let Some(limit) = self.memory_limit {
            engine = engine.with_memory_limit(limit);
        }
        self.dict.iter().try_fold(engine, Engine::with_dictionary_file)
    }
}

/// Flags of commands that compress.
#[derive(Args)]
pub struct Compressing {
    #[command(flatten)]
    pub coding: Coding,
    /// Use the built-in dictionary of this language, such as de [default: that of each block; with --raw, en]
    #[arg(long, value_name = "CODE", value_parser = parse_language)]
    language: Option<Language>,
    /// Bytes in each independent block, 1K to 1G [default: 8M]
    #[arg(long, value_name = "SIZE", value_parser = parse_block_size)]
    block_size: Option<usize>,
    /// Trust plugins: do not decode and compare their output as it is written
    #[arg(long)]
    no_verify_plugins: bool,
}

impl Compressing {
    pub fn engine(&self, global: &Global) -> Result<Engine> {
        let mut engine = self.coding.apply(global.engine()?)?;
        engine = self.language.into_iter().fold(engine, Engine::with_language);
        if self.no_verify_plugins {
            engine = engine.with_plugin_verification(false);
        }
        Ok(self.block_size.into_iter().fold(engine, Engine::with_block_size))
    }
}

/// The flag of commands that write recovery files.
#[derive(Args)]
pub struct Protecting {
    /// Write PAR2 recovery files of this size, such as 5%; a store remembers it
    #[arg(long, value_name = "N%")]
    redundancy: Option<Redundancy>,
}

impl Protecting {
    pub fn apply(&self, engine: Engine) -> Engine {
        self.redundancy.into_iter().fold(engine, Engine::with_redundancy)
    }

    /// Fails if the flag is given and there will be no file for a recovery file to lie beside.
    pub fn require_file(&self, is_stream: bool) -> Result<()> {
        match self.redundancy {
            Some(_) if is_stream => {
                Err(Error::usage("--redundancy needs a file as the output; name one with -o"))
            }
            _ => Ok(()),
        }
    }
}

/// Flags of commands that read a tree.
#[derive(Args)]
pub struct Filtering {
    /// Take only the files that match, such as '*.xml'; may be repeated
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave out the files and folders that match; may be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
}

impl Filtering {
    pub fn add_to(&self, filter: PathFilter) -> Result<PathFilter> {
        filter.with_globs(&self.include, &self.exclude)
    }
}

/// Flags of commands that decode.
#[derive(Args)]
pub struct Restoring {
    #[command(flatten)]
    coding: Coding,
}

impl Restoring {
    pub fn engine(&self, global: &Global) -> Result<Engine> {
        self.apply(global.reading_engine()?)
    }

    pub fn apply(&self, engine: Engine) -> Result<Engine> {
        self.coding.apply(engine)
    }
}

pub fn parse_language(code: &str) -> Result<Language, String> {
    code.parse().map_err(|error: Error| error.to_string())
}

fn parse_block_size(text: &str) -> Result<usize, String> {
    let size = usize::try_from(parse_size(text)?).ok();
    size.filter(|size| (MIN_BLOCK_SIZE..=MAX_BLOCK_SIZE).contains(size))
        .ok_or_else(|| "a block is from 1K to 1G".into())
}

pub fn or_stdin(path: &Path) -> &Path {
    if path == Path::new("-") { crate::standard_input::path() } else { path }
}

/// The bytes of a file, or of standard input for `-`.
pub fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::io::copy(&mut open_seekable(or_stdin(path))?, &mut bytes).in_file(path)?;
    Ok(bytes)
}
