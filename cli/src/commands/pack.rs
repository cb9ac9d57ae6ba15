//! `pack` and `unpack`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::files::Target;
use filterchain::pack::{PackOptions, UnpackOptions};
use filterchain::{Error, Result, display_path, exact_path, parse_size};
use serde_json::{Value, json};

use crate::args::{Compressing, Global, Protecting, Restoring, or_stdin};
use crate::json::{finding_json, paths_json};
use crate::status::Status;
use crate::ui::{self, Ui, Watch};

/// Flags that `pack` and `batch` share.
#[derive(Args)]
pub struct Packing {
    /// The chain for every file [default: the config's rules, then auto]
    #[arg(long)]
    chain: Option<String>,
    /// Bytes of small files that a pack compresses together [default: 512K, or less in a small pack]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    group_size: Option<u64>,
    /// Leave a custom dictionary out of packs, which then need its .fcd file
    #[arg(long)]
    no_embed_dict: bool,
    #[command(flatten)]
    pub compressing: Compressing,
    #[command(flatten)]
    pub protecting: Protecting,
}

impl Packing {
    pub fn options(&self, global: &Global, overwrite: bool) -> Result<PackOptions> {
        let mut options = PackOptions::default();
        (options.chain, options.rules) = (self.chain.clone(), global.config()?.rules().clone());
        (options.group_size, options.embed_dictionary) = (self.group_size, !self.no_embed_dict);
        options.overwrite = overwrite;
        Ok(options)
    }
}

/// Put a folder of many files into one pack (.fcp)
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain pack volume-12/ -o volume-12.fcp
  filterchain pack volume-12/ -o quick.fcp --chain fast --verify")]
pub struct Pack {
    /// The folder whose contents are packed
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The pack to write, or `-` for standard output [default: DIR.fcp]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace an output that exists
    #[arg(short, long)]
    force: bool,
    /// Decode and compare every block before it counts
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    packing: Packing,
}

impl Pack {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = self
            .packing
            .protecting
            .apply(self.packing.compressing.engine(global)?)
            .with_verification(self.verify);
        let beside = self.folder.file_name().map(|name| {
            let mut name = name.to_owned();
            name.push(".fcp");
            self.folder.with_file_name(name)
        });
        let output = self.output.clone().or(beside).ok_or_else(|| Error::usage("name the pack with -o"))?;
        let is_stdout = output == Path::new("-");
        self.packing.protecting.require_file(is_stdout)?;
        if is_stdout && io::stdout().is_terminal() && !self.force {
            return Err(Error::usage("a pack is not written to a terminal; redirect it, or use -f"));
        }
        let target = if is_stdout { Target::StandardOutput } else { Target::File(&output) };
        let options = self.packing.options(global, self.force)?;
        let report = engine.pack(&self.folder, target, &options, &Watch::new(ui, &self.folder))?;
        ui.skipped(&report.skipped, "is no file, folder or link");
        let (source, target) = (display_path(&self.folder), display_path(&output));
        let size = ui::stored_size(report.target_len, report.source_len);
        ui.success(format_args!("{source} -> {target}: {}, {size}", ui::count(report.members, "member")));
        let line = json!({
            "source": exact_path(&self.folder),
            "target": exact_path(&output),
            "members": report.members,
            "source_bytes": report.source_len,
            "target_bytes": report.target_len,
            "skipped": paths_json(&report.skipped),
        });
        ui.report(line, is_stdout).map(|()| Status::Done)
    }
}

/// Write the members of a pack into a folder
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain unpack volume-12.fcp -o volume-12/
  filterchain unpack --salvage damaged.fcp -o rescued/")]
pub struct Unpack {
    /// The pack, or `-` for standard input
    #[arg(value_name = "FILE")]
    pack: PathBuf,
    /// The folder to write into; made if need be [default: FILE without .fcp]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    /// Recover all that a damaged pack still holds, list what is lost, and exit 1 if there is damage
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    restoring: Restoring,
}

impl Unpack {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let has_ending = self.pack.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("fcp"));
        let folder = self.output.clone().or_else(|| has_ending.then(|| self.pack.with_extension("")));
        let folder =
            folder.ok_or_else(|| Error::usage("the name does not end in .fcp; name the folder with -o"))?;
        let mut options = UnpackOptions::default();
        (options.overwrite, options.salvage) = (self.force, self.salvage);
        let engine = self.restoring.engine(global)?;
        let report = engine.unpack(or_stdin(&self.pack), &folder, &options, &Watch::new(ui, &self.pack))?;
        report.findings.iter().for_each(ui::show_finding);
        if !report.findings.is_empty() {
            ui::mention_repair(&self.pack);
        }
        for path in &report.partial {
            ui::message(format_args!("filterchain: {}: holds only a part", display_path(path)));
        }
        let (source, target) = (display_path(&self.pack), display_path(&folder));
        if report.members == 0 && report.partial.is_empty() && !report.findings.is_empty() {
            ui::message(format_args!("filterchain: {source}: nothing was recovered"));
        }
        let (members, size) = (ui::count(report.members, "member"), ui::size(report.target_len));
        ui.success(format_args!("{source} -> {target}: {members}, {size}"));
        let line = json!({
            "source": exact_path(&self.pack),
            "target": exact_path(&folder),
            "members": report.members,
            "target_bytes": report.target_len,
            "partial": paths_json(&report.partial),
            "findings": Value::from_iter(report.findings.iter().map(finding_json)),
        });
        ui.report(line, false).map(|()| Status::failed_if(!report.findings.is_empty()))
    }
}
