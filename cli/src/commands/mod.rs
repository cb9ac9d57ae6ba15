//! One module a command.

mod batch;
mod bench;
mod dict;
mod each_file;
mod info;
mod manual;
mod members;
mod pack;
#[cfg(feature = "plugins")]
mod plugin;
mod restore;
mod run;
mod stages;
mod verify;

use std::path::{Path, PathBuf};

use clap::Subcommand;
use filterchain::{Damage, Result, exact_path};
use serde_json::{Value, json};

use crate::args::Global;
use crate::ui::Ui;

#[derive(Subcommand)]
pub enum Command {
    Run(run::Run),
    Restore(restore::Restore),
    Verify(verify::Verify),
    Info(info::Info),
    Stages(stages::Stages),
    Bench(bench::Bench),
    Dict(dict::Dict),
    Pack(pack::Pack),
    Unpack(pack::Unpack),
    List(members::List),
    Cat(members::Cat),
    Batch(batch::Batch),
    #[cfg(feature = "plugins")]
    Plugin(plugin::Plugin),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// How a command that ran to its end went. With `Failed`, it has already said why.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Done,
    Failed,
}

impl Status {
    fn failed_if(failed: bool) -> Self {
        if failed { Self::Failed } else { Self::Done }
    }
}

impl Command {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        match self {
            Self::Run(command) => command.run(global, ui),
            Self::Restore(command) => command.run(global, ui),
            Self::Verify(command) => command.run(global, ui),
            Self::Info(command) => command.run(ui),
            Self::Stages(command) => command.run(global, ui),
            Self::Bench(command) => command.run(global, ui),
            Self::Dict(command) => command.run(ui),
            Self::Pack(command) => command.run(global, ui),
            Self::Unpack(command) => command.run(global, ui),
            Self::List(command) => command.run(global, ui),
            Self::Cat(command) => command.run(global),
            Self::Batch(command) => command.run(global, ui),
            #[cfg(feature = "plugins")]
            Self::Plugin(command) => command.run(ui),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}

fn or_stdin(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("/dev/stdin") } else { path }
}

fn paths_json(paths: &[PathBuf]) -> Value {
    paths.iter().map(|path| exact_path(path)).collect()
}

fn damage_json(damage: &Damage) -> Value {
    json!({
        "cause": damage.cause,
        "stored_start": damage.stored.start,
        "stored_end": damage.stored.end,
        "first_block": (!damage.blocks.is_empty()).then_some(damage.blocks.start),
        "block_count": damage.blocks.end - damage.blocks.start,
        "lost_start": damage.lost_start,
        "lost_end": damage.lost_end,
    })
}
