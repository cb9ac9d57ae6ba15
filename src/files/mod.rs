//! Compressing and restoring files safely.
//!
//! Output goes to a temporary file and is renamed into place, so a failed run leaves nothing and replaces
//! nothing. Permissions, the group and the modification time carry over. A source is removed only after its output has been
//! read back, compared and synced.

mod dictionary;
mod options;
mod progress;
mod transfer;

use std::io::{self, BufReader, Read, Write};
use std::path::Path;

pub use dictionary::DictionaryFile;
pub use options::{Decoding, Encoding, FileOptions, FileReport, Source, Target};
use progress::Progress;
use transfer::Transfer;

use crate::error::nothing_salvaged;
use crate::sets::beside::{self, Companion};
use crate::storage::{self, Peeker, streams::Expect};
pub use crate::storage::{
    OutputFile, Protected, abandon_outputs, before_first_temporary, open_seekable, partial_name,
    refuse_same_file, refuse_url,
};
use crate::{Content, Engine, Error, Result};

pub(crate) fn compress_file(
    engine: &Engine,
    source: Source<'_>,
    target: Target<'_>,
    encoding: &Encoding,
    options: &FileOptions<'_>,
) -> Result<FileReport> {
    let archive = if let Target::File(path) = target { Some(path) } else { None };
    let peeker = match source {
        Source::File(path) => Some(Peeker::new(path, 0)),
        Source::StandardInput => Peeker::of_standard_input(),
        Source::Stream(_) => None,
    };
    let progress = Progress::new(options.progress, matches!(encoding, Encoding::Raw(_)));
    Transfer::run(engine, source, target, options, &progress, |transfer| {
        if let Some(archive) = archive {
            transfer.companion = Companion::of(engine, archive, options.overwrite, options.protected)?;
        }
        // Reading the file back checks more than the writer can, so it takes the place of that check.
        let read_back = transfer.can_read_back() && (options.remove_source || engine.verifies());
        let engine = engine.clone().for_writing().with_verification(engine.verifies() && !read_back);
        let (input, output) = transfer.streams();
        let mut report = FileReport::default();
        match encoding {
            Encoding::Archive(plan) => {
                let mut writer = engine.clone().with_tally(&progress.tally).writer(output, plan)?;
                writer.copy_peeking(input, &|offset, len| {
                    peeker.as_ref().map_or(Vec::new(), |it| it.read(offset, len))
                })?;
                report.chains = writer.finish()?.1.chains;
            }
            Encoding::Raw(chain) => engine.compress_raw(input, output, chain)?,
        }
        transfer.confirm_source()?;
        if let Some((source, written)) = transfer.plain_files()?.filter(|_| read_back) {
            check_decodes_to(&engine, written, source, &encoding.reverse())?;
        }
        Ok(report)
    })
}

pub(crate) fn restore_file(
    engine: &Engine,
    source: Source<'_>,
    target: Target<'_>,
    decoding: &Decoding,
    options: &FileOptions<'_>,
) -> Result<FileReport> {
    if options.remove_source && matches!(decoding, Decoding::Range(_) | Decoding::Salvage) {
        return Err(Error::usage("the source cannot be removed when only part of it is restored"));
    }
    let archive = if let Source::File(path) = source { Some(path) } else { None };
    let engine = archive.into_iter().fold(engine.clone(), Engine::near);
    let progress = Progress::new(options.progress, matches!(decoding, Decoding::Raw(_)));
    let counting = engine.clone().with_tally(&progress.tally);
    let report = Transfer::run(&engine, source, target, options, &progress, |transfer| {
        let mut report = FileReport::default();
        match decoding {
            Decoding::Range(range) => {
                let (mut archive, output) = transfer.archive(&counting)?;
                archive.read_range(range.clone(), output)?;
            }
            Decoding::Salvage => {
                let (mut archive, output) = transfer.archive(&counting).map_err(nothing_salvaged)?;
                report.damage = archive.salvage(|_, bytes| Ok(output.write_all(&bytes)?))?;
            }
            whole => {
                let (input, output) = transfer.streams();
                decode_whole(&counting, input, output, whole)?;
            }
        }
        if let Some((source, written)) = transfer.plain_files()?.filter(|_| options.remove_source) {
            check_decodes_to(&engine, source, written, decoding)?;
        }
        Ok(report)
    })?;
    archive.into_iter().filter(|_| options.remove_source).try_for_each(beside::remove).map(|()| report)
}

pub(crate) fn decode_whole(
    engine: &Engine,
    mut input: impl Read,
    mut output: impl Write,
    decoding: &Decoding,
) -> Result<()> {
    match decoding {
        Decoding::Raw(chain) => engine.decompress_raw(input, output, chain),
        Decoding::ArchiveOrPlain => {
            let mut start = Vec::new();
            input.by_ref().take(2).read_to_end(&mut start)?;
            let mut whole = start.chain(input);
            match Content::of_start(&start) {
                Some(_) => engine.reader(whole).copy_to(output).map(drop),
                None => Ok(io::copy(&mut whole, &mut output).map(drop)?),
            }
        }
        _ => engine.reader(input).copy_to(output).map(drop),
    }
}

fn check_decodes_to(engine: &Engine, encoded: &Path, plain: &Path, decoding: &Decoding) -> Result<()> {
    let mut expected = Expect(BufReader::with_capacity(256 << 10, storage::open(plain)?));
    decode_whole(engine, storage::open(encoded)?, &mut expected, decoding)?;
    Ok(expected.finish()?)
}
