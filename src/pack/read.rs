//! Finding a pack's index, and reading its members.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::index::Index;
use crate::error::refusal;
use crate::finding::{Finding, MemberLoss};
use crate::storage::{Attributes, names, open_seekable};
use crate::tree::item::Kind;
use crate::tree::named::no_member;
use crate::{Archive, Content, Damage, Depth, Engine, Error, ErrorKind, InFile, Result, display_path};

/// A file, folder or link in a pack.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// Its path from the top of the pack.
    pub path: PathBuf,
    /// What it is.
    pub kind: Kind,
    /// Its Unix permissions.
    pub mode: u32,
    /// When it was last modified.
    pub modified: SystemTime,
}

impl Member {
    pub(crate) fn new(path: PathBuf, kind: Kind, attributes: Attributes) -> Self {
        let (seconds, epoch) = (Duration::from_secs(attributes.mtime.unsigned_abs()), SystemTime::UNIX_EPOCH);
        let second =
            if attributes.mtime < 0 { epoch.checked_sub(seconds) } else { epoch.checked_add(seconds) };
        let modified = second.and_then(|it| it.checked_add(Duration::from_nanos(attributes.mtime_ns.into())));
        Self { path, kind, mode: attributes.mode.into(), modified: modified.unwrap_or(epoch) }
    }
}

/// An open pack. Damage is an obstacle only to the members that it touches.
pub struct Pack<R> {
    pub(super) archive: Archive<R>,
    pub(super) index: Index,
}

impl<R> fmt::Debug for Pack<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pack").field("members", &self.index.count()).finish_non_exhaustive()
    }
}

pub(crate) fn open_pack<R: Read + Seek>(engine: &Engine, input: R) -> Result<Pack<R>> {
    read_pack(engine, engine.open(input)?)
}

pub(crate) fn open_pack_file(engine: &Engine, path: &Path) -> Result<Pack<File>> {
    let file = open_seekable(path)?;
    open_pack(&engine.clone().near(path), file).in_file(path)
}

pub(crate) fn open_remote_pack<R: Read + Seek>(engine: &Engine, input: R) -> Result<Pack<R>> {
    let mut archive = Archive::open_sparsely(input, engine.read_options())?;
    let index = match read_index(engine, &mut archive) {
        Err(error) if error.kind() == ErrorKind::Damaged && archive.read_layout()? => {
            read_index(engine, &mut archive)
        }
        index => index,
    };
    Ok(Pack { archive, index: index? })
}

pub(crate) fn read_pack<R: Read + Seek>(engine: &Engine, mut archive: Archive<R>) -> Result<Pack<R>> {
    let index = read_index(engine, &mut archive)?;
    Ok(Pack { archive, index })
}

/// Takes the first block, or else the copy in the last.
fn read_index(engine: &Engine, archive: &mut Archive<impl Read + Seek>) -> Result<Index> {
    let layout = archive.layout();
    layout.content().require(Content::Pack)?;
    let is_whole = layout.damage().is_empty();
    if is_whole && layout.archives() > 1 {
        return Err(refusal(
            "several packs are joined in this file; cut it where its list of blocks starts anew",
        ));
    }
    let (total_len, last) = (layout.original_len(), layout.blocks().len().saturating_sub(1));
    let mut first_failure = None;
    // After damage a group may stand in either place. One that needs a dictionary is no index.
    let may_be_index = |&at: &usize| layout.blocks().get(at).is_some_and(|it| it.dictionary().is_none());
    for block in [0, last].into_iter().filter(may_be_index).collect::<Vec<_>>() {
        let Some((span, bytes)) = archive.sound_block(block)? else { continue };
        match Index::decode(bytes, engine.memory_limit()) {
            Ok(index) => {
                let copy_start = index.len() + index.data_len;
                let is_in_place = span.start == 0 || span.start == copy_start;
                if is_in_place && (!is_whole || total_len == copy_start + index.len()) {
                    return Ok(index);
                }
                first_failure.get_or_insert(Error::damaged("damaged: the index does not match the pack"));
            }
            Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
            Err(error) if span.start == 0 => first_failure = Some(error),
            Err(_) => {}
        }
    }
    Err(first_failure.unwrap_or_else(|| Error::damaged("damaged: both copies of the pack's index are lost")))
}

