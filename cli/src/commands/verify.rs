use std::fs::File;
use std::path::PathBuf;

use clap::Args;
use filterchain::{Depth, InFile, Result, display_path};

use super::Status;
use crate::args::{Global, Restoring};
use crate::ui::{self, Ui};

/// Decode and check archives; write nothing
#[derive(Args)]
pub struct Verify {
    /// Archives to check
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    restoring: Restoring,
}

impl Verify {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let (engine, mut failed) = (self.restoring.engine(global)?, false);
        for path in &self.paths {
            let check = || engine.clone().near(path).open(File::open(path)?)?.check(Depth::Decoded);
            match check().in_file(path) {
                Ok(damage) => {
                    failed |= !damage.is_empty();
                    damage
                        .iter()
                        .try_for_each(|damage| ui::print(format_args!("{}: {damage}", display_path(path))))?;
                }
                Err(error) => {
                    failed = true;
                    ui.error(&error);
                }
            }
        }
        Ok(Status::failed_if(failed))
    }
}
