//! Making a pack from a folder.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::groups::Groups;
use super::{MAX_MEMBERS, index};
use crate::files::output::folder_of;
use crate::files::{OutputFile, Target, refuse_same_file};
use crate::tree::chooser::Chooser;
use crate::tree::digest::{Checksum, Digests, Hashing};
use crate::tree::item::{self, Attributes, Item};
use crate::tree::names::MAX_PATH_LEN;
use crate::tree::observer::Meter;
use crate::{Content, Engine, Error, ErrorKind, InFile, Observer, Plan, Result, Rules, WriteSummary, Writer};

/// A longer index trades a little size for a decoder that is several times as fast.
const SMALL_INDEX_LEN: usize = 256 << 10;

/// How to make a pack.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PackOptions {
    /// The chain for every file. Without one, the rules choose, and then `auto`.
    pub chain: Option<String>,
    /// Chains by file name.
    pub rules: Rules,
    /// A group takes small files until it has this many bytes. By default that is 512 KiB, or less in a small
    /// pack.
    pub group_size: Option<u64>,
    /// Whether a custom dictionary goes into the pack, as it does by default.
    pub embed_dictionary: bool,
    /// Replace the target if it exists.
    pub overwrite: bool,
}

impl PackOptions {
    pub(crate) fn embeds(&self, chooser: &Chooser) -> bool {
        self.embed_dictionary && chooser.custom_dictionary.is_some()
    }
}

impl Default for PackOptions {
    fn default() -> Self {
        Self {
            chain: None,
            rules: Rules::default(),
            group_size: None,
            embed_dictionary: true,
            overwrite: false,
        }
    }
}

/// What [`Engine::pack`] wrote.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PackReport {
    /// The files, folders and links.
    pub members: u64,
    /// The bytes of the files.
    pub source_len: u64,
    /// The bytes of the pack.
    pub target_len: u64,
    /// Pipes, sockets and devices, which a pack cannot hold.
    pub skipped: Vec<PathBuf>,
}

impl Engine {
    /// Packs all that `folder` holds. If any of it cannot be read, no pack is made. A target inside the folder
    /// is left out.
    pub fn pack(
        &self,
        folder: &Path,
        target: Target<'_>,
        options: &PackOptions,
        observer: &dyn Observer,
    ) -> Result<PackReport> {
        item::require_folder(folder)?;
        let chooser = Chooser::new(self, options.chain.as_deref(), &options.rules)?;
        let mut listing = Listing::read(folder, Path::new(""))?;
        let write = |listing: &Listing<'_>, output: &mut dyn Write| {
            let meter = &Meter::new(observer, listing.source_len());
            let written =
                Packer { engine: self, chooser: &chooser, options, meter }.write(listing, output, None);
            written.map(|(summary, _)| summary.stored_len)
        };
        let target_len = match target {
            Target::Stream(output) => write(&listing, output)?,
            Target::File(path) => {
                self.dictionary_files().iter().try_for_each(|input| refuse_same_file(path, input))?;
                let mode = listing.pack_mode(Attributes::of(&fs::metadata(folder).in_file(folder)?));
                let mut file = OutputFile::with_mode(path, options.overwrite, mode.into()).in_file(path)?;
                listing.leave_out(path).in_file(path)?;
                let len = write(&listing, &mut file)?;
                file.commit(true).map(|()| len)?
            }
        };
        let source_len = listing.source_len();
        Ok(PackReport {
            members: listing.items.len() as u64,
            source_len,
            target_len,
            skipped: listing.skipped,
        })
    }
}

/// The contents of `top/folder`.
pub(crate) struct Listing<'a> {
    top: &'a Path,
    folder: &'a Path,
    /// With paths from the folder.
    pub items: Vec<Item>,
    pub skipped: Vec<PathBuf>,
}

impl<'a> Listing<'a> {
    pub(crate) fn read(top: &'a Path, folder: &'a Path) -> Result<Self> {
        let (full, mut listing) =
            (top.join(folder), Self { top, folder, items: Vec::new(), skipped: Vec::new() });
        for found in item::walk(&full, Path::new(""), usize::MAX) {
            let (path, _) = found?;
            if listing.items.len() == MAX_MEMBERS || path.as_os_str().len() > MAX_PATH_LEN {
                let message =
                    format!("a pack has at most {MAX_MEMBERS} members, with paths of {MAX_PATH_LEN} bytes");
                return Err(Error::new(ErrorKind::Limit, message).in_file(&full));
            }
            match Item::read(&full, path.clone())? {
                Some(item) => listing.items.push(item),
                None => listing.skipped.push(full.join(path)),
            }
        }
        Ok(listing)
    }

