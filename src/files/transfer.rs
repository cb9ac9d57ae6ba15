//! The steps around coding one file: opening both ends, then committing and removing in a safe order.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::output::is_same_file;
use super::streams::{Counted, spool};
use super::{FileOptions, FileReport, OutputFile, Source, Target, refuse_same_file};
use crate::{Archive, Content, Engine, Error, ErrorKind, InFile, Result};

enum Input<'a> {
    File(File),
    Stream(&'a mut dyn Read),
}

enum Output<'a> {
    File(OutputFile),
    Stream(&'a mut dyn Write),
}

pub(super) struct Transfer<'a> {
    input: Counted<'a, Input<'a>>,
    output: Counted<'a, Output<'a>>,
    /// The source as it was opened, if it is a plain file.
    plain_source: Option<(&'a Path, Metadata)>,
}

impl<'a> Transfer<'a> {
    /// Opens both ends, lets `code` move the bytes, and finishes. Errors name the source unless they are about
    /// another file.
    pub(super) fn run<'s: 'a, 't: 'a>(
        engine: &Engine,
        source: Source<'s>,
        target: Target<'t>,
        options: &FileOptions<'a>,
        code: impl FnOnce(&mut Self) -> Result<FileReport>,
    ) -> Result<FileReport> {
        let source_path = if let Source::File(path) = source { Some(path) } else { None };
        let target_path = if let Target::File(path) = target { Some(path) } else { None };
        // Checked again at the end, since restoring may find a dictionary on the way.
        let protect_inputs = || {
            let Some(target) = target_path else { return Ok(()) };
            let dictionaries = engine.dictionary_files();
            let is_source = |file: &PathBuf| source_path.is_some_and(|source| is_same_file(source, file));
            if options.remove_source && dictionaries.iter().any(is_source) {
                let message =
                    "is the dictionary in use, which restoring needs; it is kept and not compressed";
                return Err(Error::new(ErrorKind::Other, message));
            }
            let mut inputs = source_path.into_iter().chain(dictionaries.iter().map(AsRef::as_ref));
            inputs.try_for_each(|input| refuse_same_file(target, input))
        };
        let result = protect_inputs().and_then(|()| {
            let mut transfer = Self::open(source, target, options)?;
            let report = code(&mut transfer)?;
            protect_inputs()?;
            let report =
                FileReport { source_len: transfer.input.count, target_len: transfer.output.count, ..report };
            transfer.finish(options.remove_source).map(|()| report)
        });
        source_path.into_iter().fold(result, InFile::in_file)
    }

    fn open<'s: 'a, 't: 'a>(
        source: Source<'s>,
        target: Target<'t>,
        options: &FileOptions<'a>,
    ) -> Result<Self> {
        let (input, plain_source) = match source {
            Source::Stream(stream) => (Input::Stream(stream), None),
            Source::File(path) => {
                let file = File::open(path)?;
                let metadata = file.metadata()?;
                if metadata.is_dir() {
                    return Err(Error::new(
                        ErrorKind::Other,
                        "is a folder; use `filterchain pack` or `filterchain batch`",
                    ));
                }
                (Input::File(file), metadata.is_file().then_some((path, metadata)))
            }
        };
        let output = match target {
            Target::Stream(stream) => Output::Stream(stream),
            Target::File(path) if plain_source.is_some() => {
                Output::File(OutputFile::create_private(path, options.overwrite)?)
            }
            Target::File(path) => Output::File(OutputFile::create(path, options.overwrite)?),
        };
        let transfer = Self {
            input: Counted::new(input, options.progress),
            output: Counted::new(output, None),
            plain_source,
        };
        if options.remove_source && transfer.plain_files().is_none() {
            return Err(Error::usage(
                "--rm needs plain files at both ends, so that the output can be read back",
            ));
        }
        Ok(transfer)
    }

    pub(super) fn streams(&mut self) -> (&mut dyn Read, &mut dyn Write) {
        (&mut self.input, &mut self.output)
    }

    /// The source as a seekable archive of one file. A pipe is copied to a nameless temporary file first.
    pub(super) fn archive(&mut self, engine: &Engine) -> Result<(Archive<impl Read + Seek>, &mut dyn Write)> {
        if self.plain_source.is_none() {
            self.input.inner = Input::File(spool(&mut self.input.inner)?);
        }
        let archive = engine.open(&mut self.input)?;
        archive.layout().content().require(Content::File)?;
        Ok((archive, &mut self.output))
    }

    /// The source and the output so far, if both can be read again.
    pub(super) fn plain_files(&self) -> Option<(&Path, &Path)> {
        let Output::File(output) = &self.output.inner else { return None };
        Some((self.plain_source.as_ref()?.0, output.temporary_path()?))
    }

    fn finish(self, remove_source: bool) -> Result<()> {
        match self.output.inner {
            Output::Stream(stream) => stream.flush()?,
            Output::File(output) => {
                self.plain_source.iter().for_each(|(_, metadata)| output.copy_metadata(metadata));
                output.commit(remove_source)?;
            }
        }
        if let Some((path, opened)) = self.plain_source.filter(|_| remove_source) {
            let now = fs::metadata(path)?;
            if (now.len(), now.modified().ok()) != (opened.len(), opened.modified().ok()) {
                return Err(Error::new(ErrorKind::Other, "changed while it was read, so it is kept"));
            }
            fs::remove_file(path)?;
        }
        Ok(())
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Stream(stream) => stream.read(buffer),
        }
    }
}

impl Seek for Input<'_> {
    fn seek(&mut self, target: io::SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(target),
            Self::Stream(_) => Err(io::ErrorKind::NotSeekable.into()),
        }
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stream(stream) => stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(file) => file.flush(),
            Self::Stream(stream) => stream.flush(),
        }
    }
}
