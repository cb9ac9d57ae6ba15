//! `list` and `cat`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use clap::Args;
use filterchain::collection::{Collection, PathKind};
use filterchain::files::OutputFile;
use filterchain::pack::{Kind, Member};
use filterchain::{Engine, Result, display_path, exact_path};
use serde_json::{Value, json};

use crate::args::{Global, Restoring, or_stdin};
use crate::status::Status;
use crate::ui::Ui;
use crate::wrong_kind;

/// List the members of a pack or a store
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain list volume-12.fcp
  filterchain list -v volume-12.fcp     with modes, sizes and times in UTC
  filterchain list store/ '*.xml'")]
pub struct List {
    /// A pack, a store or a folder of archives
    #[arg(value_name = "PATH")]
    pack: PathBuf,
    /// Only these files, folders or globs
    #[arg(value_name = "MEMBER")]
    members: Vec<PathBuf>,
    #[command(flatten)]
    restoring: Restoring,
}

impl List {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        wrong_kind::refuse(&self.pack, &[PathKind::Archive])?;
        let (mut collection, mut status) = open_collection(&self.restoring.engine(global)?, &self.pack, ui)?;
        let mut output = BufWriter::new(io::stdout().lock());
        collection.list(&self.members, |member| {
            let Ok(member) = member.inspect_err(|error| ui.error(error)) else {
                status = Status::Failed;
                return Ok(());
            };
            if ui.json {
                return Ok(writeln!(output, "{}", to_json(&member))?);
            }
            if ui.verbose {
                write!(output, "{:04o} {:>12} {} ", member.mode, member.kind.size(), utc(member.modified))?;
            }
            let after = match &member.kind {
                Kind::Folder => "/".into(),
                Kind::Link(target) if ui.verbose => format!(" -> {}", display_path(target)),
                _ => String::new(),
            };
            Ok(writeln!(output, "{}{after}", display_path(&member.path))?)
        })?;
        Ok(output.flush().map(|()| status)?)
    }
}

/// Reports why members may be lacking, which makes the status a failure.
pub fn open_collection(engine: &Engine, path: &Path, ui: &Ui) -> Result<(Collection, Status)> {
    wrong_kind::refuse(path, &[PathKind::Dictionary])?;
    let mut collection = engine.open_collection(or_stdin(path))?;
    let problems = collection.take_problems();
    problems.iter().for_each(|problem| ui.error(problem));
    Ok((collection, Status::failed_if(!problems.is_empty())))
}

fn to_json(member: &Member) -> Value {
    let (kind, target) = match &member.kind {
        Kind::Folder => ("folder", None),
        Kind::Link(target) => ("link", Some(exact_path(target))),
        _ => ("file", None),
    };
    let (mtime, mtime_ns) = since_epoch(member.modified);
    json!({
        "path": exact_path(&member.path),
        "type": kind,
        "bytes": member.kind.size(),
        "target": target,
        "mode": member.mode,
        "mtime": mtime,
        "mtime_ns": mtime_ns,
    })
}

fn since_epoch(time: SystemTime) -> (i64, u32) {
    let nanoseconds = match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    };
    (nanoseconds.div_euclid(1_000_000_000) as i64, nanoseconds.rem_euclid(1_000_000_000) as u32)
}

fn utc(time: SystemTime) -> String {
    // The formatter knows the years 1970 to 9999 only.
    match since_epoch(time).0 {
        0..253_402_300_800 => humantime::format_rfc3339_seconds(time).to_string(),
        seconds => format!("{:>20}", format!("@{seconds}")),
    }
}

/// Write archives, or members of a pack or a store, to standard output
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain cat book.txt.fc
  filterchain cat volume-12.fcp ocr/0042.txt
  filterchain cat store/ 'volume-12/ocr/*.txt'")]
pub struct Cat {
    /// An archive, a pack, a store or a folder of archives
    #[arg(value_name = "PATH")]
    pack: PathBuf,
    /// Paths as `list` shows them, or globs; after an archive, more archives [default: every file]
    #[arg(value_name = "MEMBER")]
    members: Vec<PathBuf>,
    #[command(flatten)]
    restoring: Restoring,
}

impl Cat {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = self.restoring.engine(global)?;
        let are_archives = PathKind::of(&self.pack) == PathKind::Archive;
        let (others, members) = self.members.split_at(if are_archives { self.members.len() } else { 0 });
        let (protected, paths) = (engine.protected(), [&self.pack].into_iter().chain(others));
        paths.clone().for_each(|path| protected.add_input(or_stdin(path)));
        protected.check_standard_output()?;
        let (mut output, mut failed) = (OutputFile::standard_output()?, false);
        for path in paths {
            let (mut collection, status) = open_collection(&engine, path, ui)?;
            collection.write_files(members, &mut output)?;
            failed |= status != Status::Done;
        }
        Ok(Status::failed_if(failed))
    }
}
