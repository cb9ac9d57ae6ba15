//! The steps around coding one file: opening both ends, then committing and removing in a safe order.

use std::fs;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use super::options::{FileOptions, FileReport, Source, Target};
use super::progress::Progress;
use crate::error::refusal;
use crate::sets::beside::Companion;
use crate::storage::spool;
use crate::storage::streams::Counted;
use crate::storage::{self, OutputFile, Protected, SteadyFile};
use crate::{Archive, Content, Damage, Engine, Error, InFile, Remedy, Result};

enum Input<'a> {
    File(Box<SteadyFile>),
    Pipe(io::Stdin),
    Stream(&'a mut dyn Read),
}

enum Output<'a> {
    File(OutputFile),
    /// It is checked again at the first write, by when restoring has found its dictionary.
    Standard(OutputFile, Option<Protected>),
    Stream(&'a mut dyn Write),
}

pub(super) struct Transfer<'b, 'a> {
    input: Counted<'b, Input<'a>>,
    output: Counted<'b, Output<'a>>,
    /// The source, if it is a plain file with a name.
    plain_source: Option<&'a Path>,
    /// Written once the output is in place, and before the source is removed.
    pub companion: Option<Companion<'a>>,
}

impl<'b, 'a> Transfer<'b, 'a> {
    /// Opens both ends, lets `code` move the bytes, and finishes. Errors name the source unless they are about
    /// another file.
    pub(super) fn run<'s: 'a, 't: 'a>(
        engine: &Engine,
        source: Source<'s>,
        target: Target<'t>,
        options: &FileOptions<'a>,
        progress: &Progress<'_>,
        code: impl FnOnce(&mut Transfer<'_, 'a>) -> Result<FileReport>,
    ) -> Result<FileReport> {
        let source_path = if let Source::File(path) = source { Some(path) } else { None };
        let target_path = if let Target::File(path) = target { Some(path) } else { None };
        let (own, is_standard) = (engine.protected(), matches!(target, Target::StandardOutput));
        match source {
            Source::File(path) => own.add_input(path),
            Source::StandardInput => own.add_input("/dev/stdin"),
            Source::Stream(_) => {}
        }
        // Checked again at the end, since restoring may find a dictionary on the way.
        let protect = || {
            if options.remove_source && source_path.is_some_and(|path| own.is_dictionary(path)) {
                return Err(refusal(
                    "is the dictionary in use, which restoring needs; it is kept and not compressed",
                ));
            }
            [Some(&own), options.protected].into_iter().flatten().try_for_each(|set| match target_path {
                Some(path) => set.check(path),
                None if is_standard => set.check_standard_output(),
                None => Ok(()),
            })
        };
        let result = protect().and_then(|()| {
            let (read, written) = (|len| progress.read(len), |_| progress.written());
            let mut transfer = Transfer::open(engine, source, target, options, [&read, &written])?;
            let report = code(&mut transfer)?;
            progress.end(transfer.input.count);
            protect()?;
            let report =
                FileReport { source_len: transfer.input.count, target_len: transfer.output.count, ..report };
            // An empty file would only pass for the original, or replace a better salvage.
            if report.target_len > 0 || !report.damage.iter().any(Damage::loses_data) {
                let written =
                    || options.protected.iter().zip(target_path).for_each(|(set, path)| set.add_output(path));
                transfer.finish(options.remove_source, written)?;
            }
            Ok(report)
        });
        source_path.into_iter().fold(result, InFile::in_file)
    }

