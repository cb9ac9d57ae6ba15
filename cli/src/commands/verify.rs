use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::verify::Verification;
use filterchain::{Depth, Result, display_path, exact_path};
use serde_json::{Value, json};

use crate::args::{Global, Restoring, or_stdin};
use crate::json::{finding_json, protection_json};
use crate::remedy::explain;
use crate::status::Status;
use crate::ui::{self, Ui, Watch};

/// Decode and check archives, packs and trees; write nothing
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain verify book.txt.fc volume.fcp
  filterchain verify store/                  a store, against its manifest
  filterchain verify --quick --json store/")]
pub struct Verify {
    /// Archives, packs, dictionaries, or folders of archives
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Check the stored bytes without decoding; needs no dictionary or plugin
    #[arg(long)]
    quick: bool,
    /// Folders are always checked whole
    #[arg(short, long, hide = true)]
    recursive: bool,
    #[command(flatten)]
    restoring: Restoring,
}

impl Verify {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let (engine, mut failed) = (self.restoring.engine(global)?, false);
        let depth = if self.quick { Depth::Stored } else { Depth::Decoded };
        let mut verifier = engine.verifier(depth);
        for path in &self.paths {
            let checked = verifier.verify(or_stdin(path), &Watch::new(ui, path));
            let is_sound = checked.as_ref().is_ok_and(|checked| checked.findings.is_empty());
            failed |= !is_sound;
            match checked {
                Ok(checked) => show(path, &checked, ui)?,
                Err(error) => {
                    ui.error(&error);
                    ui.report(
                        json!({ "path": exact_path(path), "ok": false, "error": explain(&error) }),
                        false,
                    )?;
                }
            }
        }
        Ok(Status::failed_if(failed))
    }
}

fn show(path: &Path, checked: &Verification, ui: &Ui) -> Result<()> {
    if ui.json {
        return ui.report(
            json!({
                "path": exact_path(path),
                "ok": checked.findings.is_empty(),
                "archives": checked.archives,
                "stored_bytes": checked.stored_len,
                "manifest": checked.has_manifest,
                "recovery": checked.protection.as_ref().map(protection_json),
                "findings": Value::from_iter(checked.findings.iter().map(finding_json)),
            }),
            false,
        );
    }
    ui::show_findings(&checked.findings);
    let (name, archives) = (display_path(path), ui::count(checked.archives, "archive"));
    if checked.findings.is_empty() {
        let against = match (checked.has_manifest, path.is_dir()) {
            (true, _) => ", as in the manifest",
            (false, true) => ", not all with a manifest",
            (false, false) => "",
        };
        let margin = checked.protection.and_then(|it| it.margin).map(|it| ui::size(it.unsigned_abs()));
        let margin = margin.map_or_else(String::new, |it| {
            format!("; protected, with a margin of at least {it} in each set")
        });
        ui.success(format_args!(
            "{name}: sound; {archives}, {}{against}{margin}",
            ui::size(checked.stored_len)
        ));
    } else if checked.findings.len() > 1 {
        ui.notice(format_args!(
            "filterchain: {name}: {} in {archives}",
            ui::count(checked.findings.len(), "problem")
        ));
    }
    Ok(())
}
