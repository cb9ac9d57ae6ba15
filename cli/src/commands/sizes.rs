//! gzip's `-l`.

use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::bench::files_under;
use filterchain::files::open_seekable;
use filterchain::{Error, InFile, Layout, Result, display_path, exact_path};
use serde_json::json;

use super::each_file::has_ending;
use crate::args::or_stdin;
use crate::status::Status;
use crate::ui::{self, Ui};

/// List the sizes of archives, as `gzip -l` does
#[derive(Args)]
pub struct Sizes {
    /// Archives or packs
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Take the archives in folders
    #[arg(short, long)]
    recursive: bool,
}

impl Sizes {
    pub fn run(&self, ui: &Ui) -> Result<Status> {
        let mut files = Vec::new();
        for path in &self.files {
            match path.is_dir() && self.recursive {
                true => files.extend(files_under(path)?.into_iter().filter(|file| original(file) != *file)),
                false => files.push(path.clone()),
            }
        }
        let (mut listed, mut total, mut failed) = (0, (0, 0), false);
        for path in &files {
            let Ok((stored, len)) = sizes(path).inspect_err(|error| ui.error(error)) else {
                failed = true;
                continue;
            };
            if ui.json {
                ui::print(
                    json!({ "path": exact_path(path), "original_bytes": len, "stored_bytes": stored }),
                )?;
                continue;
            }
            if listed == 0 && !ui.quiet {
                ui::print(format_args!(
                    "{:>15} {:>15} {:>6} uncompressed_name",
                    "compressed", "uncompressed", "ratio"
                ))?;
            }
            row(stored, len, &display_path(&original(path)))?;
            (listed, total) = (listed + 1, (total.0 + stored, len.saturating_add(total.1)));
        }
        if listed > 1 && !ui.quiet {
            row(total.0, total.1, "(totals)")?;
        }
        Ok(Status::failed_if(failed))
    }
}

fn original(archive: &Path) -> PathBuf {
    if has_ending(archive, "fc") || has_ending(archive, "fcp") {
        archive.with_extension("")
    } else {
        archive.into()
    }
}

/// The stored and the original bytes.
fn sizes(path: &Path) -> Result<(u64, u64)> {
    if path.is_dir() {
        return Err(Error::usage("is a folder; add -r, or use `filterchain list`").in_file(path));
    }
    let layout = Layout::read(&mut open_seekable(or_stdin(path))?).in_file(path)?;
    match layout.damage().first() {
        Some(damage) => Err(Error::damaged(damage.to_string()).in_file(path)),
        None => Ok((layout.stored_len(), layout.original_len())),
    }
}

fn row(stored: u64, original: u64, name: &str) -> Result<()> {
    let saved = ui::bits_per_byte(stored, original).map_or(0.0, |bits| 100.0 - bits * 12.5);
    ui::print(format_args!("{stored:>15} {original:>15} {saved:>5.1}% {name}"))
}
