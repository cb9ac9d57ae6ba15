//! Compressing and restoring files safely.
//!
//! Output goes to a temporary file and is renamed into place, so a failed run leaves nothing and replaces
//! nothing. Permissions and the modification time carry over. A source is removed only after its output has been
//! read back, compared and synced.

pub(crate) mod output;
pub(crate) mod streams;
mod transfer;

use std::io::{Read, Write};
use std::ops::Range;
use std::path::Path;

pub use output::{OutputFile, abandon_outputs, refuse_same_file};
use transfer::Transfer;

use crate::{Chain, Damage, Engine, Error, Plan, Result, StageUse};

/// Where bytes come from.
#[non_exhaustive]
pub enum Source<'a> {
    /// A file.
    File(&'a Path),
    /// A stream, such as standard input.
    Stream(&'a mut dyn Read),
}

/// Where bytes go.
#[non_exhaustive]
pub enum Target<'a> {
    /// A file, which appears whole or not at all.
    File(&'a Path),
    /// A stream, such as standard output.
    Stream(&'a mut dyn Write),
}

/// What [`Engine::compress_file`] writes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Encoding {
    /// An archive.
    Archive(Plan),
    /// The chain's bare output; see [`Engine::compress_raw`].
    Raw(Chain),
}

impl Encoding {
    pub(crate) fn reverse(&self) -> Decoding {
        match self {
            Self::Archive(_) => Decoding::Archive,
            Self::Raw(chain) => Decoding::Raw(chain.clone()),
        }
    }
}

/// What [`Engine::restore_file`] reads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Decoding {
    /// All of an archive, which must be sound.
    Archive,
    /// The bare output of this chain.
    Raw(Chain),
    /// These bytes of the original, or as many of them as it has. Only their blocks are decoded.
    Range(Range<u64>),
    /// Every sound block of an archive, joined. [`FileReport::damage`] lists what is left out.
    Salvage,
}

/// How files are treated.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct FileOptions<'a> {
    /// Replace the target if it exists.
    pub overwrite: bool,
    /// Delete the source once the target is checked and on disk. Both must be plain files.
    pub remove_source: bool,
    /// Called with each number of source bytes read.
    pub progress: Option<&'a (dyn Fn(u64) + Sync)>,
}

/// What happened to one file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileReport {
    /// The bytes read.
    pub source_len: u64,
    /// The bytes written.
    pub target_len: u64,
    /// The chains that the blocks of a new archive used.
    pub chains: Vec<Vec<StageUse>>,
    /// What [`Decoding::Salvage`] found.
    pub damage: Vec<Damage>,
}

impl Engine {
    /// Compresses one file or stream.
    pub fn compress_file(
        &self,
        source: Source<'_>,
        target: Target<'_>,
        encoding: &Encoding,
        options: &FileOptions<'_>,
    ) -> Result<FileReport> {
        Transfer::run(self, source, target, options, |transfer| {
            // Reading the file back checks more than the writer can, so it takes the place of that check.
            let read_back = transfer.plain_files().is_some() && (options.remove_source || self.verifies());
            let engine = self.clone().with_verification(self.verifies() && !read_back);
            let (input, output) = transfer.streams();
            let mut report = FileReport::default();
            match encoding {
                Encoding::Archive(plan) => {
                    let mut writer = engine.writer(output, plan)?;
                    writer.copy_from(input)?;
                    report.chains = writer.finish()?.1.chains;
                }
                Encoding::Raw(chain) => engine.compress_raw(input, output, chain)?,
            }
            if let Some((source, written)) = transfer.plain_files().filter(|_| read_back) {
                engine.check_decodes_to(written, source, &encoding.reverse())?;
            }
            Ok(report)
        })
    }

    /// Restores one file or stream. A dictionary beside the source is found.
    pub fn restore_file(
        &self,
        source: Source<'_>,
        target: Target<'_>,
        decoding: &Decoding,
        options: &FileOptions<'_>,
    ) -> Result<FileReport> {
        if options.remove_source && matches!(decoding, Decoding::Range(_) | Decoding::Salvage) {
            return Err(Error::usage("the source is kept when only part of it is restored; leave out --rm"));
        }
        let engine = match source {
            Source::File(path) => self.clone().near(path),
            Source::Stream(_) => self.clone(),
        };
        Transfer::run(&engine, source, target, options, |transfer| {
            let mut report = FileReport::default();
            match decoding {
                Decoding::Range(range) => {
                    let (mut archive, output) = transfer.archive(&engine)?;
                    archive.read_range(range.clone(), output)?;
                }
                Decoding::Salvage => {
                    let (mut archive, output) = transfer.archive(&engine)?;
                    report.damage = archive.salvage(|_, bytes| Ok(output.write_all(&bytes)?))?;
                }
                whole => {
                    let (input, output) = transfer.streams();
                    engine.decode_whole(input, output, whole)?;
                }
            }
            if let Some((source, written)) = transfer.plain_files().filter(|_| options.remove_source) {
                engine.check_decodes_to(source, written, decoding)?;
            }
            Ok(report)
        })
    }

    pub(crate) fn decode_whole(
        &self,
        input: impl Read,
        output: impl Write,
        decoding: &Decoding,
    ) -> Result<()> {
        match decoding {
            Decoding::Raw(chain) => self.decompress_raw(input, output, chain),
            _ => self.reader(input).copy_to(output).map(drop),
        }
    }

    fn check_decodes_to(&self, encoded: &Path, plain: &Path, decoding: &Decoding) -> Result<()> {
        let mut expected =
            streams::Expect(std::io::BufReader::with_capacity(256 << 10, std::fs::File::open(plain)?));
        self.decode_whole(std::fs::File::open(encoded)?, &mut expected, decoding)?;
        Ok(expected.finish()?)
    }
}
