//! Checking one file by itself.

use std::io::{Read, Seek};
use std::path::Path;

use crate::dictionaries::DictionaryError;
use crate::finding::Finding;
use crate::folders::DICTIONARY_SIGNATURE;
use crate::pack::read::read_pack;
use crate::storage::open_seekable;
use crate::store::mirror;
use crate::tree::observer::Meter;
use crate::{Content, Depth, Dictionary, Engine, Error, ErrorKind, Result};

/// Whether `path` is neither named like an archive, pack or dictionary nor is one, and so has no checksums of its
/// own.
pub(crate) fn is_plain_file(engine: &Engine, path: &Path) -> bool {
    let is_plain = || -> Result<bool> {
        let mut file = open_seekable(path)?;
        let mut start = Vec::new();
        file.by_ref().take(DICTIONARY_SIGNATURE.len() as u64).read_to_end(&mut start)?;
        file.rewind()?;
        Ok(start != DICTIONARY_SIGNATURE
            && engine.open(file).is_err_and(|it| it.kind() == ErrorKind::NotAnArchive))
    };
    !mirror::is_archive(path) && !mirror::has_ending(path, "fcd") && is_plain().unwrap_or(false)
}

/// What the checksums inside one archive, pack or dictionary show.
pub(crate) fn findings_of(
    engine: &Engine,
    path: &Path,
    depth: Depth,
    meter: &Meter<'_>,
) -> Result<Vec<Finding>> {
    let engine = engine.clone().near(path);
    let check = || {
        let (mut file, mut start) = (open_seekable(path)?, Vec::new());
        file.by_ref().take(DICTIONARY_SIGNATURE.len() as u64).read_to_end(&mut start)?;
        if start == DICTIONARY_SIGNATURE {
            file.read_to_end(&mut start)?;
            return check_dictionary(start).map(|()| Vec::new());
        }
        file.rewind()?;
        let mut archive =
            engine.open(if depth == Depth::Stored { meter.around(file) } else { meter.heeding(file) })?;
        let damage = if depth == Depth::Stored {
            archive.check(depth)?
        } else {
            let mut counted = 0;
            let mut reach = |end: u64| meter.add(end.saturating_sub(std::mem::replace(&mut counted, end)));
            let damage = archive.salvage(|block, _| reach(block.stored().end))?;
            reach(archive.layout().stored_len()).map(|()| damage)?
        };
        if archive.layout().content() == Content::Pack {
            return match read_pack(&engine, archive) {
                Ok(pack) => Ok(pack.findings(damage)),
                Err(error) if error.kind() != ErrorKind::Damaged => Err(error),
                Err(error) => Ok([Finding::of_error(&error)]
                    .into_iter()
                    .chain(damage.into_iter().map(Finding::of_damage))
                    .collect()),
            };
        }
        Ok(damage.into_iter().map(Finding::of_damage).collect())
    };
    let mut findings: Vec<Finding> = match check() {
        Err(error) if meter.is_stopped() => return Err(error),
        checked => checked.unwrap_or_else(|error| vec![Finding::of_error(&error)]),
    };
    findings.iter_mut().for_each(|finding| finding.path = path.into());
    Ok(findings)
}

fn check_dictionary(bytes: Vec<u8>) -> Result<()> {
    match Dictionary::from_bytes(bytes) {
        Ok(_) => Ok(()),
        Err(error @ DictionaryError::NeedsNewer(_)) => Err(error.into()),
        Err(error) => Err(Error::damaged(error.to_string())),
    }
}
