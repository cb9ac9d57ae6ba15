//! The `filterchain` command: arguments, messages and progress. The work is done by the `filterchain` library.
//!
//! This is a library only so that the Python package can hold the same command. It is no interface for others.

mod args;
pub mod cluster;
mod commands;
mod habits;
mod itself;
mod json;
mod remedy;
mod shortcut;
#[cfg(unix)]
mod signals;
mod standard_input;
mod status;
mod table;
mod ui;
#[cfg(windows)]
mod wildcards;
mod wrong_kind;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser};
use filterchain::files::{OutputFile, refuse_url};
use filterchain::{Error, ErrorKind, Result};

use crate::args::Global;
use crate::commands::Command;
pub use crate::itself::set_launcher;
use crate::status::Status;
use crate::ui::Ui;

/// Compress books, pages and OCR output with reversible filters and trained dictionaries
#[derive(Parser)]
#[command(name = "filterchain", version, max_term_width = 110)]
#[command(
    override_usage = "filterchain [OPTIONS] <COMMAND>\n       filterchain [-dcfktlr19] [-T N] [FILE]..."
)]
#[command(after_help = "Examples:
  filterchain book.txt                         write book.txt.fc
  filterchain restore book.txt.fc -o copy.txt  get it back
  filterchain run textfilter,bzip2 notes.txt   use a chain of your choice
  filterchain batch scans/ store/              a whole tree, with a manifest
  filterchain grep -i flood store/             search it
  filterchain bench books/                     compare chains on your own files

With no command it takes gzip's flags (-d -c -k -f -t -l -r -T N, -1 to -9),
but keeps its input.

Exit status: 0 done, 1 failed, 2 wrong usage, 141 the reader of the data went away.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

/// Runs a command line, which starts with the program's name, and returns the exit status. It may end the process.
pub fn run(arguments: Vec<OsString>) -> u8 {
    #[cfg(windows)]
    let arguments = wildcards::expand(arguments, &Cli::command());
    let matches = match shortcut::parse(&arguments).map_or_else(|| parse(arguments), Ok) {
        Ok(matches) => matches,
        Err(error) => return exit_status(Err(&error), &Ui::new(false, false, false), false),
    };
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let ui = cli.global.ui();
    #[cfg(unix)]
    signals::clean_up_on_interrupt();
    let run = || {
        refuse_urls(&matches)?;
        let status = cli.command.run(&cli.global, &ui, Cli::command)?;
        // A network disk may report only now that a report did not fit.
        match OutputFile::standard_output().and_then(|report| report.commit(false)) {
            // Only the end of a report can still be waiting here. The work is done, and its status stands.
            Err(error) if !ui::is_closed_pipe(&error) => Err(error),
            _ => Ok(status),
        }
    };
    exit_status(run().as_ref(), &ui, cli.command.writes_data())
}

/// Ends the process on wrong usage, and after showing help.
fn parse(arguments: Vec<OsString>) -> Result<ArgMatches> {
    let definition = Cli::command();
    let arguments = habits::rewrite(arguments, &definition)?;
    Ok(definition.get_matches_from(arguments))
}

/// What a shell reports of a program that SIGPIPE has ended.
const READER_LOST: u8 = 141;

/// Shows the error, if there is one.
fn exit_status(outcome: Result<&Status, &Error>, ui: &Ui, writes_data: bool) -> u8 {
    match outcome {
        Ok(Status::Done) => 0,
        Ok(Status::Failed) => 1,
        Ok(Status::Trouble) => 2,
        Err(error) if ui::is_closed_pipe(error) && writes_data => READER_LOST,
        Err(error) if ui::is_closed_pipe(error) => 0,
        Err(error) => {
            ui.error(error);
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
    }
}

/// Looks at every path on the command line, before any work.
fn refuse_urls(matches: &ArgMatches) -> Result<()> {
    let paths = matches.ids().filter_map(|id| matches.try_get_many::<PathBuf>(id.as_str()).ok()?);
    paths.flatten().try_for_each(|path| refuse_url(path))?;
    matches.subcommand().map_or(Ok(()), |(_, matches)| refuse_urls(matches))
}