    fn open<'s: 'a, 't: 'a>(
        engine: &Engine,
        source: Source<'s>,
        target: Target<'t>,
        options: &FileOptions<'a>,
        [read, written]: [&'b dyn Fn(u64); 2],
    ) -> Result<Self> {
        let (input, plain_source) = match source {
            Source::Stream(stream) => (Input::Stream(stream), None),
            Source::StandardInput => match SteadyFile::standard_input()? {
                Some(file) => (Input::File(file.into()), None),
                None => (Input::Pipe(io::stdin()), None),
            },
            Source::File(path) => {
                let file = SteadyFile::open(path)?;
                if file.opened().is_dir() {
                    return Err(refusal("is a folder").with_remedy(Remedy::UseFolderCall));
                }
                let plain = file.opened().is_file().then_some(path);
                (Input::File(file.into()), plain)
            }
        };
        let output = match target {
            Target::Stream(stream) => Output::Stream(stream),
            Target::StandardOutput => {
                Output::Standard(OutputFile::standard_output()?, Some(engine.protected()))
            }
            Target::File(path) if plain_source.is_some() => {
                Output::File(OutputFile::create_private(path, options.overwrite)?)
            }
            Target::File(path) => Output::File(OutputFile::create(path, options.overwrite)?),
        };
        let transfer = Self {
            input: Counted::new(input, Some(read)),
            output: Counted::new(output, Some(written)),
            plain_source,
            companion: None,
        };
        if options.remove_source && !transfer.can_read_back() {
            let message =
                "removing the source needs plain files at both ends, so that the output can be read back";
            return Err(Error::usage(message));
        }
        Ok(transfer)
    }

    pub(super) fn streams(&mut self) -> (&mut dyn Read, &mut dyn Write) {
        (&mut self.input, &mut self.output)
    }

    /// The source as a seekable archive of one file. A pipe is copied to a nameless temporary file first.
    pub(super) fn archive(&mut self, engine: &Engine) -> Result<(Archive<impl Read + Seek>, &mut dyn Write)> {
        if self.plain_source.is_none() {
            self.input.inner = Input::File(SteadyFile::new(spool(&mut self.input.inner)?)?.into());
        }
        let archive = engine.open(&mut self.input)?;
        archive.layout().content().require(Content::File)?;
        Ok((archive, &mut self.output))
    }

    /// Fails if the source is a file that has changed since it was opened.
    pub(super) fn confirm_source(&mut self) -> Result<()> {
        if let Input::File(file) = &mut self.input.inner { file.confirm() } else { Ok(()) }
    }

    pub(super) fn can_read_back(&self) -> bool {
        self.plain_source.is_some() && matches!(&self.output.inner, Output::File(file) if file.is_plain())
    }

    /// The source and the output so far, if both can be read again.
    pub(super) fn plain_files(&mut self) -> Result<Option<(&Path, &Path)>> {
        let Output::File(output) = &mut self.output.inner else { return Ok(None) };
        Ok(self.plain_source.zip(output.written()?))
    }

    /// Calls `written` once an output file is in place.
    fn finish(self, remove_source: bool, written: impl FnOnce()) -> Result<()> {
        let source = match (self.plain_source, &self.input.inner) {
            (Some(path), Input::File(file)) => Some((path, file)),
            _ => None,
        };
        match self.output.inner {
            Output::Stream(stream) => stream.flush()?,
            Output::Standard(output, _) => output.commit(false)?,
            Output::File(mut output) => {
                source.iter().try_for_each(|(path, file)| output.copy_metadata(path, file.opened()))?;
                output.commit(remove_source)?;
                written();
                self.companion.into_iter().try_for_each(Companion::write)?;
            }
        }
        let Some((path, file)) = source.filter(|_| remove_source) else { return Ok(()) };
        if !file.is_as_opened(&fs::metadata(path)?) {
            return Err(refusal("changed while it was read, so it is kept"));
        }
        drop(self.input);
        storage::remove_file(path)
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Pipe(pipe) => pipe.read(buffer),
            Self::Stream(stream) => stream.read(buffer),
        }
    }
}

impl Seek for Input<'_> {
    fn seek(&mut self, target: io::SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(target),
            Self::Pipe(_) | Self::Stream(_) => Err(io::ErrorKind::NotSeekable.into()),
        }
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Standard(file, unchecked) => {
                unchecked.take().iter().try_for_each(Protected::check_standard_output)?;
                file.write(bytes)
            }
            Self::Stream(stream) => stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Self::Stream(stream) = self { stream.flush() } else { Ok(()) }
    }
}
