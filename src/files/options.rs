//! The two ends of a file's coding, what is done between them, and the report.

use std::fmt;
use std::io::{Read, Write};
use std::ops::Range;
use std::path::Path;

use crate::storage::Protected;
use crate::{Chain, Damage, Plan, StageUse};

/// Where bytes come from.
#[non_exhaustive]
pub enum Source<'a> {
    /// A file.
    File(&'a Path),
    /// A stream.
    Stream(&'a mut dyn Read),
    /// Standard input. Unlike a stream, it is watched over like any file if the shell has made it one.
    StandardInput,
}

/// Where bytes go.
#[non_exhaustive]
pub enum Target<'a> {
    /// A file, which appears whole or not at all.
    File(&'a Path),
    /// A stream.
    Stream(&'a mut dyn Write),
    /// Standard output. Unlike a stream, it is refused if it leads to an input, and its closing is checked.
    StandardOutput,
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => f.debug_tuple("File").field(path).finish(),
            Self::Stream(_) => f.write_str("Stream"),
            Self::StandardInput => f.write_str("StandardInput"),
        }
    }
}

impl fmt::Debug for Target<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => f.debug_tuple("File").field(path).finish(),
            Self::Stream(_) => f.write_str("Stream"),
            Self::StandardOutput => f.write_str("StandardOutput"),
        }
    }
}

/// What [`Engine::compress_file`](crate::Engine::compress_file) writes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Encoding {
    /// An archive.
    Archive(Plan),
    /// The chain's bare output; see [`Engine::compress_raw`](crate::Engine::compress_raw).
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

/// What [`Engine::restore_file`](crate::Engine::restore_file) reads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Decoding {
    /// All of an archive, which must be sound.
    Archive,
    /// The bare output of this chain.
    Raw(Chain),
    /// These bytes of the original, or as many of them as it has. Only their blocks are decoded.
    Range(Range<u64>),
    /// Every sound block of an archive, joined. [`FileReport::damage`] lists what is left out. If that is all,
    /// no file is written.
    Salvage,
    /// Like [`Archive`](Self::Archive), but what does not start as an archive is copied as it is.
    ArchiveOrPlain,
}

/// How files are treated.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct FileOptions<'a> {
    /// Replace the target if it exists.
    pub overwrite: bool,
    /// Delete the source once the target is checked and on disk. Both must be plain files.
    pub remove_source: bool,
    /// Called with each number of source bytes whose work is done, which may be none.
    pub progress: Option<&'a (dyn Fn(u64) + Sync)>,
    /// For a run over several files: its other inputs, which the target may not be. The target joins them once it
    /// is written.
    pub protected: Option<&'a Protected>,
}

impl fmt::Debug for FileOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("FileOptions");
        fields.field("overwrite", &self.overwrite).field("remove_source", &self.remove_source);
        fields.finish_non_exhaustive()
    }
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
