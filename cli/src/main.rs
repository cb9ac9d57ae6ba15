//! The `filterchain` command: arguments, messages and progress. The work is done by the `filterchain` library.

mod args;
mod commands;
#[cfg(unix)]
mod signals;
mod ui;

use std::io;
use std::process::ExitCode;

use clap::Parser;
use filterchain::{Error, ErrorKind};

use crate::args::Cli;
use crate::commands::Status;
use crate::ui::Ui;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: filterchain::HugePages = filterchain::HugePages;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let ui = Ui::new(&cli.global);
    #[cfg(unix)]
    signals::clean_up_on_interrupt();
    match cli.command.run(&cli.global, &ui) {
        Ok(Status::Done) => ExitCode::SUCCESS,
        Ok(Status::Failed) => ExitCode::FAILURE,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            ui.error(&error);
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
    }
}

/// Whether the reader of our output has gone, as `head` does. That ends the run quietly.
fn is_closed_pipe(error: &Error) -> bool {
    error.io_error().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
