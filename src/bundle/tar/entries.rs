//! Walking from header to header.
//!
//! The tar crate's own walk skips data that folders do not have, and cuts pax records at line feeds.

use std::io::{self, Read, Seek, SeekFrom};

use tar::{EntryType, GnuExtSparseHeader, Header};

use crate::storage::Attributes;
use crate::{Error, Result};

pub(super) const BLOCK_LEN: usize = 512;
/// A pax header of an incremental backup lists a whole folder.
const MAX_EXTENSION_LEN: u64 = 64 << 20;

/// A header, with what the extensions before it say.
pub(super) struct Entry {
    pub kind: EntryType,
    pub name: Vec<u8>,
    pub link: Vec<u8>,
    pub attributes: Attributes,
    /// Of the file, holes included.
    pub len: u64,
    pub header_start: u64,
    pub data_start: u64,
    pub is_pax_sparse: bool,
}

#[derive(Default)]
struct Extensions {
    name: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    len: Option<u64>,
    time: Option<(i64, u32)>,
    is_sparse: bool,
}

/// Whether `start` is a header with the right checksum. Some old tools summed signed bytes.
pub(in crate::bundle) fn is_tar(start: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let Some(block) = start.get(..BLOCK_LEN) else { return false };
    let summed = block.iter().enumerate().map(|(at, &byte)| if CHECKSUM.contains(&at) { b' ' } else { byte });
    let unsigned: i64 = summed.clone().map(i64::from).sum();
    let signed: i64 = summed.map(|byte| i64::from(byte.cast_signed())).sum();
    Header::from_byte_slice(block).cksum().is_ok_and(|written| [unsigned, signed].contains(&written.into()))
}

/// Reads the entry at the position of `input`, and moves past its data. `None` is the end mark.
pub(super) fn next_entry(input: &mut (impl Read + Seek), tar_len: u64) -> Result<Option<Entry>> {
    let mut extensions = Extensions::default();
    loop {
        let header_start = input.stream_position()?;
        let mut header = Header::new_old();
        read_block(input, header.as_mut_bytes())?;
        if header.as_bytes() == &[0; BLOCK_LEN] {
            return Ok(None);
        }
        if !is_tar(header.as_bytes()) {
            return Err(Error::damaged(format!(
                "damaged: the header at byte {header_start} fails its checksum"
            )));
        }
        let kind = header.entry_type();
        skip_sparse_map(input, &header)?;
        let data_start = input.stream_position()?;
        let stored_len = match kind.as_byte() {
            // Links, devices, folders and pipes have no data, whatever their size says.
            b'1'..=b'6' => 0,
            b'V' => header.entry_size().unwrap_or(0),
            b'L' | b'K' | b'x' | b'X' | b'g' => header.entry_size().map_err(damaged)?,
            _ => extensions.len.map_or_else(|| header.entry_size().map_err(damaged), Ok)?,
        };
        let padded_len = stored_len.checked_next_multiple_of(BLOCK_LEN as u64);
        let end = padded_len.and_then(|len| data_start.checked_add(len));
        let end = end.filter(|&end| end <= tar_len).ok_or_else(cut_short)?;
        match kind.as_byte() {
            b'L' => extensions.name = Some(until_nul(read_extension(input, stored_len)?)),
            b'K' => extensions.link = Some(until_nul(read_extension(input, stored_len)?)),
            b'x' | b'X' => extensions.add_pax(&read_extension(input, stored_len)?)?,
            // Notes on the whole tar, and its label.
            b'g' | b'V' => {}
            _ => {
                input.seek(SeekFrom::Start(end))?;
                return Ok(Some(Entry {
                    kind,
                    attributes: attributes(&header, extensions.time).map_err(damaged)?,
                    name: extensions.name.unwrap_or_else(|| header.path_bytes().into()),
                    link: extensions
                        .link
                        .unwrap_or_else(|| header.link_name_bytes().unwrap_or_default().into()),
                    len: if kind.is_gnu_sparse() { header.size().map_err(damaged)? } else { stored_len },
                    header_start,
                    data_start,
                    is_pax_sparse: extensions.is_sparse,
                }));
            }
        }
        input.seek(SeekFrom::Start(end))?;
    }
}

