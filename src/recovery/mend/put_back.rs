//! Writing files as they were, and putting them in place.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::keep::keep;
use crate::folders::TREE_FOLDER;
use crate::recovery::plan::{Site, Target};
use crate::sets::sha_of;
use crate::storage::{self, Attributes, Closed, Folders, Owners, Placing, Staged, Staging, names};
use crate::{Error, InFile, Result};

/// Lets `write` give the bytes of each target, by its number. A target that is missing gets the mode and time of the
/// file that `model` names.
///
/// Nothing is replaced before all have been written and read back, since they are made from the damaged files too.
pub(super) fn put_back(
    site: &Site,
    targets: &[Target],
    model: impl Fn(usize) -> PathBuf,
    mut write: impl FnMut(usize, &mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let folders = Folders::new(site.top(), false);
    let staging = match site {
        Site::Store(_) => Some(Staging::new(&folders.make(Path::new(TREE_FOLDER))?)?),
        Site::Folder(_) => None,
    };
    let mut written = Vec::new();
    for (number, target) in targets.iter().enumerate() {
        let place = match target.path.strip_prefix(site.top()) {
            Ok(name) if target.path == target.finding.path => folders.locate_durably(name)?,
            _ => target.path.clone(),
        };
        storage::check_place(&place, false, true)?;
        let mut output =
            staging.as_ref().map_or_else(|| Staged::private(&place), |it| it.file(place.clone()))?;
        let mut buffered = BufWriter::with_capacity(256 << 10, &mut output);
        write(number, &mut buffered).and_then(|()| buffered.flush()).in_file(&place)?;
        drop(buffered);
        written.push(finish(output, target, &if place.is_file() { place } else { model(number) })?);
    }
    keep(site, targets)?;
    for (mut file, target) in written.into_iter().zip(targets) {
        file.put_in_place(Placing::replacing(target.seen.is_some()))?;
        storage::sync_folders([names::folder_of(&file.target)])?;
    }
    Ok(())
}

fn finish(mut output: Staged, target: &Target, model: &Path) -> Result<Closed> {
    let (_, sha) = storage::open(output.written()?).and_then(sha_of).in_file(&target.path)?;
    if !target.accepts(&sha) {
        return Err(Error::damaged("what came back does not have the recorded hash").in_file(&target.path));
    }
    let like = model.metadata().in_file(model)?;
    let mut attributes = Attributes::to_hand_on(model, &like);
    attributes.mode |= 0o400;
    output.give(attributes, Owners::of(&like))?;
    output.close(true)
}
