//! Making a pack from a folder, a zip or a tar.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use filterchain_core::Tally;

use super::groups::Groups;
use super::index;
use super::listing::Listing;
use crate::bundle::{Bundle, Opened};
use crate::chooser::Chooser;
use crate::config::Collections;
use crate::error::refusal;
use crate::files::Target;
use crate::sets::beside::{Companion, recovery_file};
use crate::storage::{Attributes, OutputFile, Owners, refuse_url};
use crate::tree::digest::{Checksum, Digests, Hashing};
use crate::tree::observer::Meter;
use crate::{
    Config, Content, Engine, Error, InFile, Observer, PathFilter, Plan, Remedy, Result, Rules, WriteSummary,
    Writer,
};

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
    /// The files to take.
    pub filter: PathFilter,
}

impl PackOptions {
    /// The defaults, with what `config` says of packs.
    #[must_use]
    pub fn from_config(config: &Config) -> Self {
        let Collections { group_size, embed_dictionary, filter, .. } = config.collections.clone();
        let (rules, embed_dictionary) = (config.rules().clone(), embed_dictionary.unwrap_or(true));
        Self { rules, group_size, embed_dictionary, filter, ..Self::default() }
    }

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
            filter: PathFilter::default(),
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

pub(crate) fn pack(
    engine: &Engine,
    folder: &Path,
    target: Target<'_>,
    options: &PackOptions,
    observer: &dyn Observer,
) -> Result<PackReport> {
    refuse_url(folder)?;
    let top = fs::metadata(folder).in_file(folder)?;
    let chooser = Chooser::new(engine, options.chain.as_deref(), &options.rules)?;
    let mut listing = match top.is_dir() {
        true => Listing::read(folder, Path::new(""), &options.filter, |_| false)?,
        false => match Bundle::open(engine, folder, observer)? {
            Opened::Bundle(bundle) => Listing::of_bundle(folder, bundle, &options.filter)?,
            _ => {
                return Err(refusal("is not a folder, a zip or a tar")
                    .with_remedy(Remedy::UseFileCall)
                    .in_file(folder));
            }
        },
    };
    let write = |listing: &Listing<'_>, output: &mut dyn Write| {
        let meter = &Meter::new(observer, listing.source_len());
        let written = Packer { engine, chooser: &chooser, options, meter }.write(listing, output, None);
        written.and_then(|(summary, _)| listing.confirm_bundle().map(|()| summary.stored_len))
    };
    let target_len = match target {
        Target::Stream(output) => write(&listing, output)?,
        Target::StandardOutput => {
            engine.protected().check_standard_output()?;
            if listing.holds(Path::new("/dev/stdout")) {
                return Err(Error::usage(
                    "standard output is a file in the folder to be packed; name it as the output",
                ));
            }
            let mut output = OutputFile::standard_output()?;
            write(&listing, &mut output).and_then(|len| output.commit(false).map(|()| len))?
        }
        Target::File(path) => {
            engine.protected().check(path)?;
            let mode = Attributes::to_hand_on(folder, &top).mode;
            let (mode, owners) = match top.file_type() {
                kind if kind.is_dir() => listing.pack_access(mode, Owners::of(&top)),
                kind if kind.is_file() => (mode & 0o666 | 0o600, Owners::of(&top)),
                _ => (0o666, Owners::default()),
            };
            let mut output = OutputFile::create_for(path, options.overwrite, mode, owners)?;
            let companion = Companion::of(engine, path, options.overwrite, None)?;
            listing.leave_out(path).in_file(path)?;
            if companion.is_some() {
                listing.leave_out(&recovery_file(path)).in_file(recovery_file(path))?;
            }
            let len = write(&listing, &mut output)?;
            output.commit(true)?;
            companion.into_iter().try_for_each(Companion::write)?;
            len
        }
    };
    let source_len = listing.source_len();
    Ok(PackReport { members: listing.items.len() as u64, source_len, target_len, skipped: listing.skipped })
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
        let Listing { folder, items, .. } = listing;
        let groups = Groups::new(listing, self.chooser, self.options.group_size)?;
        let index = index::encode(items, &groups.lanes);
        let index_plan = self.index_plan(index.len())?;

        let (tally, mut digests) = (Tally::default(), Vec::new());
        let mut writer = self.writer(self.meter.tallying(BufWriter::new(output), &tally), &tally)?;
        tally.discount(index.len() as u64);
        writer.write_block(index.clone(), &index_plan)?;
        for (number, starts_group) in groups.order {
            let item = &items[number];
            if starts_group {
                writer.start_block(&self.chooser.for_file(&folder.join(&item.path)).plan)?;
            }
            let peek = listing.peek(item);
            listing.with_contents(item, |contents| {
                let contents = self.meter.heeding(contents);
                let Some(checksums) = checksums else { return writer.copy_peeking(contents, &peek) };
                let mut hashing = Hashing::with(contents, checksums);
                writer.copy_peeking(&mut hashing, &peek).map(|()| digests.push((number, hashing.finish().1)))
            })?;
        }
        tally.discount(index.len() as u64);
        writer.write_block(index, &index_plan)?;
        digests.sort_unstable_by_key(|(number, _)| *number);
        Ok((writer.finish()?.1, digests))
    }

    fn writer<W: Write>(&self, output: W, tally: &Tally) -> Result<Writer<W>> {
        let embeds = self.options.embeds(self.chooser);
        let mut options = self.engine.write_options(&self.chooser.default().plan)?;
        (options.content, options.tally) = (Content::Pack, tally.clone());
        options.dictionary = self.chooser.dictionary.clone().map(|it| it as _);
        options.embed_with = embeds.then(|| self.engine.embedding_chain()).transpose()?;
        Writer::new(output, options)
    }

    /// It needs no dictionary or plugin, so a pack can always be listed.
    fn index_plan(&self, len: usize) -> Result<Plan> {
        let quick = (len > SMALL_INDEX_LEN).then(|| self.engine.plan("xz:check=none").ok()).flatten();
        quick.map_or_else(|| self.engine.plan("bwt,cm"), Ok)
    }
}
