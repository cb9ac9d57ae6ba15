//! `protect` and `repair`.

use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::batch::Shard;
use filterchain::recovery::{ProtectOptions, ProtectReport, RepairOptions, RepairReport};
use filterchain::verify::Finding;
use filterchain::{Engine, Result, display_path, exact_path};
use serde_json::{Value, json};

use crate::args::{Global, Protecting};
use crate::json::{failure_json, finding_json, paths_json, protection_json};
use crate::remedy::{explain, how_to_clear, kept, outlook};
use crate::status::Status;
use crate::ui::{self, Ui, Watch};

/// Flags that both commands take.
#[derive(Args)]
struct Sharing {
    /// Do only part I of N, counted from 0 or from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "N")]
    threads: Option<usize>,
}

impl Sharing {
    fn apply(&self, engine: Engine) -> Engine {
        self.threads.into_iter().fold(engine, Engine::with_threads)
    }
}

/// Write PAR2 recovery files: FILE.par2 beside a file, or sets in a store's recovery/
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain protect book.txt.fc volume.fcp
  filterchain protect store/ --redundancy 10%     later batches keep it up")]
pub struct Protect {
    /// Files, batches' stores, or folders of archives
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    protecting: Protecting,
    /// Write every recovery file anew, even over another program's
    #[arg(short, long, conflicts_with = "shard")]
    force: bool,
    #[command(flatten)]
    sharing: Sharing,
}

impl Protect {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = self.sharing.apply(self.protecting.apply(global.engine()?));
        let mut options = ProtectOptions::default();
        (options.shard, options.overwrite) = (self.sharing.shard, self.force);
        for_each(&self.paths, ui, |path| {
            let report = engine.protect(path, &options, &Watch::new(ui, path))?;
            Ok((report.failures.is_empty(), show_protected(path, &report, ui)))
        })
    }
}

fn show_protected(path: &Path, report: &ProtectReport, ui: &Ui) -> Value {
    let ProtectReport { protected, unchanged, .. } = report;
    let (len, recovery_len) = (ui::size(report.protected_len), ui::size(report.recovery_len));
    let sizes =
        if *protected > 0 { format!(", {len} with {recovery_len} of recovery files") } else { String::new() };
    let (name, failed) = (display_path(path), report.failures.len());
    ui.success(format_args!("{name}: {protected} protected{sizes}; {unchanged} unchanged; {failed} failed"));
    json!({
        "protected": protected,
        "protected_bytes": report.protected_len,
        "unchanged": unchanged,
        "written": paths_json(&report.written),
        "recovery_bytes": report.recovery_len,
        "removed": paths_json(&report.removed),
        "failures": Value::from_iter(report.failures.iter().map(failure_json)),
    })
}

/// Put back damaged, cut and missing files from their recovery files
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain repair book.txt.fc
  filterchain repair --dry-run store/")]
pub struct Repair {
    /// Files or their .par2 files, batches' stores, or folders of archives
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Show what can be repaired, and write nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Put the protected version back even over one that may be later; that is kept too
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    sharing: Sharing,
}

impl Repair {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = self.sharing.apply(global.reading_engine()?);
        let mut options = RepairOptions::default();
        options.shard = self.sharing.shard;
        options.dry_run = self.dry_run;
        options.insist = self.force;
        for_each(&self.paths, ui, |path| {
            let report = engine.repair(path, &options, &Watch::new(ui, path))?;
            Ok((report.findings.is_empty(), self.show(path, &report, ui)))
        })
    }

    fn show(
        &self,
        path: &Path,
        RepairReport { repaired, findings, protection, .. }: &RepairReport,
        ui: &Ui,
    ) -> Value {
        ui::show_findings(findings);
        if !ui.json && !ui.quiet {
            let done = if self.dry_run { "can be repaired" } else { "repaired" };
            let line = |it: &Finding| match self.dry_run {
                true => format!("{it}{}\n", outlook(it)),
                false => {
                    format!("{}: repaired; it was {}{}\n", display_path(&it.path), it.problem, kept(it, "is"))
                }
            };
            let each = repaired.iter().map(line).chain(how_to_clear(repaired).filter(|_| !self.dry_run));
            let summary = match (repaired.len(), findings.len()) {
                (0, 0) => "nothing to repair".into(),
                (count, 0) => format!("{count} {done}"),
                (count, left) => format!("{count} {done}; {left} not"),
            };
            // The work is done and its status stands, even if nobody reads of it.
            let _ = ui::print(format_args!("{}{}: {summary}", each.collect::<String>(), display_path(path)));
        }
        json!({
            "dry_run": self.dry_run,
            "repaired": Value::from_iter(repaired.iter().map(finding_json)),
            "findings": Value::from_iter(findings.iter().map(finding_json)),
            "recovery": protection.as_ref().map(protection_json),
        })
    }
}

/// Goes on past a path that fails. `work` says whether all is well, and gives the fields of the path's line.
fn for_each(paths: &[PathBuf], ui: &Ui, work: impl Fn(&Path) -> Result<(bool, Value)>) -> Result<Status> {
    let mut failed = false;
    for path in paths {
        let (is_ok, mut line) = work(path).unwrap_or_else(|error| {
            ui.error(&error);
            (false, json!({ "error": explain(&error) }))
        });
        (line["path"], line["ok"]) = (exact_path(path).into(), is_ok.into());
        failed |= !is_ok;
        ui.report(line, false)?;
    }
    Ok(Status::failed_if(failed))
}
