//! Comparing what an archive decodes to with its record.

use std::fs::File;
use std::io;
use std::path::Path;

use super::record::{Body, Record};
use crate::tree::digest::Hashing;
use crate::{Engine, Error, ErrorKind, Result, display_path};

/// Fails unless the archive at `path` is sound and holds exactly the record's originals.
pub(crate) fn require(engine: &Engine, path: &Path, record: &Record) -> Result<()> {
    let differs =
        |what: &Path| Error::damaged(format!("it does not decode to the original {}", display_path(what)));
    match &record.body {
        Body::File { original, .. } => {
            let mut decoded = Hashing::new(io::sink());
            engine.reader(File::open(path)?).copy_to(&mut decoded)?;
            if decoded.finish().1.matches(original) { Ok(()) } else { Err(differs(&record.path)) }
        }
        Body::Pack { files, .. } => {
            let (decoded, findings) = engine.open_pack(File::open(path)?)?.digests()?;
            if let Some(finding) = findings.first() {
                return Err(Error::damaged(&*finding.message));
            }
            match files
                .iter()
                .find(|it| !decoded.get(&*it.path).is_some_and(|found| found.matches(&it.original)))
            {
                Some(file) => Err(differs(&record.path.join(&*file.path))),
                None if decoded.len() > files.len() => Err(differs(&record.path)),
                None => Ok(()),
            }
        }
        Body::Folder | Body::Link { .. } => Ok(()),
    }
}

/// Whether the record's archive in `target`, if it has one, is what the record says, inside and out.
pub(super) fn is_true(engine: &Engine, target: &Path, record: &Record) -> bool {
    record.stored().is_none_or(|stored| {
        let path = target.join(&*stored.archive);
        // Only damage counts against it, and not the want of a dictionary or plugin.
        let is_wrong = |error: Error| error.kind() == ErrorKind::Damaged;
        stored.digests().describe(&path)
            && !require(&engine.clone().near(&path), &path, record).is_err_and(is_wrong)
    })
}
