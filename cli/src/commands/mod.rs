//! One module a command.

pub mod batch;
mod bench;
mod dict;
mod each_file;
mod grep;
mod info;
mod languages;
mod manual;
mod members;
mod pack;
#[cfg(feature = "plugins")]
mod plugin;
mod recovery;
pub mod restore;
pub mod run;
mod sizes;
mod stages;
mod verify;

use clap::Subcommand;
use filterchain::Result;

use crate::args::Global;
use crate::status::Status;
use crate::ui::Ui;

#[derive(Subcommand)]
pub enum Command {
    #[command(alias = "compress")]
    Run(run::Run),
    #[command(alias = "decompress")]
    Restore(restore::Restore),
    #[command(alias = "test")]
    Verify(verify::Verify),
    Protect(recovery::Protect),
    Repair(recovery::Repair),
    Info(info::Info),
    Stages(stages::Stages),
    Bench(bench::Bench),
    Dict(dict::Dict),
    Pack(pack::Pack),
    Unpack(pack::Unpack),
    List(members::List),
    Cat(members::Cat),
    Grep(grep::Grep),
    Batch(batch::Batch),
    #[command(hide = true)]
    Sizes(sizes::Sizes),
    #[cfg(feature = "plugins")]
    Plugin(plugin::Plugin),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    /// Whether the command stores, checks or hands out data, so that ending early is no success. The others only
    /// show something, of which `head` may well want the start.
    pub fn writes_data(&self) -> bool {
        !matches!(
            self,
            Self::Info(_)
                | Self::Stages(_)
                | Self::Bench(_)
                | Self::List(_)
                | Self::Grep(_)
                | Self::Sizes(_)
                | Self::Completions(_)
                | Self::Man(_)
        )
    }

    /// `definition` makes the whole command line, for the commands that describe it.
    pub fn run(&self, global: &Global, ui: &Ui, definition: fn() -> clap::Command) -> Result<Status> {
        match self {
            Self::Run(command) => command.run(global, ui),
            Self::Restore(command) => command.run(global, ui),
            Self::Verify(command) => command.run(global, ui),
            Self::Protect(command) => command.run(global, ui),
            Self::Repair(command) => command.run(global, ui),
            Self::Info(command) => command.run(ui),
            Self::Stages(command) => command.run(global, ui),
            Self::Bench(command) => command.run(global, ui),
            Self::Dict(command) => command.run(global, ui),
            Self::Pack(command) => command.run(global, ui),
            Self::Unpack(command) => command.run(global, ui),
            Self::List(command) => command.run(global, ui),
            Self::Cat(command) => command.run(global, ui),
            Self::Grep(command) => command.run(global, ui),
            Self::Sizes(command) => command.run(ui),
            Self::Batch(command) => command.run(global, ui),
            #[cfg(feature = "plugins")]
            Self::Plugin(command) => command.run(ui),
            Self::Completions(command) => command.run(definition()),
            Self::Man(command) => command.run(definition()),
        }
    }
}
