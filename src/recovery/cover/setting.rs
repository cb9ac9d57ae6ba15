//! The redundancy that a store remembers. It is not in the manifest, which protecting leaves as it is.

use std::io::{Read, Write};
use std::path::Path;

use super::stock::set_paths;
use crate::Result;
use crate::folders::TREE_FOLDER;
use crate::redundancy::Redundancy;
use crate::sets::{SetFile, open_plain};
use crate::storage::{Folders, Placing, Staging, may_be_file};
use crate::store::mirror;

const MAX_LEN: u64 = 64;

pub(in crate::recovery) fn written(top: &Path) -> Option<Redundancy> {
    let mut text = String::new();
    open_plain(&mirror::redundancy(top)).ok()?.take(MAX_LEN).read_to_string(&mut text).ok()?;
    text.parse().ok()
}

/// `None` if the store is not protected. The setting's file has no checksum. So if it is lost, or asks for less than
/// any set has, the sets tell.
pub(crate) fn remembered(top: &Path) -> Option<Redundancy> {
    let written = written(top);
    let sets = set_paths(top).unwrap_or_default();
    let mut latest = None;
    for noted in sets.iter().rev().filter_map(|path| Some(SetFile::read_names(path).ok()?.note?.redundancy)) {
        match written {
            Some(written) if noted.parts() > written.parts() => latest = latest.or(Some(noted)),
            _ => return written.or(Some(noted)),
        }
    }
    let is_protected = !sets.is_empty() || may_be_file(&mirror::redundancy(top));
    latest.or(written).or_else(|| is_protected.then(Redundancy::default))
}

pub(crate) fn remember(top: &Path, redundancy: Redundancy) -> Result<()> {
    if written(top) == Some(redundancy) {
        return Ok(());
    }
    let staging = Staging::new(&Folders::new(top, false).make(Path::new(TREE_FOLDER))?)?;
    let mut file = staging.shared_file(mirror::redundancy(top))?;
    file.write_all(format!("{redundancy}\n").as_bytes())?;
    file.commit(Placing::Replace)
}
