//! `pack` and `unpack`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::collection::PathKind;
use filterchain::files::{OutputFile, Target};
use filterchain::pack::{PackOptions, UnpackOptions};
use filterchain::{Error, Result, display_path, exact_path, parse_size};
use serde_json::{Value, json};

use super::each_file::has_ending;
use super::members::open_collection;
use crate::args::{Compressing, Filtering, Global, Protecting, Restoring, or_stdin};
use crate::json::{finding_json, paths_json};
use crate::status::Status;
use crate::ui::{self, Ui, Watch};
use crate::wrong_kind;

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
    filtering: Filtering,
    #[command(flatten)]
    pub compressing: Compressing,
    #[command(flatten)]
    pub protecting: Protecting,
}

impl Packing {
    pub fn options(&self, global: &Global, overwrite: bool) -> Result<PackOptions> {
        let mut options = PackOptions::from_config(global.config()?);
        (options.chain, options.overwrite) = (self.chain.clone(), overwrite);
        options.group_size = self.group_size.or(options.group_size);
        options.embed_dictionary &= !self.no_embed_dict;
        options.filter = self.filtering.add_to(options.filter)?;
        Ok(options)
    }
}

/// Put a folder of many files, or the members of a zip or tar, into one pack (.fcp)
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain pack volume-12/ -o volume-12.fcp
  filterchain pack volume-12/ -o quick.fcp --chain fast --verify
  filterchain pack volume-12.zip --exclude '*.jp2'
  ssh scanner tar c pages | filterchain pack - -o pages.fcp")]
pub struct Pack {
    /// A folder, a zip, or a tar (plain, gz, bz2, xz or zst); `-` for standard input
    #[arg(value_name = "SOURCE")]
    folder: PathBuf,
    /// The pack to write, or `-` for standard output [default: SOURCE.fcp, without .zip or .tar.gz]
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
        let output = self.output.clone().or_else(|| pack_beside(&self.folder));
        let output = output.ok_or_else(|| Error::usage("name the pack with -o"))?;
        let is_stdout = output == Path::new("-");
        self.packing.protecting.require_file(is_stdout)?;
        if is_stdout && io::stdout().is_terminal() && !self.force {
            return Err(Error::usage("a pack is not written to a terminal; redirect it, or use -f"));
        }
        let target = if is_stdout { Target::StandardOutput } else { Target::File(&output) };
        let options = self.packing.options(global, self.force)?;
        let report = engine.pack(or_stdin(&self.folder), target, &options, &Watch::new(ui, &self.folder))?;
        ui.skipped(&report.skipped, "is no file, folder or link");
        let (source, target) = (display_path(&self.folder), display_path(&output));
        if report.members == 0 {
            ui.notice(format_args!("filterchain: {source}: there was nothing to pack, so {target} is empty"));
        }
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

fn pack_beside(source: &Path) -> Option<PathBuf> {
    let mut name = PathBuf::from(source.file_name().filter(|_| source != Path::new("-"))?);
    let layers: [&[_]; 2] =
        [&["gz", "bz2", "xz", "zst", "fc"], &["zip", "tar", "tgz", "tbz", "tbz2", "txz", "tzst"]];
    for endings in layers {
        if !source.is_dir() && endings.iter().any(|ending| has_ending(&name, ending)) {
            name.set_extension("");
        }
    }
    name.as_mut_os_string().push(".fcp");
    Some(source.with_file_name(name))
}

/// Write the members of a pack into a folder, or as a tar
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain unpack volume-12.fcp -o volume-12/
  filterchain unpack volume-12.fcp 'ocr/*.txt' mets.xml
  filterchain unpack --tar volume-12.fcp | tar t
  filterchain unpack --salvage damaged.fcp -o rescued/")]
pub struct Unpack {
    /// The pack, or `-` for standard input
    #[arg(value_name = "FILE")]
    pack: PathBuf,
    /// Only these files, folders or globs
    #[arg(value_name = "MEMBER")]
    members: Vec<PathBuf>,
    /// Write a tar to standard output or -o; FILE may then be a store too
    #[arg(long, conflicts_with = "salvage")]
    tar: bool,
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
        if self.tar {
            return self.write_tar(global, ui);
        }
        wrong_kind::refuse(
            &self.pack,
            &[PathKind::Archive, PathKind::Dictionary, PathKind::Store, PathKind::Folder],
        )?;
        let folder = self
            .output
            .clone()
            .or_else(|| has_ending(&self.pack, "fcp").then(|| self.pack.with_extension("")));
        let folder =
            folder.ok_or_else(|| Error::usage("the name does not end in .fcp; name the folder with -o"))?;
        let mut options = UnpackOptions::default();
        (options.overwrite, options.salvage) = (self.force, self.salvage);
        let engine = self.restoring.engine(global)?;
        let report = engine.unpack_members(
            or_stdin(&self.pack),
            &folder,
            &self.members,
            &options,
            &Watch::new(ui, &self.pack),
        )?;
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

    fn write_tar(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let (engine, file) =
            (self.restoring.engine(global)?, self.output.as_deref().filter(|it| *it != Path::new("-")));
        if file.is_none() && io::stdout().is_terminal() && !self.force {
            return Err(Error::usage("a tar is not written to a terminal; redirect it, or use -o or -f"));
        }
        let protected = engine.protected();
        protected.add_input(or_stdin(&self.pack));
        let mut output = match file {
            Some(file) => protected.check(file).and_then(|()| OutputFile::create(file, self.force))?,
            None => protected.check_standard_output().and_then(|()| OutputFile::standard_output())?,
        };
        let (mut collection, status) = open_collection(&engine, &self.pack, ui)?;
        let (members, len) = collection.write_tar(&self.members, &mut output)?;
        output.commit(false)?;
        let line = json!({
            "source": exact_path(&self.pack),
            "target": file.map_or_else(|| "-".into(), exact_path),
            "members": members,
            "target_bytes": len,
        });
        ui.report(line, file.is_none()).map(|()| status)
    }
}
