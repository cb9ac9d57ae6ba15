//! The redundancy that a store remembers. It is not in the manifest, which protecting leaves as it is.

use std::io::{Read, Write};
use std::path::Path;

use super::stock::set_paths;
use crate::Result;
use crate::folders::TREE_FOLDER;
use crate::redundancy::Redundancy;
use crate::sets::{SetFile, open_plain};
use crate::storage::{Folders, Placing, Staging};
use crate::store::mirror;

const MAX_LEN: u64 = 64;

fn written(top: &Path) -> Option<Redundancy> {
    let mut text = String::new();
    open_plain(&mirror::redundancy(top)).ok()?.take(MAX_LEN).read_to_string(&mut text).ok()?;
    text.parse().ok()
}

/// `None` if the store is not protected. If the setting's file is lost, the sets still tell.
pub(crate) fn remembered(top: &Path) -> Option<Redundancy> {
    written(top).or_else(|| {
        let sets = set_paths(top).unwrap_or_default();
        let noted = sets.iter().rev().find_map(|path| Some(SetFile::read_names(path).ok()?.note?.redundancy));
        noted.or_else(|| (!sets.is_empty() || mirror::redundancy(top).exists()).then(Redundancy::default))
    })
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
