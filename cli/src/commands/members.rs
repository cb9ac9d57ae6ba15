//! `list` and `cat`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use clap::Args;
use filterchain::files::OutputFile;
use filterchain::pack::{Kind, Member};
use filterchain::{InFile, Result, display_path, exact_path};
use serde_json::{Value, json};

use crate::args::{Global, Restoring, or_stdin};
use crate::status::Status;
use crate::ui::Ui;

/// List the members of a pack
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain list volume-12.fcp
  filterchain list -v volume-12.fcp     with modes, sizes and times in UTC")]
pub struct List {
    /// The pack
    #[arg(value_name = "FILE")]
    pack: PathBuf,
    #[command(flatten)]
    restoring: Restoring,
}

impl List {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let mut output = BufWriter::new(io::stdout().lock());
        for member in self.restoring.engine(global)?.open_pack_file(or_stdin(&self.pack))?.members() {
            if ui.json {
                writeln!(output, "{}", to_json(&member))?;
                continue;
            }
            if ui.verbose {
                write!(output, "{:04o} {:>12} {} ", member.mode, member.kind.size(), utc(member.modified))?;
            }
            let after = match &member.kind {
                Kind::Folder => "/".into(),
                Kind::Link(target) if ui.verbose => format!(" -> {}", display_path(target)),
                _ => String::new(),
            };
            writeln!(output, "{}{after}", display_path(&member.path))?;
        }
        Ok(output.flush().map(|()| Status::Done)?)
    }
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

/// Write members of a pack to standard output, decoding only their groups
#[derive(Args)]
#[command(after_help = "Example:
  filterchain cat volume-12.fcp ocr/0042.txt")]
pub struct Cat {
    /// The pack
    #[arg(value_name = "FILE")]
    pack: PathBuf,
    /// Paths as `list` shows them
    #[arg(value_name = "MEMBER", required = true)]
    members: Vec<PathBuf>,
    #[command(flatten)]
    restoring: Restoring,
}

impl Cat {
    pub fn run(&self, global: &Global) -> Result<Status> {
        let engine = self.restoring.engine(global)?;
        let protected = engine.protected();
        protected.add_input(or_stdin(&self.pack));
        protected.check_standard_output()?;
        let (mut pack, mut output) =
            (engine.open_pack_file(or_stdin(&self.pack))?, OutputFile::standard_output()?);
        for typed in &self.members {
            // A name with escapes can be typed as it is listed.
            let as_listed = || {
                pack.members().find(|it| {
                    [display_path, exact_path].iter().any(|show| *show(&it.path) == *typed.as_os_str())
                })
            };
            let path =
                pack.member(typed).or_else(as_listed).map_or_else(|| typed.clone(), |member| member.path);
            pack.read(&path, &mut output).in_file(&self.pack)?;
        }
        Ok(Status::Done)
    }
}
