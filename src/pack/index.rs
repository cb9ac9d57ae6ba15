//! A pack's list of members, to and from bytes. `docs/format/pack.md` has the layout.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use filterchain_core::StageError;
use filterchain_core::wire::{put_varint, take_byte, take_bytes, take_varint};

use crate::storage::Attributes;
use crate::storage::names::{self, MAX_PATH_LEN};
use crate::tree::item::{Item, Kind};
use crate::{Error, ErrorKind, Result};

/// The most files, folders and links in one pack.
pub const MAX_MEMBERS: usize = 10_000_000;

const MAGIC: &[u8] = b"FCPI";
const VERSION: u8 = 1;
const FOLDER: u8 = 0;
const FILE: u8 = 1;
const LINK: u8 = 2;
/// Depth, kind, a name with its end, mode, seconds and nanoseconds.
const MIN_ENTRY_LEN: u64 = 7;

/// Paths are put together on demand, since deep folders would make them far larger than the index.
pub(super) struct Index {
    bytes: Vec<u8>,
    entries: Vec<Entry>,
    /// The bytes of all files.
    pub data_len: u64,
}

#[derive(Clone, Default)]
struct Entry {
    parent: Option<u32>,
    kind: u8,
    name: Range<u32>,
    attributes: Attributes,
    /// A file's place in the data, or the place of a link's target in the index.
    span: Range<u64>,
}

/// `items` are in walking order, each with its lane; those of a folder or link are ignored.
pub(super) fn encode(items: &[Item], lanes: &[u32]) -> Vec<u8> {
    let mut columns: [Vec<u8>; 9] = Default::default();
    let mut before = Attributes::default();
    for (item, &lane) in items.iter().zip(lanes) {
        let [depths, kinds, own_names, modes, seconds, nanoseconds, file_lanes, sizes, targets] =
            &mut columns;
        put_varint(depths, item.path.components().count() as u64 - 1);
        put_text(own_names, item.path.file_name().unwrap_or_default().as_ref());
        put_varint(modes, item.attributes.mode.into());
        put_signed(seconds, item.attributes.mtime.wrapping_sub(before.mtime));
        put_signed(nanoseconds, i64::from(item.attributes.mtime_ns) - i64::from(before.mtime_ns));
        before = item.attributes;
        match &item.kind {
            Kind::Folder => kinds.push(FOLDER),
            Kind::File(len) => {
                kinds.push(FILE);
                put_varint(file_lanes, lane.into());
                put_varint(sizes, *len);
            }
            Kind::Link(target) => {
                kinds.push(LINK);
                put_text(targets, target);
            }
        }
    }
    let mut bytes = [MAGIC, &[VERSION]].concat();
    put_varint(&mut bytes, items.len() as u64);
    bytes.extend(columns.iter().flatten());
    bytes
}

fn put_text(output: &mut Vec<u8>, text: &Path) {
    output.extend(names::to_bytes(text));
    output.push(0);
}

fn put_signed(output: &mut Vec<u8>, value: i64) {
    put_varint(output, (value << 1 ^ value >> 63) as u64);
}

impl Index {
    /// Every path of the result is unique, stays inside the pack, and passes through folders only.
    pub(super) fn decode(bytes: Vec<u8>, memory_limit: u64) -> Result<Self> {
        let mut input = match bytes.strip_prefix(MAGIC) {
            Some([VERSION, rest @ ..]) => rest,
            Some([version, ..]) if *version > VERSION => {
                let message = format!("needs a newer filterchain: this pack has format version {version}");
                return Err(Error::new(ErrorKind::NeedsNewer, message));
            }
            _ => return Err(damaged(StageError::corrupt("it has the wrong signature"))),
        };
        let count = take_varint(&mut input).map_err(damaged)?;
        ensure(count <= input.len() as u64 / MIN_ENTRY_LEN, "it claims more members than it has")
            .map_err(damaged)?;
        let mut entries = Vec::new();
        let fits = count <= MAX_MEMBERS as u64 && count * size_of::<Entry>() as u64 <= memory_limit;
        if !fits || entries.try_reserve_exact(count as usize).is_err() {
            let message = format!("a pack of {count} members is past the limit on members or on memory");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        entries.resize(count as usize, Entry::default());
        let data_len = Columns { bytes: &bytes, input }.read(&mut entries).map_err(damaged)?;
        Ok(Self { bytes, entries, data_len })
    }

    /// The length of the index itself.
    pub(super) fn len(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub(super) fn count(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn path(&self, member: usize) -> PathBuf {
        let up = |entry: &&Entry| entry.parent.map(|parent| &self.entries[parent as usize]);
        let lineage: Vec<_> = std::iter::successors(Some(&self.entries[member]), up).collect();
        let parts: Vec<_> = lineage.iter().rev().map(|entry| name_of(&self.bytes, entry)).collect();
        names::from_bytes(&parts.join(&b'/'))
    }

    pub(super) fn kind(&self, member: usize) -> Kind {
        let Entry { kind, span, .. } = &self.entries[member];
        match *kind {
            FOLDER => Kind::Folder,
            FILE => Kind::File(span.end - span.start),
            _ => Kind::Link(names::from_bytes(&self.bytes[span.start as usize..span.end as usize])),
        }
    }

    pub(super) fn attributes(&self, member: usize) -> Attributes {
        self.entries[member].attributes
    }

    /// Where a file lies in the container's contents, which start with this index.
    pub(super) fn span(&self, member: usize) -> Option<Range<u64>> {
        let Entry { kind, span, .. } = &self.entries[member];
        (*kind == FILE).then(|| self.len() + span.start..self.len() + span.end)
    }

    /// Walking order is the order of paths, part by part.
    pub(super) fn find(&self, path: &Path) -> Option<usize> {
        let mut range = 0..self.count();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            match names::order(&self.path(middle), path) {
                std::cmp::Ordering::Less => range.start = middle + 1,
                std::cmp::Ordering::Equal => return Some(middle),
                std::cmp::Ordering::Greater => range.end = middle,
            }
        }
        None
    }
}

fn name_of<'a>(bytes: &'a [u8], entry: &Entry) -> &'a [u8] {
    &bytes[entry.name.start as usize..entry.name.end as usize]
}

