//! The command line of `filterchain-dask`: the flags, messages and summary of `batch`, for work that the Python
//! package spreads over a cluster. Every worker parses the same line, so a new flag of `batch` needs nothing here.

use std::any::TypeId;
use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, CommandFactory, FromArgMatches, Parser};
use filterchain::batch::{self, BatchReport, Selection};
use filterchain::{Config, Dictionary, Engine, Error, Result};
use indicatif::ProgressBar;

use crate::args::Global;
use crate::commands::batch::Batch;
pub use crate::remedy::advice;
use crate::status::Status;
use crate::ui::Ui;

const NAME: &str = "filterchain-dask";
/// The flags of `batch` that only one machine takes.
const LOCAL_ONLY: [&str; 4] = ["restore", "dry_run", "memory_limit", "verbose"];

#[derive(Parser)]
#[command(name = NAME, version, max_term_width = 110, args_override_self = true)]
struct Line {
    /// The Dask scheduler [default: a cluster on this machine]
    #[arg(long, value_name = "ADDRESS")]
    scheduler: Option<String>,
    /// The file that `dask scheduler --scheduler-file` writes
    #[arg(long, value_name = "FILE", conflicts_with = "scheduler")]
    scheduler_file: Option<PathBuf>,
    #[command(flatten)]
    batch: Batch,
    #[command(flatten)]
    global: Global,
}

fn definition() -> clap::Command {
    let command = Line::command()
        .about("Run `filterchain batch` on a Dask cluster that shares a file system")
        .long_about(None)
        .after_help(
            "Examples:
  filterchain-dask scans/ store/ --scheduler tcp://head-node:8786 --pack-depth 1
  filterchain-dask scans/ store/     (starts a cluster on this machine)",
        );
    command.mut_args(|flag| match flag.get_id().as_str() {
        "threads" => flag.help("Threads in each Dask task [default: 1]"),
        id if LOCAL_ONLY.contains(&id) => flag.hide(true),
        _ => flag,
    })
}

/// What the coordinator has read for all, since a worker has another folder and another config.
#[derive(Debug)]
pub struct Surroundings {
    /// Where relative paths start.
    pub folder: PathBuf,
    /// The pipeline file.
    pub config: Config,
    /// What `--dict` names.
    pub dictionary: Option<Arc<Dictionary>>,
}

/// A parsed command line.
pub struct ClusterCommand {
    arguments: Vec<OsString>,
    matches: ArgMatches,
    line: Line,
    ui: Ui,
    bar: OnceLock<ProgressBar>,
}

impl ClusterCommand {
    /// `arguments` follow the program's name. Help or a mistake is printed, and gives the exit status.
    pub fn parse(arguments: Vec<OsString>) -> Result<Self, u8> {
        let parse = || {
            let matches = definition().no_binary_name(true).try_get_matches_from(&arguments)?;
            let is_given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
            if let Some(id) = LOCAL_ONLY.into_iter().find(is_given) {
                let message = format!("--{} is for `filterchain batch` only", id.replace('_', "-"));
                return Err(definition().error(clap::error::ErrorKind::UnknownArgument, message));
            }
            Ok((Line::from_arg_matches(&matches)?, matches))
        };
        let (line, matches) = parse().map_err(|error: clap::Error| {
            let _ = error.print();
            error.exit_code() as u8
        })?;
        let command = Self { arguments, matches, ui: line.global.ui(), line, bar: OnceLock::new() };
        crate::refuse_urls(&command.matches).map_err(|error| command.fail(&error))?;
        Ok(command)
    }

    /// The scheduler's address, if it is given.
    pub fn scheduler(&self) -> Option<&str> {
        self.line.scheduler.as_deref()
    }

    /// The path that a flag or argument gives, such as `dict` or `source`.
    pub fn path(&self, id: &str) -> Option<&PathBuf> {
        self.matches.try_get_one(id).ok()?
    }

    /// Whether the user's own config counts.
    pub fn reads_own_config(&self) -> bool {
        self.path("config").is_none() && !self.matches.get_flag("no_config")
    }

    /// The batch as the coordinator or a worker needs it. A worker is told its tasks, so it reads no list.
    pub fn prepare(&self, surroundings: Surroundings, is_worker: bool) -> Result<batch::Batch> {
        let Surroundings { folder, config, dictionary } = surroundings;
        let Line { batch, global, .. } =
            self.parse_from(folder).map_err(|it| Error::usage(it.to_string()))?;
        let global = global.with_config(config);
        let mut engine = dictionary.into_iter().fold(batch.engine(&global)?, Engine::with_dictionary);
        if is_worker && !self.matches.contains_id("threads") {
            engine = engine.with_threads(1);
        }
        batch.prepare(&engine, &global, if is_worker { Selection::default() } else { batch.selection()? })
    }

    /// The line with every path made absolute, and without the dictionary's.
    fn parse_from(&self, folder: PathBuf) -> Result<Line, clap::Error> {
        let absolute = move |path: PathBuf| if path == Path::new("-") { path } else { folder.join(path) };
        let anchor = |flag: Arg| match flag.get_value_parser().type_id() == TypeId::of::<PathBuf>() {
            true => flag.value_parser(PathBufValueParser::new().map(absolute.clone())),
            false => flag,
        };
        let mut matches =
            definition().no_binary_name(true).mut_args(anchor).try_get_matches_from(&self.arguments)?;
        matches.remove_one::<PathBuf>("dict");
        Line::from_arg_matches_mut(&mut matches)
    }

    /// Tells the user something, unless they asked for quiet.
    pub fn notice(&self, text: &str) {
        let tell = || self.ui.notice(format_args!("filterchain: {text}"));
        self.bar.get().map_or_else(tell, |bar| bar.suspend(tell));
    }

    /// Shows how many bytes are done.
    pub fn progress(&self, done: u64, total: u64) {
        self.bar.get_or_init(|| self.ui.progress(NAME, Some(total))).set_position(done);
    }

    /// Shows the error that ended the run, and returns the exit status.
    pub fn fail(&self, error: &Error) -> u8 {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
        crate::exit_status(Err(error), &self.ui, true)
    }

    /// Shows the outcome, and returns the exit status.
    pub fn show(&self, report: &BatchReport) -> u8 {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
        report.failures.iter().for_each(|error| self.ui.error(error));
        let shown: Result<Status> = self.line.batch.show(report, &self.ui);
        crate::exit_status(shown.as_ref(), &self.ui, true)
    }
}

impl fmt::Debug for ClusterCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClusterCommand").field("arguments", &self.arguments).finish_non_exhaustive()
    }
}
