use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;

use clap::Args;
use filterchain::files::{Encoding, FileOptions, FileReport, Source, Target};
use filterchain::{Engine, Error, Result};

use super::each_file::{Direction, Files, extension};
use crate::args::{Compressing, Global, Protecting};
use crate::status::Status;
use crate::ui::{self, Ui};

/// Compress files with a chain of stages: FILE becomes FILE.fc, and is kept
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain run auto book.txt
  filterchain run textfilter,bzip2 *.txt
  filterchain run textfilter,zstd:level=19 --dict french.fcd candide.txt
  tar c pages | filterchain run fast > pages.tar.fc
  filterchain run bzip2 --raw book.txt       write a plain book.txt.bz2")]
pub struct Run {
    /// A preset (auto, balanced, fast), or stages as `name[:key=value]...` joined by commas
    chain: String,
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
}

impl Run {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = self.protecting.apply(self.compressing.engine(global)?);
        let engine = engine.with_verification(self.verify).with_embedded_dictionary(self.embed_dict);
        let encoding = read_encoding(&engine, &self.chain, self.raw).map_err(|error| {
            match Path::new(&self.chain).is_file() {
                true => Error::usage(format!(
                    "the chain comes before the files: filterchain run auto {}",
                    self.chain.escape_debug()
                )),
                false => error,
            }
        })?;
        let raw = if let Encoding::Raw(chain) = &encoding { Some(chain) } else { None };
        let extension = extension(raw);
        let to_stdout =
            self.files.inputs().into_iter().filter(|&input| self.files.goes_to_stdout(input)).count();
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
        self.files.process(&Compress { engine, encoding, extension }, ui)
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
}

impl Direction for Compress {
    fn engine(&self) -> &Engine {
        &self.engine
    }

    fn output_name(&self, input: &Path) -> Result<OsString> {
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