fn damaged(cause: StageError) -> Error {
    Error::damaged(format!("the pack's index is unusable: {cause}"))
}

fn ensure(holds: bool, otherwise: &'static str) -> Result<(), StageError> {
    if holds { Ok(()) } else { Err(StageError::corrupt(otherwise)) }
}

struct Columns<'a> {
    bytes: &'a [u8],
    input: &'a [u8],
}

impl Columns<'_> {
    /// Returns the length of the data.
    fn read(&mut self, entries: &mut [Entry]) -> Result<u64, StageError> {
        let depths = entries.iter().map(|_| self.number()).collect::<Result<Vec<u16>, _>>()?;
        for entry in &mut *entries {
            entry.kind = take_byte(&mut self.input)?;
            ensure(entry.kind <= LINK, "a member is of no known kind")?;
        }
        for entry in &mut *entries {
            entry.name = self.text()?;
        }
        self.join_to_folders(entries, &depths)?;
        self.read_attributes(entries)?;
        let data_len = self.place_files(entries)?;
        for link in entries.iter_mut().filter(|entry| entry.kind == LINK) {
            link.span = self.text().map(|target| target.start.into()..target.end.into())?;
        }
        ensure(self.input.is_empty(), "bytes follow its end").map(|()| data_len)
    }

    fn join_to_folders(&self, entries: &mut [Entry], depths: &[u16]) -> Result<(), StageError> {
        // The latest member at each depth, with the length of its path.
        let mut lineage: Vec<(usize, usize)> = Vec::new();
        for (member, depth) in depths.iter().map(|&depth| usize::from(depth)).enumerate() {
            let name = name_of(self.bytes, &entries[member]);
            ensure(!matches!(name, b"." | b"..") && !name.contains(&b'/'), "a name leads out of its folder")?;
            let sibling = lineage.get(depth).map(|&(sibling, _)| name_of(self.bytes, &entries[sibling]));
            ensure(sibling < Some(name), "names are repeated or out of order")?;
            lineage.truncate(depth);
            let parent = lineage.last().copied();
            let in_folder = parent.is_none_or(|(parent, _)| entries[parent].kind == FOLDER);
            ensure(lineage.len() == depth && in_folder, "a member lies in something that is no folder")?;
            let path_len = parent.map_or(0, |(_, len)| len + 1) + name.len();
            ensure(path_len <= MAX_PATH_LEN, "a path is longer than 4096 bytes")?;
            entries[member].parent = parent.map(|(parent, _)| parent as u32);
            lineage.push((member, path_len));
        }
        Ok(())
    }

    fn read_attributes(&mut self, entries: &mut [Entry]) -> Result<(), StageError> {
        for entry in &mut *entries {
            entry.attributes.mode = self.number()?;
            ensure(entry.attributes.mode <= Attributes::MODE_BITS, "a mode has unknown bits")?;
        }
        let (mut seconds, mut nanoseconds) = (0, 0);
        for entry in &mut *entries {
            seconds = self.signed()?.wrapping_add(seconds);
            entry.attributes.mtime = seconds;
        }
        for entry in entries {
            nanoseconds = self.signed()?.wrapping_add(nanoseconds);
            ensure((0..1_000_000_000).contains(&nanoseconds), "a time is impossible")?;
            entry.attributes.mtime_ns = nanoseconds as u32;
        }
        Ok(())
    }

    fn place_files(&mut self, entries: &mut [Entry]) -> Result<u64, StageError> {
        let mut files: Vec<_> = entries.iter_mut().filter(|entry| entry.kind == FILE).collect();
        let lanes = files.iter().map(|_| self.number()).collect::<Result<Vec<u32>, _>>()?;
        let (mut lane_ends, mut total) = (BTreeMap::<u32, u64>::new(), 0u64);
        for (file, lane) in files.iter_mut().zip(&lanes) {
            let (len, end) = (self.number()?, lane_ends.entry(*lane).or_default());
            total = total.saturating_add(len);
            ensure(total < 1 << 63, "the files are impossibly large")?;
            file.span = *end..*end + len;
            *end += len;
        }
        let mut lane_starts = lane_ends;
        lane_starts.values_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        for (file, lane) in files.iter_mut().zip(&lanes) {
            file.span = lane_starts[lane] + file.span.start..lane_starts[lane] + file.span.end;
        }
        Ok(total)
    }

    fn number<T: TryFrom<u64>>(&mut self) -> Result<T, StageError> {
        take_varint(&mut self.input)?.try_into().map_err(|_| StageError::corrupt("a number is too large"))
    }

    fn signed(&mut self) -> Result<i64, StageError> {
        take_varint(&mut self.input).map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    fn text(&mut self) -> Result<Range<u32>, StageError> {
        let start = (self.bytes.len() - self.input.len()) as u32;
        let len = memchr::memchr(0, self.input).unwrap_or(self.input.len());
        ensure((1..=MAX_PATH_LEN).contains(&len), "a name is empty or longer than 4096 bytes")?;
        take_bytes(&mut self.input, len as u64 + 1).map(|_| start..start + len as u32)
    }
}
