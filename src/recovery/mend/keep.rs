//! Keeping a file that is about to be replaced.

use std::io;
use std::path::Path;

use crate::error::refusal;
use crate::recovery::plan::{Site, Target};
use crate::sets::{Forgiving, have_same_bytes};
use crate::storage::{self, Attributes, Folders, Owners, Placing, Staged, Stamp, names};
use crate::store::mirror;
use crate::{InFile, Result};

/// Puts the bytes of each target where the plan says, and on disk. The targets stay where they are, so that a repair
/// which is killed loses nothing that the next one needs.
pub(super) fn keep(site: &Site, targets: &[Target]) -> Result<()> {
    for target in targets.iter().filter(|target| !target.path.is_dir()) {
        if Stamp::at(&target.path) != target.seen {
            return Err(
                refusal("has changed since it was checked, so it is left as it is").in_file(&target.path)
            );
        }
    }
    for target in targets {
        let Some(place) = target.kept_as() else { continue };
        if let Site::Store(top) = site {
            make_folders(top, place)?;
        }
        if storage::lookup(place).is_ok() {
            // An interrupted repair may have kept it already. Anything else has come since the diagnosis.
            if !have_same_bytes(place, &target.path) {
                return Err(refusal("is in the way of a file that must be kept").in_file(place));
            }
        } else if !storage::add_name(&target.path, place)? {
            copy(&target.path, place)?;
        }
        storage::sync_folders([names::folder_of(place)])?;
    }
    Ok(())
}

/// Each is as private as the folder of the store that it stands for.
fn make_folders(top: &Path, place: &Path) -> Result<()> {
    Folders::new(top, false).locate_durably(place.strip_prefix(top).unwrap_or(place))?;
    let replaced = mirror::replaced(top);
    for folder in place.ancestors().skip(1).take_while(|folder| *folder != replaced) {
        let original = top.join(folder.strip_prefix(&replaced).unwrap_or(folder));
        let metadata = original.metadata().in_file(&original)?;
        Attributes::to_hand_on(&original, &metadata)
            .give_to_mirror(folder, Owners::of(&metadata))
            .in_file(folder)?;
    }
    Ok(())
}

fn copy(path: &Path, place: &Path) -> Result<()> {
    let metadata = path.metadata().in_file(path)?;
    let mut copy = Staged::private(place)?;
    Forgiving::open(path).and_then(|mut file| io::copy(&mut file, &mut copy)).in_file(path)?;
    copy.give(Attributes::to_hand_on(path, &metadata), Owners::of(&metadata))?;
    copy.close(true)?.put_in_place(Placing::New)
}
