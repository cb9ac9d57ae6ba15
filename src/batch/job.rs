//! What every step of a batch knows: its two folders, its settings, and the units that it works on.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::chooser::{Chooser, ChosenChain};
use crate::config::Collections;
use crate::pack::PackOptions;
use crate::pack::listing::Listing;
use crate::store::mirror;
use crate::tree::digest::{Checksum, sha256_hex};
use crate::tree::item::{Item, Kind};
use crate::tree::selection::Selection;
use crate::{Config, Engine, Result, SharedDictionary};

/// How to run a batch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// The chain and rules for every file, and how packs are made. Here `overwrite` allows replacing archives
    /// that the manifest does not list, rebuilding a damaged manifest, and pruning that looks like a mistake.
    pub coding: PackOptions,
    /// Makes one pack of each folder at this depth: 1 for those directly in the source. A target keeps the depth
    /// that it was made with.
    pub pack_depth: Option<NonZeroUsize>,
    /// Lists of the originals' checksums to keep in the target. Later runs keep them up to date unasked.
    pub checksums: Vec<Checksum>,
    /// The part of the source to do.
    pub selection: Selection,
    /// Deletes from the target all that has left the source. Without it, such archives stay, and a pack that
    /// would lose a member is not redone. It cannot be combined with a selection.
    pub prune: bool,
    /// Trusts no times: hashes every original and archive, and redoes those that differ from the manifest.
    pub rehash: bool,
}

impl BatchOptions {
    /// The defaults, with what `config` says of packs and batches.
    #[must_use]
    pub fn from_config(config: &Config) -> Self {
        let Collections { pack_depth, checksums, .. } = config.collections.clone();
        Self { coding: PackOptions::from_config(config), pack_depth, checksums, ..Self::default() }
    }
}

pub(super) struct Job {
    pub engine: Engine,
    pub source: PathBuf,
    pub target: PathBuf,
    pub options: BatchOptions,
    pub chooser: Chooser,
}

/// What one record stands for.
pub(super) struct Unit<'a> {
    pub item: Item,
    /// The contents of a folder that becomes a pack.
    pub listing: Option<Listing<'a>>,
}

impl Unit<'_> {
    pub(super) fn original_len(&self) -> u64 {
        self.listing.as_ref().map_or(self.item.kind.size(), Listing::source_len)
    }
}

impl Job {
    /// `None` for a pipe, socket or device.
    pub(super) fn examine<'a>(&'a self, path: &'a Path) -> Result<Option<Unit<'a>>> {
        let Some(item) = Item::read(&self.source, path.into())? else { return Ok(None) };
        let is_pack = item.kind == Kind::Folder && self.is_at_pack_depth(path);
        let listing = is_pack.then(|| self.list_pack(path)).transpose()?;
        Ok(Some(Unit { item, listing }))
    }

    /// A member that the filter excludes stays in the pack that holds it already.
    fn list_pack<'a>(&'a self, folder: &'a Path) -> Result<Listing<'a>> {
        let filter = &self.options.coding.filter;
        let held = (!filter.keeps_all()).then(|| self.held(folder, None, true)).transpose()?;
        Listing::read(&self.source, folder, filter, |member| {
            held.as_ref().is_some_and(|held| held.has(member))
        })
    }

    /// The archive or folder of a file or folder, from the top of the target.
    pub(super) fn mirrored(&self, path: &Path, is_folder: bool) -> PathBuf {
        match is_folder {
            false => mirror::archive(path, mirror::FILE_ENDING),
            true if self.is_at_pack_depth(path) => mirror::archive(path, mirror::PACK_ENDING),
            true => mirror::folder(path),
        }
    }

    pub(super) fn is_at_pack_depth(&self, path: &Path) -> bool {
        self.options.pack_depth.is_some_and(|depth| path.iter().count() == depth.get())
    }

    /// The chain that a unit is recorded with, and the hash of the custom dictionary that it may use.
    pub(super) fn recipe(&self, unit: &Unit<'_>) -> (&ChosenChain, Option<String>) {
        let is_pack = unit.listing.is_some();
        let choice = if is_pack { self.chooser.default() } else { self.chooser.for_file(&unit.item.path) };
        let dictionary =
            self.chooser.custom_dictionary.as_ref().filter(|_| is_pack || choice.plan.uses_dictionary());
        (choice, dictionary.map(|dictionary| dictionary.id().hash_hex()))
    }

    pub(super) fn fingerprint(&self, listing: &Listing<'_>) -> Box<str> {
        let embeds = self.options.coding.embeds(&self.chooser);
        sha256_hex(&[listing.fingerprint(&self.chooser), vec![embeds.into()]].concat())
    }
}
