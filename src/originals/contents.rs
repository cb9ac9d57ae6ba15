//! Comparing what an archive decodes to with its record.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::reader::Reader;
use crate::store::record::{Body, Record};
use crate::tree::digest::{Checksum, Digests};
use crate::{Content, Engine, Error, ErrorKind, Result, display_path, storage};

pub(crate) fn of_file(engine: &Engine, archive: &Path, checksums: &[Checksum]) -> Result<Digests> {
    Reader::of_file(engine, archive, Content::File, None)?.hash(Path::new(""), checksums)
}

/// Any damage is an error.
pub(crate) fn of_pack(
    engine: &Engine,
    pack: &Path,
    checksums: &[Checksum],
) -> Result<HashMap<PathBuf, Digests>> {
    let (decoded, findings) = Reader::of_file(engine, pack, Content::Pack, None)?.digests(checksums)?;
    findings.first().map_or(Ok(decoded), |finding| Err(Error::damaged(&*finding.message)))
}

/// Fails unless the archive at `path` is sound and holds exactly the record's originals.
pub(crate) fn require(engine: &Engine, path: &Path, record: &Record) -> Result<()> {
    with_checksums(engine, path, record, &[]).map(drop)
}

/// Like [`require`], and returns the record with the originals' checksums of just these kinds.
pub(crate) fn with_checksums(
    engine: &Engine,
    path: &Path,
    record: &Record,
    checksums: &[Checksum],
) -> Result<Record> {
    let differs =
        |it: &Path| Error::damaged(format!("it does not decode to the original {}", display_path(it)));
    let mut completed = record.clone();
    match &mut completed.body {
        Body::File { original, .. } => {
            let found = Some(of_file(engine, path, checksums)?).filter(|it| it.matches(original));
            *original = found.ok_or_else(|| differs(&record.path))?;
        }
        Body::Pack { files, .. } => {
            let mut decoded = of_pack(engine, path, checksums)?;
            for file in files {
                let found = decoded.remove(&*file.path).filter(|it| it.matches(&file.original));
                file.original = found.ok_or_else(|| differs(&record.path.join(&*file.path)))?;
            }
            if !decoded.is_empty() {
                return Err(differs(&record.path));
            }
        }
        Body::Folder | Body::Link { .. } => {}
    }
    Ok(completed)
}

/// Whether `place` is a plain file that holds the record's originals, however they were compressed.
pub(crate) fn are_at(engine: &Engine, place: &Path, record: &Record) -> bool {
    storage::plain_len(place).is_some() && require(&engine.clone().near(place), place, record).is_ok()
}

/// Whether the record's archive in `target`, if it has one, is what the record says, inside and out.
pub(crate) fn is_true(engine: &Engine, target: &Path, record: &Record) -> bool {
    record.stored().is_none_or(|stored| {
        let path = target.join(&*stored.archive);
        // Only damage counts against it, and not the want of a dictionary or plugin.
        let is_wrong = |error: Error| error.kind() == ErrorKind::Damaged;
        stored.digests().describe(&path)
            && !require(&engine.clone().near(&path), &path, record).is_err_and(is_wrong)
    })
}
