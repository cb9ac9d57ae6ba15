//! The entries of a tar.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tar::{Archive, Entry, EntryType, Header};

use super::members::{Members, path_of, refused};
use super::spool::Seekable;
use crate::error::refusal;
use crate::storage::{Attributes, names};
use crate::tree::item::Kind;
use crate::{Error, Result};

const BLOCK_LEN: u64 = 512;

pub(super) struct Tar {
    input: Box<dyn Seekable>,
    places: HashMap<PathBuf, Place>,
}

#[derive(Clone, Copy)]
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

/// Whether `start` is a header with the right checksum.
pub(super) fn is_tar(start: &[u8]) -> bool {
    let Some(header) = start.get(..BLOCK_LEN as usize).map(Header::from_byte_slice) else { return false };
    let mut summed = header.clone();
    summed.set_cksum();
    header.cksum().is_ok_and(|written| summed.cksum().is_ok_and(|sum| sum == written))
}

impl Tar {
    pub(super) fn list(mut input: Box<dyn Seekable>, members: &mut Members) -> Result<Self> {
        let (mut places, mut archive) =
            (HashMap::new(), Archive::new(Watched { input: &mut input, has_ended: false }));
        for entry in archive.entries_with_seek().map_err(damaged)? {
            let mut entry = entry.map_err(damaged)?;
            let (name, kind) = (entry.path_bytes().into_owned(), entry.header().entry_type());
            let link = || entry.link_name_bytes().unwrap_or_default();
            let (len, header) = (entry.size(), entry.raw_header_position());
            let (kind, place) = match kind {
                EntryType::Directory => (Kind::Folder, None),
                EntryType::Regular if name.ends_with(b"/") => (Kind::Folder, None),
                EntryType::Regular | EntryType::Continuous => {
                    (Kind::File(len), Some(Place::Bytes { start: entry.raw_file_position(), len }))
                }
                EntryType::GNUSparse => (Kind::File(len), Some(Place::Sparse { header })),
                EntryType::Symlink => (Kind::Link(names::from_bytes(&link())), None),
                EntryType::Link => {
                    let first = path_of(&link());
                    let kind = members
                        .kind_of(&first)
                        .ok_or_else(|| refused(&name, "is a hard link to no member"))?;
                    (kind.clone(), places.get(&first).copied())
                }
                EntryType::Char | EntryType::Block | EntryType::Fifo => {
                    members.skip(&name);
                    continue;
                }
                // The second is a volume's label.
                kind if kind.is_pax_global_extensions() || kind.as_byte() == b'V' => continue,
                _ => return Err(refused(&name, "is of a kind that cannot be read; unpack the tar first")),
            };
            let path = members.add(&name, kind, attributes(&mut entry, &name)?)?;
            places.extend(place.map(|place| (path, place)));
        }
        if archive.into_inner().has_ended {
            return Err(Error::damaged("damaged: the tar is cut short"));
        }
        require_zeros(BufReader::new(&mut input))?;
        Ok(Self { input, places })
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

fn attributes(entry: &mut Entry<'_, impl Read>, name: &[u8]) -> Result<Attributes> {
    let mode = entry.header().mode().map_err(damaged)? as u16 & Attributes::MODE_BITS;
    // A time before 1970 is written in two's complement.
    let mut time = (entry.header().mtime().map_err(damaged)?.cast_signed(), 0);
    for extension in entry.pax_extensions().map_err(damaged)?.into_iter().flatten().flatten() {
        match extension.key_bytes() {
            b"mtime" => time = extension.value().ok().and_then(parse_time).unwrap_or(time),
            key if key.starts_with(b"GNU.sparse.") => {
                return Err(refused(name, "is sparse in a form that cannot be read; unpack the tar first"));
            }
            _ => {}
        }
    }
    Ok(Attributes { mode, mtime: time.0, mtime_ns: time.1 })
}

/// `1700000000.25` as seconds and nanoseconds.
fn parse_time(text: &str) -> Option<(i64, u32)> {
    const SECOND: i128 = 1_000_000_000;
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let nanoseconds: i128 = format!("{seconds}{fraction:0<9.9}").parse().ok()?;
    Some((nanoseconds.div_euclid(SECOND).try_into().ok()?, nanoseconds.rem_euclid(SECOND) as u32))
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

fn damaged(error: io::Error) -> Error {
    match error.raw_os_error() {
        Some(_) => error.into(),
        None => Error::damaged(format!("damaged: {}", crate::display_path(error.to_string().as_ref()))),
    }
}

/// Notes the end of the input, which the reader takes for the end of the tar.
struct Watched<R> {
    input: R,
    has_ended: bool,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer).inspect(|&len| self.has_ended |= len == 0 && !buffer.is_empty())
    }
}

impl<R: Seek> Seek for Watched<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.input.seek(target)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn times_keep_their_fractions_on_both_sides_of_1970() {
        let times = ["17", "17.25", "-1.25", "1.1234567891", "soon"].map(super::parse_time);
        assert_eq!(
            times,
            [Some((17, 0)), Some((17, 250_000_000)), Some((-2, 750_000_000)), Some((1, 123_456_789)), None]
        );
    }
}
