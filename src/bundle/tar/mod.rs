//! The entries of a tar.

mod entries;

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tar::Archive;

pub(super) use self::entries::is_tar;
use self::entries::{Entry, next_entry};
use super::members::{Members, folder, path_of, refused};
use super::spool::Seekable;
use crate::Result;
use crate::error::refusal;
use crate::storage::names;
use crate::tree::item::Kind;

pub(super) struct Tar {
    input: Box<dyn Seekable>,
    places: HashMap<PathBuf, Place>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Bytes {
        start: u64,
        len: u64,
    },
    /// The header has the map of the holes.
    Sparse {
        header: u64,
    },
}

impl Tar {
    pub(super) fn list(mut input: Box<dyn Seekable>, members: &mut Members) -> Result<Self> {
        let len = input.seek(SeekFrom::End(0))?;
        input.rewind()?;
        let mut tar = Self { input, places: HashMap::new() };
        while let Some(entry) = next_entry(&mut tar.input, len)? {
            tar.add(&entry, members)?;
        }
        require_zeros(BufReader::new(&mut tar.input))?;
        Ok(tar)
    }

    fn add(&mut self, entry: &Entry, members: &mut Members) -> Result<()> {
        let Entry { name, link, len, .. } = entry;
        if entry.is_pax_sparse {
            return Err(refused(name, "is sparse in a form that cannot be read; unpack the tar first"));
        }
        let (kind, place) = match entry.kind.as_byte() {
            // An incremental backup has the second, whose data only lists the folder.
            b'5' | b'D' => (Kind::Folder, None),
            b'0' if name.ends_with(b"/") => (folder(name, *len)?, None),
            b'0' | b'7' => (Kind::File(*len), Some(Place::Bytes { start: entry.data_start, len: *len })),
            b'S' => (Kind::File(*len), Some(Place::Sparse { header: entry.header_start })),
            b'2' => (Kind::Link(names::from_bytes(link)), None),
            b'1' if !members.has_skipped(link) => {
                let first = path_of(link);
                let kind =
                    members.kind_of(&first).ok_or_else(|| refused(name, "is a hard link to no member"))?;
                (kind.clone(), self.places.get(&first).copied())
            }
            // Devices, pipes and further names of them.
            b'1' | b'3' | b'4' | b'6' => {
                members.skip(name);
                return Ok(());
            }
            _ => return Err(refused(name, "is of a kind that cannot be read; unpack the tar first")),
        };
        // GNU tar stores a file that it is given twice as a hard link to itself.
        if place.is_none() || self.places.get(&path_of(name)) != place.as_ref() {
            let path = members.add(name, kind, entry.attributes)?;
            self.places.extend(place.map(|place| (path, place)));
        }
        Ok(())
    }

    pub(super) fn read<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let absent = || refusal("is no file");
        match *self.places.get(path).ok_or_else(absent)? {
            Place::Bytes { start, len } => {
                self.input.seek(SeekFrom::Start(start))?;
                read(&mut self.input.by_ref().take(len))
            }
            Place::Sparse { header } => {
                self.input.seek(SeekFrom::Start(header))?;
                read(&mut Archive::new(&mut self.input).entries()?.next().ok_or_else(absent)??)
            }
        }
    }
}

/// Most tools would pass over members that follow the end mark, as in tars that were joined.
fn require_zeros(mut rest: impl BufRead) -> Result<()> {
    loop {
        let bytes = rest.fill_buf()?;
        match bytes.len() {
            0 => return Ok(()),
            _ if bytes.iter().any(|&byte| byte != 0) => {
                return Err(refusal("more data follows the end of the tar"));
            }
            len => rest.consume(len),
        }
    }
}
