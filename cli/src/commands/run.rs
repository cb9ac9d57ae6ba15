use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::collection::PathKind;
use filterchain::files::{Encoding, FileOptions, FileReport, Source, Target};
use filterchain::{Engine, Error, ErrorKind, Result, display_path};

use super::each_file::{Direction, Files, extension, has_ending};
use crate::args::{Compressing, Global, Protecting};
use crate::status::Status;
use crate::ui::{self, Ui};

/// Compress files with a chain of stages: FILE becomes FILE.fc, and is kept
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain run book.txt
  filterchain run textfilter,bzip2 *.txt
  filterchain run textfilter,zstd:level=19 --dict french.fcd candide.txt
  tar c pages | filterchain run fast > pages.tar.fc
  filterchain run bzip2 --raw book.txt       write a plain book.txt.bz2")]
pub struct Run {
    /// A preset (auto, max, balanced, fast), or stages as `name[:key=value]...` joined by commas [default: auto]
    chain: Option<PathBuf>,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    compressing: Compressing,
    #[command(flatten)]
    protecting: Protecting,
    /// Decode and compare the output before it counts
    #[arg(long)]
    verify: bool,
    /// Put a copy of the dictionary in the archive
    #[arg(long)]
    embed_dict: bool,
    /// No container: no checksums, no record of the chain. For comparisons and other tools
    #[arg(long, conflicts_with_all = ["embed_dict", "block_size"])]
    raw: bool,
    /// In place of a chain: 1 to 3 for fast, 4 to 6 for balanced, 7 to 9 for auto
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=9))]
    level: Option<u8>,
    /// The line had no command, so it has no chain
    #[arg(long, hide = true)]
    like_gzip: bool,
}

impl Run {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = self.protecting.apply(self.compressing.engine(global)?);
        let engine = engine.with_verification(self.verify).with_embedded_dictionary(self.embed_dict);
        let (encoding, files) = self.request(&engine, global)?;
        let raw = if let Encoding::Raw(chain) = &encoding { Some(chain) } else { None };
        let extension = extension(raw);
        let is_new =
            |file: &Path| !["fc", "fcp", "fcd", "par2", extension].iter().any(|it| has_ending(file, it));
        let Some(files) = files.expanded(is_new)? else { return Ok(Status::Done) };
        let to_stdout = files.inputs().into_iter().filter(|&input| files.goes_to_stdout(input)).count();
        self.protecting.require_file(to_stdout > 0)?;
        if to_stdout > 0 && io::stdout().is_terminal() && !self.files.force {
            return Err(Error::usage(
                "compressed data is not written to a terminal; name a file, redirect it, or use -f",
            ));
        }
        if to_stdout > 1 && ["raw", "br"].contains(&extension) {
            return Err(Error::usage(
                "raw outputs of this chain could not be told apart once joined; leave out --raw or -c",
            ));
        }
        let refuses_archives = self.like_gzip && !files.force;
        files.process(&Compress { engine, encoding, extension, refuses_archives }, ui)
    }

    /// The first operand is the chain if it reads as one, and otherwise a file.
    fn request(&self, engine: &Engine, global: &Global) -> Result<(Encoding, Files)> {
        let mut files = self.files.clone();
        let read = |operand: &Path| read_encoding(engine, &operand.to_string_lossy(), self.raw);
        if let Some(first) = self.chain.as_deref() {
            // A file keeps a name that a built-in stage or preset has taken since version 0.2.
            let is_new_name =
                |name: &str| engine.registry().is_taken(name) && engine.registry().is_free(name);
            let is_namesake = first.to_str().is_some_and(is_new_name) && first.is_file();
            let chain = (!self.like_gzip && !is_namesake).then(|| read(first));
            let has_any = |signs: &[char]| first.to_string_lossy().contains(signs);
            let is_file = first == Path::new("-")
                || first.symlink_metadata().is_ok() && engine.plan(&first.to_string_lossy()).is_err()
                || files.files.is_empty() && has_any(&['.', '/', '\\']) && !has_any(&[',', ':']);
            match chain {
                Some(Ok(_)) if self.level.is_some() => {
                    return Err(Error::usage("give a chain or a level, not both"));
                }
                Some(chain) if chain.is_ok() || !is_file => return Ok((chain?, files)),
                _ => files.files.insert(0, first.into()),
            }
            if let Some(late) =
                self.files.files.iter().find(|it| it.symlink_metadata().is_err() && read(it).is_ok())
            {
                let (chain, file) = (display_path(late), display_path(first));
                return Err(Error::usage(format!(
                    "the chain comes before the files: filterchain run {chain} {file}"
                )));
            }
        }
        let chain = match self.level {
            Some(..=3) => "fast",
            Some(4..=6) => "balanced",
            Some(_) => "auto",
            None => global.config()?.chain(),
        };
        Ok((read_encoding(engine, chain, self.raw)?, files))
    }
}

pub fn read_encoding(engine: &Engine, chain: &str, raw: bool) -> Result<Encoding> {
    if raw {
        engine.registry().chain(chain).map(Encoding::Raw)
    } else {
        engine.plan(chain).map(Encoding::Archive)
    }
}

struct Compress {
    engine: Engine,
    encoding: Encoding,
    extension: &'static str,
    refuses_archives: bool,
}

impl Direction for Compress {
    fn engine(&self) -> &Engine {
        &self.engine
    }

    fn output_name(&self, input: &Path) -> Result<OsString> {
        if self.refuses_archives && matches!(PathKind::of(input), PathKind::Archive | PathKind::Pack) {
            return Err(Error::new(
                ErrorKind::Other,
                "is compressed already; use -d to restore it, or -f to compress it again",
            ));
        }
        Ok([input.file_name().unwrap_or_default(), ".".as_ref(), self.extension.as_ref()]
            .into_iter()
            .collect())
    }

    fn code(&self, source: Source<'_>, target: Target<'_>, options: &FileOptions<'_>) -> Result<FileReport> {
        self.engine.compress_file(source, target, &self.encoding, options)
    }

    fn describe(&self, report: &FileReport) -> String {
        format!(
            "{} to {}",
            ui::size(report.source_len),
            ui::stored_size(report.target_len, report.source_len)
        )
    }
}
