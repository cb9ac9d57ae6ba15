//! Comparing what an archive decodes to with its record.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use super::record::{Body, Record};
use crate::tree::digest::{Digests, Hashing};
use crate::{Engine, Error, ErrorKind, Result, display_path, storage};

pub(crate) fn of_file(engine: &Engine, archive: &Path) -> Result<Digests> {
    let mut decoded = Hashing::new(io::sink());
    engine.reader(storage::open(archive)?).copy_to(&mut decoded)?;
    Ok(decoded.finish().1)
}

/// Any damage is an error.
pub(crate) fn of_pack(engine: &Engine, pack: &Path) -> Result<HashMap<PathBuf, Digests>> {
    let (decoded, findings) = engine.open_pack(storage::open(pack)?)?.digests()?;
    findings.first().map_or(Ok(decoded), |finding| Err(Error::damaged(&*finding.message)))
}

/// Fails unless the archive at `path` is sound and holds exactly the record's originals.
pub(crate) fn require(engine: &Engine, path: &Path, record: &Record) -> Result<()> {
    let differing = match &record.body {
        Body::File { original, .. } => {
            (!of_file(engine, path)?.matches(original)).then(|| record.path.0.clone())
        }
        Body::Pack { files, .. } => {
            let decoded = of_pack(engine, path)?;
            let wrong = files
                .iter()
                .find(|it| !decoded.get(&*it.path).is_some_and(|found| found.matches(&it.original)));
            let extra = (decoded.len() > files.len()).then(|| record.path.0.clone());
            wrong.map(|file| record.path.join(&*file.path)).or(extra)
        }
        Body::Folder | Body::Link { .. } => None,
    };
    let differs =
        |it: PathBuf| Error::damaged(format!("it does not decode to the original {}", display_path(&it)));
    differing.map(differs).map_or(Ok(()), Err)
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
