use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::ops::Range;
use std::path::Path;

use clap::Args;
use filterchain::collection::PathKind;
use filterchain::files::{Decoding, FileOptions, FileReport, Source, Target, partial_name};
use filterchain::{Damage, Depth, Engine, Error, ErrorKind, Language, Result, parse_size};

use super::each_file::{Direction, Files, extension, has_ending};
use crate::args::{Global, Restoring, parse_language};
use crate::status::Status;
use crate::ui::{self, Ui};
use crate::wrong_kind;

/// Restore archives: FILE.fc becomes FILE, and is kept
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain restore book.txt.fc
  filterchain restore -c book.txt.fc | less
  filterchain restore --range 1M..2M big.txt.fc -o part.txt
  filterchain restore --salvage damaged.fc -o rescued.txt
  filterchain restore --raw bzip2 book.txt.bz2")]
pub struct Restore {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    restoring: Restoring,
    /// Read the bare output of this chain, as `run --raw` or a stock tool writes it
    #[arg(long, value_name = "CHAIN")]
    raw: Option<String>,
    /// The language that `run --raw` was given [default: en]
    #[arg(long, value_name = "CODE", value_parser = parse_language, requires = "raw")]
    language: Option<Language>,
    /// Only these bytes of the original (END excluded; either may be left out), to standard output or -o
    #[arg(long, value_name = "START..END", value_parser = parse_range, conflicts_with_all = ["raw", "rm"])]
    range: Option<Range<u64>>,
    /// Recover every sound block of a damaged archive, list what is lost, and exit 1 if there is damage
    #[arg(long, conflicts_with_all = ["raw", "range", "rm"])]
    salvage: bool,
}

impl Restore {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        if self.files.inputs().contains(&None) && io::stdin().is_terminal() {
            return Err(Error::usage("name an archive to restore, or pipe one in"));
        }
        // Raw data records neither its chain nor its dictionary, so it does depend on the config.
        let engine = if self.raw.is_some() { global.engine() } else { global.reading_engine() };
        let engine = self.restoring.apply(self.language.into_iter().fold(engine?, Engine::with_language))?;
        let raw = self.raw.as_deref().map(|chain| engine.registry().chain(chain)).transpose()?;
        let extension = extension(raw.as_ref());
        let decoding = match (raw, self.range.clone()) {
            (Some(chain), _) => Decoding::Raw(chain),
            (_, Some(range)) => Decoding::Range(range),
            _ if self.salvage => Decoding::Salvage,
            _ => Decoding::Archive,
        };
        let Some(files) = self.files.expanded(|file| has_ending(file, extension))? else {
            return Ok(Status::Done);
        };
        let direction = Decompress { engine, decoding, extension, is_forced: self.files.force };
        // Part of a file under the whole file's name would be taken for the whole.
        if self.range.is_some() {
            files.or_stdout().process(&direction, ui)
        } else {
            files.process(&direction, ui)
        }
    }
}

struct Decompress {
    engine: Engine,
    decoding: Decoding,
    extension: &'static str,
    is_forced: bool,
}

impl Decompress {
    /// A file with the wrong ending is usually something else, which is the more useful thing to say.
    fn explain_ending(&self, input: &Path) -> Error {
        if matches!(self.decoding, Decoding::Archive) {
            let layout = File::open(input)
                .map_err(Error::from)
                .and_then(|mut file| filterchain::Layout::read(&mut file));
            if let Err(error) = layout.and_then(|layout| layout.content().require(filterchain::Content::File))
            {
                return error;
            }
        }
        Error::new(
            ErrorKind::Other,
            format!("the name does not end in .{}; name the output with -o, or use -c", self.extension),
        )
    }
}

impl Direction for Decompress {
    fn engine(&self) -> &Engine {
        &self.engine
    }

    fn output_name(&self, input: &Path) -> Result<OsString> {
        wrong_kind::refuse(input, &[PathKind::Store, PathKind::Folder, PathKind::Dictionary])?;
        let stem = input.file_stem().filter(|_| has_ending(input, self.extension));
        let name = stem.ok_or_else(|| self.explain_ending(input))?;
        let has_loss = || {
            let damage = self.engine.open(File::open(input)?)?.check(Depth::Stored)?;
            Ok::<_, Error>(damage.iter().any(Damage::loses_data))
        };
        // Salvage itself reports an archive that cannot be opened.
        let is_partial =
            matches!(self.decoding, Decoding::Salvage) && input.is_file() && has_loss().unwrap_or(true);
        Ok(if is_partial { partial_name(name) } else { name.into() })
    }

    fn code(&self, source: Source<'_>, target: Target<'_>, options: &FileOptions<'_>) -> Result<FileReport> {
        if let Source::File(path) = source
            && path.is_dir()
        {
            wrong_kind::refuse(path, &[PathKind::Store, PathKind::Folder])?;
        }
        // As with `gzip -dcf`. A file that is named as an archive and is none has been damaged.
        let is_named_archive = matches!(source, Source::File(path) if has_ending(path, self.extension));
        let copies_plain = self.is_forced && !is_named_archive && matches!(target, Target::StandardOutput);
        let decoding = match &self.decoding {
            Decoding::Archive if copies_plain => &Decoding::ArchiveOrPlain,
            decoding => decoding,
        };
        self.engine.restore_file(source, target, decoding, options)
    }

    fn describe(&self, report: &FileReport) -> String {
        ui::size(report.target_len)
    }
}

fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) = text.split_once("..").ok_or("write it like 1000..2000, 8M.. or ..64K")?;
    let bound = |text: &str, open| if text.is_empty() { Ok(open) } else { parse_size(text) };
    let range = bound(start, 0)?..bound(end, u64::MAX)?;
    if range.start <= range.end { Ok(range) } else { Err("it ends before it starts".into()) }
}
