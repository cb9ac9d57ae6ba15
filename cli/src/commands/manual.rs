//! Shell completions and man pages, made from the same definitions as `--help`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man as Page;
use filterchain::files::OutputFile;
use filterchain::{InFile, Result};

use crate::status::Status;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:
  filterchain completions bash > ~/.local/share/bash-completion/completions/filterchain")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(&self, mut definition: Command) -> Result<Status> {
        // The generator panics on a failed write, so it gets memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut definition, "filterchain", &mut script);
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
    pub fn run(&self, definition: Command) -> Result<Status> {
        match &self.output {
            Some(folder) => {
                std::fs::create_dir_all(folder).in_file(folder)?;
                let mut definition = definition.disable_help_subcommand(true);
                definition.build();
                write_pages(&definition, folder)?;
            }
            None => Page::new(definition).render(&mut io::stdout())?,
        }
        Ok(Status::Done)
    }
}

fn write_pages(command: &Command, folder: &Path) -> Result<()> {
    let page = Page::new(command.clone());
    let mut output = OutputFile::create(folder.join(page.get_filename()), true)?;
    page.render(&mut output)?;
    output.commit(false)?;
    command.get_subcommands().filter(|it| !it.is_hide_set()).try_for_each(|it| write_pages(it, folder))
}
