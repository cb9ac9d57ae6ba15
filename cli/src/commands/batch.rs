use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use filterchain::batch::{self, BatchOptions, BatchReport, Checksum, RestoreOptions, Selection, Shard};
use filterchain::collection::PathKind;
use filterchain::{Engine, Result, display_path, exact_path};
use serde_json::{Value, json};

use super::pack::Packing;
use crate::args::{Global, read_whole};
use crate::json::{failure_json, paths_json};
use crate::status::Status;
use crate::ui::{self, Ui, Watch};
use crate::wrong_kind;

/// Mirror a tree as archives, with a manifest; a rerun does only what is left
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain batch scans/ store/
  filterchain batch scans/ volumes/ --pack-depth 2 --checksums sha256
  filterchain batch scans/ store/ --shard $SLURM_ARRAY_TASK_ID/64
  filterchain batch --restore store/ copy/")]
pub struct Batch {
    /// The folder to read
    #[arg(value_name = "SRC")]
    source: PathBuf,
    /// The folder to write; made if need be
    #[arg(value_name = "DST")]
    target: PathBuf,
    /// The reverse: SRC is a store, and DST gets the originals
    #[arg(long, conflicts_with_all = ["chain", "group_size", "no_embed_dict", "block_size", "language", "pack_depth", "checksums", "redundancy", "include", "exclude"])]
    restore: bool,
    /// Make one pack of each folder at this depth; 1 is directly in SRC
    #[arg(long, value_name = "N", value_parser = parse_depth)]
    pack_depth: Option<NonZeroUsize>,
    /// Also keep DST/originals.KIND, for `sha256sum -c` and its kin: sha256, sha512 or md5
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    checksums: Vec<Checksum>,
    /// Do only part I of N, counted from 0 or from 1; the jobs share DST
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Do only the files and folders in this list, or `-` for standard input
    #[arg(long, value_name = "FILE")]
    files_from: Option<PathBuf>,
    /// Delete from DST all that has left SRC
    #[arg(long, conflicts_with_all = ["restore", "shard", "files_from"])]
    prune: bool,
    /// Trust no times: hash every original and archive, and redo those that differ
    #[arg(long, conflicts_with = "restore")]
    rehash: bool,
    /// Show what there is to do, and write nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Replace files in DST that no batch put there, rebuild a damaged manifest, and prune by a SRC with no files
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    packing: Packing,
}

