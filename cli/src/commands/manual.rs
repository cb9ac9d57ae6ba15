//! Shell completions and man pages, made from the same definitions as `--help`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man as Page;
use filterchain::{InFile, Result};

use super::Status;
use crate::args::Cli;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:
  filterchain completions bash > ~/.local/share/bash-completion/completions/filterchain")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(&self) -> Result<Status> {
        // The generator panics on a failed write, so it gets memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "filterchain", &mut script);
        io::stdout().write_all(&script)?;
        Ok(Status::Done)
    }
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain man | man -l -
  filterchain man -o ~/.local/share/man/man1")]
pub struct Man {
    /// Write a page for every command into this folder instead
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(&self) -> Result<Status> {
        match &self.output {
            Some(folder) => {
                std::fs::create_dir_all(folder).in_file(folder)?;
                clap_mangen::generate_to(Cli::command(), folder).in_file(folder)?;
            }
            None => Page::new(Cli::command()).render(&mut io::stdout())?,
        }
        Ok(Status::Done)
    }
}