fn skip_sparse_map(input: &mut impl Read, header: &Header) -> Result<()> {
    let mut goes_on =
        header.entry_type().is_gnu_sparse() && header.as_gnu().is_some_and(|it| it.is_extended());
    while goes_on {
        let mut map = GnuExtSparseHeader::new();
        read_block(input, map.as_mut_bytes())?;
        goes_on = map.is_extended();
    }
    Ok(())
}

fn attributes(header: &Header, exact_time: Option<(i64, u32)>) -> io::Result<Attributes> {
    let (mtime, mtime_ns) = match exact_time {
        Some(time) => time,
        // A time before 1970 is written in two's complement.
        None => (header.mtime()?.cast_signed(), 0),
    };
    Ok(Attributes { mode: header.mode()? as u16 & Attributes::MODE_BITS, mtime, mtime_ns })
}

impl Extensions {
    fn add_pax(&mut self, mut records: &[u8]) -> Result<()> {
        let invalid = || Error::damaged("damaged: a pax header cannot be read");
        while records.first().is_some_and(|&byte| byte != 0) {
            let (key, value) = take_record(&mut records).ok_or_else(invalid)?;
            let text = str::from_utf8(value).ok();
            match key {
                _ if value.is_empty() => {}
                b"path" => self.name = Some(value.into()),
                b"linkpath" => self.link = Some(value.into()),
                b"size" => self.len = Some(text.and_then(|it| it.parse().ok()).ok_or_else(invalid)?),
                b"mtime" => self.time = text.and_then(parse_time),
                _ => self.is_sparse |= key.starts_with(b"GNU.sparse."),
            }
        }
        Ok(())
    }
}

/// A record is `LENGTH KEY=VALUE` and a line feed. The length counts all of it.
fn take_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let space = memchr::memchr(b' ', records)?;
    let (record, rest) = records.split_at_checked(str::from_utf8(&records[..space]).ok()?.parse().ok()?)?;
    let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = memchr::memchr(b'=', pair)?;
    *records = rest;
    Some((&pair[..equals], &pair[equals + 1..]))
}

/// `1700000000.25` as seconds and nanoseconds.
fn parse_time(text: &str) -> Option<(i64, u32)> {
    const SECOND: i128 = 1_000_000_000;
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let nanoseconds: i128 = format!("{seconds}{fraction:0<9.9}").parse().ok()?;
    Some((nanoseconds.div_euclid(SECOND).try_into().ok()?, nanoseconds.rem_euclid(SECOND) as u32))
}

fn read_extension(input: &mut impl Read, len: u64) -> Result<Vec<u8>> {
    if len > MAX_EXTENSION_LEN {
        return Err(Error::damaged("damaged: an extended header is over 64 MiB"));
    }
    let mut bytes = vec![0; len as usize];
    read_block(input, &mut bytes)?;
    Ok(bytes)
}

fn until_nul(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(memchr::memchr(0, &bytes).unwrap_or(bytes.len()));
    bytes
}

fn read_block(input: &mut impl Read, block: &mut [u8]) -> Result<()> {
    input
        .read_exact(block)
        .map_err(|it| if it.kind() == io::ErrorKind::UnexpectedEof { cut_short() } else { it.into() })
}

fn cut_short() -> Error {
    Error::damaged("damaged: the tar is cut short")
}

fn damaged(error: io::Error) -> Error {
    Error::damaged(format!("damaged: {}", crate::display_path(error.to_string().as_ref())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_keep_their_fractions_on_both_sides_of_1970() {
        let times = ["17", "17.25", "-1.25", "1.1234567891", "soon"].map(parse_time);
        assert_eq!(
            times,
            [Some((17, 0)), Some((17, 250_000_000)), Some((-2, 750_000_000)), Some((1, 123_456_789)), None]
        );
    }

    #[test]
    fn pax_records_go_by_their_lengths() {
        let mut extensions = Extensions::default();
        extensions.add_pax(b"11 note=a\n\n12 path=b\nc\n10 size=7\n").unwrap();
        assert_eq!((extensions.name.unwrap(), extensions.len), (b"b\nc".to_vec(), Some(7)));
        for invalid in [&b"0 \n"[..], b"99 path=a\n", b"9 path=ab\n", b"path=a\n", b"10 size=x\n"] {
            assert!(Extensions::default().add_pax(invalid).is_err(), "{invalid:?}");
        }
    }
}
