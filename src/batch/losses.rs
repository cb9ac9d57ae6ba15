//! What redoing an item would take out of the target. Only pruning may.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use super::job::{Job, Unit};
use crate::error::refusal;
use crate::pack::listing::Listing;
use crate::pack::read::open_pack;
use crate::store::manifest::Manifest;
use crate::store::record::{Body, Record};
use crate::tree::item::Kind;
use crate::{Error, ErrorKind, Remedy, Result, display_path, storage};

/// The members of a pack, by their paths in it.
pub(super) struct Held(BTreeMap<PathBuf, Kind>);

impl Held {
    pub(super) fn has(&self, member: &Path) -> bool {
        self.0.contains_key(member)
    }

    /// The paths of those that a pack of `listing` would lack, from the top of the source.
    pub(super) fn dropped(&self, folder: &Path, listing: Option<&Listing<'_>>) -> Vec<PathBuf> {
        let stays = |path: &Path, kind: &Kind| {
            listing.and_then(|it| it.kind_of(path)).is_some_and(|now| now.is_file() || !kind.is_file())
        };
        self.0.iter().filter(|(path, kind)| !stays(path, kind)).map(|(path, _)| folder.join(path)).collect()
    }

    /// Whether the folder has been emptied of its files, and has gained no link.
    pub(super) fn has_all_that_is_left(&self, listing: &Listing<'_>) -> bool {
        let is_held = |path: &Path, kind: &Kind| {
            !kind.is_file() && (*kind == Kind::Folder || self.0.get(path) == Some(kind))
        };
        self.0.values().any(Kind::is_file) && listing.items.iter().all(|item| is_held(&item.path, &item.kind))
    }
}

impl Job {
    /// What the pack of `folder` holds, by its own index and by its record. The manifest may have lost that.
    ///
    /// Unless the pack `is_recorded` or may be pruned, an index that cannot be read is an error.
    pub(super) fn held(&self, folder: &Path, record: Option<&Record>, is_recorded: bool) -> Result<Held> {
        let mut held = BTreeMap::new();
        if let Some(Record { body: Body::Pack { files, .. }, .. }) = record {
            held.extend(files.iter().map(|file| (file.path.0.clone(), Kind::File(file.original.bytes))));
        }
        let archive = record.and_then(Record::stored).map(|it| it.archive.0.clone());
        let place = self.target.join(archive.unwrap_or_else(|| self.mirrored(folder, true)));
        let file = storage::plain_len(&place)
            .ok_or(io::ErrorKind::NotFound.into())
            .and_then(|_| storage::open(&place));
        let is_no_pack = |error: &Error| {
            error.kind() == ErrorKind::NotAnArchive
                || error.io_error().is_some_and(|it| it.kind() == io::ErrorKind::NotFound)
        };
        match file.map_err(Error::from).and_then(|file| open_pack(&self.engine, file)) {
            Ok(pack) => held.extend(pack.members().map(|member| (member.path, member.kind))),
            Err(error) if is_recorded || self.options.prune || is_no_pack(&error) => {}
            Err(error) => {
                let cause = error.message();
                let message = format!(
                    "is not replaced, since nothing shows what it holds ({cause}); salvage it, and move it away"
                );
                return Err(refusal(message).in_file(place));
            }
        }
        Ok(Held(held))
    }

    /// The originals that a file, folder or link would hide, now that it is another kind of thing than its record.
    pub(super) fn hidden(record: &Record, unit: &Unit<'_>, manifest: &Manifest) -> Vec<PathBuf> {
        if matches!(
            (&record.body, &unit.item.kind),
            (Body::File { .. }, Kind::File(_)) | (Body::Folder | Body::Pack { .. }, Kind::Folder)
        ) && matches!(record.body, Body::Pack { .. }) == unit.listing.is_some()
        {
            return Vec::new();
        }
        let from_here = manifest.records.range::<Path, _>((Bound::Included(&*record.path), Bound::Unbounded));
        let inside = from_here.take_while(|(path, _)| path.starts_with(&*record.path));
        inside.flat_map(|(_, record)| record.originals()).map(|(path, _)| path).collect()
    }

    /// Fails if redoing `path` would lose anything, unless this run prunes it.
    pub(super) fn allow_loss(&self, path: &Path, lost: &[PathBuf]) -> Result<()> {
        let filter = &self.options.coding.filter;
        // A folder goes with the files in it.
        let folders: HashSet<&Path> = lost.iter().flat_map(|it| it.ancestors().skip(1)).collect();
        let is_excluded = |it: &&PathBuf| !filter.keeps(it) && !folders.contains(it.as_path());
        if let Some(excluded) = lost.iter().find(is_excluded) {
            let name = display_path(excluded);
            let message = format!(
                "is not redone, since the target would lose {name}, and what is excluded is never pruned"
            );
            return Err(refusal(message).in_file(self.source.join(path)));
        }
        let Some(first) = lost.first().filter(|_| !self.options.prune) else { return Ok(()) };
        let others = if lost.len() > 1 { format!(" and {} more", lost.len() - 1) } else { String::new() };
        let first = display_path(first);
        let message = format!(
            "is not redone, since the target would lose {first}{others}, which the source no longer has"
        );
        Err(refusal(message).with_remedy(Remedy::PutBack).in_file(self.source.join(path)))
    }
}