    pub(crate) fn source_len(&self) -> u64 {
        self.items.iter().map(|item| item.kind.size()).sum()
    }

    /// The widest permissions for the pack of a folder with these attributes: nobody may read there what they
    /// could not read before.
    pub(crate) fn pack_mode(&self, folder: Attributes) -> u16 {
        let readers =
            self.items.iter().fold(folder.mode & 0o044, |readers, item| readers & item.attributes.mode);
        0o600 | readers | readers >> 1
    }

    /// Bytes that change whenever the pack would, unless only a file's contents do.
    pub(crate) fn fingerprint(&self, chooser: &Chooser) -> Vec<u8> {
        let mut bytes = index::encode(&self.items, &vec![0; self.items.len()]);
        for item in &self.items {
            bytes.extend(chooser.for_file(&self.folder.join(&item.path)).text.bytes().chain([0]));
        }
        bytes
    }

    /// An earlier pack is left out. Any other file of the folder would be lost under the new one.
    fn leave_out(&mut self, target: &Path) -> Result<()> {
        let place = fs::canonicalize(folder_of(target))?.join(target.file_name().unwrap_or_default());
        let Ok(inside) = place.strip_prefix(fs::canonicalize(self.top)?) else { return Ok(()) };
        let Some(number) = self.items.iter().position(|item| item.path == inside) else { return Ok(()) };
        let layout = crate::Layout::read(&mut fs::File::open(target)?);
        if !layout.is_ok_and(|layout| layout.content() == Content::Pack) {
            return Err(crate::tree::refusal("the output is one of the files to be packed; choose another"));
        }
        self.items.remove(number);
        Ok(())
    }
}

pub(crate) struct Packer<'a> {
    pub engine: &'a Engine,
    pub chooser: &'a Chooser,
    pub options: &'a PackOptions,
    pub meter: &'a Meter<'a>,
}

impl Packer<'_> {
    /// With `checksums`, also returns the digests of each file, by its number in the listing.
    pub(crate) fn write(
        &self,
        listing: &Listing<'_>,
        output: impl Write,
        checksums: Option<&[Checksum]>,
    ) -> Result<(WriteSummary, Vec<(usize, Digests)>)> {
        let Listing { top, folder, items, .. } = listing;
        let groups = Groups::new(top, folder, items, self.chooser, self.options.group_size)?;
        let index = index::encode(items, &groups.lanes);
        let index_plan = self.index_plan(index.len())?;

        let mut writer = self.writer(BufWriter::new(output))?;
        writer.write_block(index.clone(), &index_plan)?;
        let (full, mut digests) = (top.join(folder), Vec::new());
        for (number, starts_group) in groups.order {
            let item = &items[number];
            if starts_group {
                writer.start_block(&self.chooser.for_file(&folder.join(&item.path)).plan)?;
            }
            item.with_contents(&full, |contents| {
                let contents = self.meter.around(contents);
                let Some(checksums) = checksums else { return writer.copy_from(contents) };
                let mut hashing = Hashing::with(contents, checksums);
                writer.copy_from(&mut hashing).map(|()| digests.push((number, hashing.finish().1)))
            })?;
        }
        writer.write_block(index, &index_plan)?;
        digests.sort_unstable_by_key(|(number, _)| *number);
        Ok((writer.finish()?.1, digests))
    }

    fn writer<W: Write>(&self, output: W) -> Result<Writer<W>> {
        let embeds = self.options.embeds(self.chooser);
        let mut options = self.engine.write_options(&self.chooser.default().plan)?;
        options.content = Content::Pack;
        options.dictionary =
            Some(self.chooser.custom_dictionary.clone().unwrap_or_else(crate::Dictionary::english));
        options.embed_with = embeds.then(|| self.engine.embedding_chain()).transpose()?;
        Writer::new(output, options)
    }

    /// It needs no dictionary or plugin, so a pack can always be listed.
    fn index_plan(&self, len: usize) -> Result<Plan> {
        let quick = (len > SMALL_INDEX_LEN).then(|| self.engine.plan("xz:check=none").ok()).flatten();
        quick.map_or_else(|| self.engine.plan("bwt,cm"), Ok)
    }
}