impl Batch {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let selection = self.selection()?;
        let watch = Watch::new(ui, &self.source);
        wrong_kind::refuse(&self.source, &[PathKind::Archive, PathKind::Pack])?;
        let report = if self.restore {
            let engine = self.packing.compressing.coding.apply(global.reading_engine()?)?;
            let mut options = RestoreOptions::default();
            (options.selection, options.overwrite, options.dry_run) = (selection, self.force, self.dry_run);
            engine.restore_batch(&self.source, &self.target, &options, &watch)?
        } else {
            let batch = self.prepare(&self.engine(global)?, global, selection)?;
            match self.dry_run {
                true => {
                    batch.plan().inspect(|plan| plan.failures.iter().for_each(|error| ui.error(error)))?
                }
                false => batch.run(&watch)?,
            }
        };
        drop(watch);
        self.show(&report, ui)
    }

    pub fn selection(&self) -> Result<Selection> {
        let mut selection = Selection::default();
        selection.shard = self.shard;
        if let Some(list) = &self.files_from {
            selection.paths = Some(Selection::parse_list(&read_whole(list)?));
        }
        Ok(selection)
    }

    pub fn engine(&self, global: &Global) -> Result<Engine> {
        Ok(self.packing.protecting.apply(self.packing.compressing.engine(global)?))
    }

    /// Each worker of a cluster calls this too, so a flag that acts here reaches them all.
    pub fn prepare(&self, engine: &Engine, global: &Global, selection: Selection) -> Result<batch::Batch> {
        let mut options = BatchOptions::from_config(global.config()?);
        (options.coding, options.selection) = (self.packing.options(global, self.force)?, selection);
        options.pack_depth = self.pack_depth.or(options.pack_depth);
        options.checksums.extend(&self.checksums);
        (options.prune, options.rehash) = (self.prune, self.rehash);
        batch::Batch::new(engine, &self.source, &self.target, options)
    }

    pub fn show(&self, report: &BatchReport, ui: &Ui) -> Result<Status> {
        ui.skipped(
            &report.skipped,
            if self.restore { "is not part of the batch" } else { "is no file, folder or link" },
        );
        let shown = if ui.json { ui::print(self.to_json(report)) } else { self.summarise(report, ui) };
        if report.failures.is_empty() { shown.map(|()| Status::Done) } else { Ok(Status::Failed) }
    }

    fn summarise(&self, report: &BatchReport, ui: &Ui) -> Result<()> {
        for task in &report.tasks {
            let verb = if task.replaces { "redo" } else { "new " };
            ui::print(format_args!("{verb} {:>12} {}", task.bytes, display_path(&task.path)))?;
        }
        for path in report.pruned.iter().filter(|_| !ui.quiet) {
            ui::print(format_args!("prune {:>11} {}", "", display_path(path)))?;
        }
        let original = ui::size(report.original_len);
        let mut parts = vec![match (self.dry_run, self.restore) {
            (true, _) => {
                let bytes = report.tasks.iter().fold(0, |sum, task| task.bytes.saturating_add(sum));
                format!("{} to do, {}", ui::count(report.tasks.len(), "item"), ui::size(bytes))
            }
            _ if report.done == 0 => "0 done".into(),
            (_, true) => format!("{} restored, {original}", report.done),
            _ => format!(
                "{} done, {original} to {}{}",
                report.done,
                ui::stored_size(report.stored_len + report.recovery_len, report.original_len),
                if report.recovery_len > 0 { " with recovery files" } else { "" }
            ),
        }];
        parts.extend(
            (report.replaced > 0).then(|| format!("{} of them replace earlier archives", report.replaced)),
        );
        parts.push(format!("{} unchanged", report.unchanged));
        parts.extend(
            (report.orphans > 0).then(|| format!("{} kept whose originals are gone", report.orphans)),
        );
        if !self.dry_run {
            parts[0].insert_str(0, "archives: ");
        }
        // These count other things than archives: one damaged pack is an error for each member that it costs.
        parts.extend((report.protected > 0).then(|| format!("files protected: {}", report.protected)));
        parts.push(format!("errors: {}", report.failures.len()));
        if !ui.quiet {
            let (source, target) = (display_path(&self.source), display_path(&self.target));
            ui::print(format_args!("{source} -> {target}: {}", parts.join("; ")))?;
        }
        Ok(())
    }

    fn to_json(&self, report: &BatchReport) -> Value {
        let task = |task: &batch::Task| json!({ "path": exact_path(&task.path), "bytes": task.bytes, "replaces": task.replaces });
        json!({
            "source": exact_path(&self.source),
            "target": exact_path(&self.target),
            "done": report.done,
            "replaced": report.replaced,
            "pruned": paths_json(&report.pruned),
            "unchanged": report.unchanged,
            "orphans": report.orphans,
            "protected": report.protected,
            "original_bytes": report.original_len,
            "stored_bytes": report.stored_len,
            "recovery_bytes": report.recovery_len,
            "tasks": Value::from_iter(report.tasks.iter().map(task)),
            "skipped": paths_json(&report.skipped),
            "failures": Value::from_iter(report.failures.iter().map(failure_json)),
        })
    }
}

fn parse_depth(text: &str) -> Result<NonZeroUsize, &'static str> {
    match text.parse().map_err(|_| "the depth is a whole number from 1")? {
        0 => Err(
            "depth 0 would be SRC itself; `filterchain pack SRC` makes one pack, and 1 makes one of each folder in it",
        ),
        depth => Ok(NonZeroUsize::MIN.saturating_add(depth - 1usize)),
    }
}