impl<R: Read + Seek> Pack<R> {
    /// Every member, each folder before its contents, in the order of their names' bytes.
    pub fn members(&self) -> impl ExactSizeIterator<Item = Member> {
        (0..self.index.count()).map(|number| self.numbered(number))
    }

    /// The member at `path`, if there is one.
    #[must_use]
    pub fn member(&self, path: &Path) -> Option<Member> {
        self.index.find(&names::tidy(path)).map(|number| self.numbered(number))
    }

    /// Writes the file at `path` to `output`. If there is none, the error's [`io_error`](Error::io_error) is
    /// `NotFound`.
    ///
    /// Reading files in the order of [`members`](Self::members) decodes each group once. For that, up to 64 MiB of
    /// groups are kept, or four blocks if that is more.
    pub fn read(&mut self, path: &Path, output: impl Write) -> Result<()> {
        self.read_range(path, 0..u64::MAX, output)
    }

    /// Like [`read`](Self::read), for the bytes `range` of the file, or as many as it has.
    pub fn read_range(&mut self, path: &Path, range: Range<u64>, output: impl Write) -> Result<()> {
        let name = display_path(path);
        let number = self.index.find(&names::tidy(path)).ok_or_else(|| no_member(path))?;
        let Some(span) = self.index.span(number) else {
            return Err(refusal(match self.index.kind(number) {
                Kind::Link(target) => {
                    format!("`{name}` is a link to `{}`, not a file", display_path(&target))
                }
                _ => format!("`{name}` is a folder, not a file"),
            }));
        };
        let within = |offset: u64| span.start.saturating_add(offset).min(span.end);
        self.archive.read_part(within(range.start)..within(range.end), output).map_err(|error| error.at(name))
    }

    /// Lists all damage, with the members that it touches.
    pub fn check(&mut self, depth: Depth) -> Result<Vec<Finding>> {
        self.archive.read_layout()?;
        self.archive.check(depth).map(|damage| self.findings(damage))
    }

    pub(crate) fn member_at(&self, number: usize) -> Option<Member> {
        (number < self.index.count()).then(|| self.numbered(number))
    }

    /// A member's mode and time as they are stored.
    pub(crate) fn attributes_at(&self, number: usize) -> Attributes {
        self.index.attributes(number)
    }

    fn numbered(&self, number: usize) -> Member {
        Member::new(self.index.path(number), self.index.kind(number), self.index.attributes(number))
    }

    /// The places of these members' bytes, in order. Folders and links have none.
    pub(super) fn spans(&self, members: impl Iterator<Item = usize>) -> Vec<(Range<u64>, usize)> {
        let mut spans: Vec<_> =
            members.filter_map(|number| Some((self.index.span(number)?, number))).collect();
        spans.sort_unstable_by_key(|(span, _)| (span.start, span.end));
        spans
    }

    pub(crate) fn findings(&self, damage: Vec<Damage>) -> Vec<Finding> {
        let spans = if damage.is_empty() { Vec::new() } else { self.spans(0..self.index.count()) };
        let blocks = self.archive.layout().blocks();
        let explain = |damage: Damage| {
            // A loss of unknown length reaches to the next block that is there.
            let next = blocks.get(blocks.partition_point(|block| block.original().start < damage.lost_start));
            let lost =
                damage.lost_start..damage.lost_end.or(next.map(|it| it.original().start)).unwrap_or(u64::MAX);
            let loss = |(span, number): &(Range<u64>, usize)| {
                let lost = common(span, &lost);
                let within = || lost.start - span.start..lost.end - span.start;
                let (path, size) = (self.index.path(*number), span.end - span.start);
                (!lost.is_empty()).then(|| MemberLoss { path, size, lost: within() })
            };
            let members = overlapping(&spans, &lost).iter().filter_map(loss).collect();
            Finding::in_pack(damage, members)
        };
        damage.into_iter().map(explain).collect()
    }
}

pub(super) fn common(one: &Range<u64>, other: &Range<u64>) -> Range<u64> {
    one.start.max(other.start)..one.end.min(other.end)
}

pub(super) fn overlapping<'a>(
    spans: &'a [(Range<u64>, usize)],
    range: &Range<u64>,
) -> &'a [(Range<u64>, usize)] {
    let rest = &spans[spans.partition_point(|(span, _)| span.end <= range.start)..];
    &rest[..rest.partition_point(|(span, _)| span.start < range.end)]
}
