//! The entries of a zip.

mod names;

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rawzip::time::UtcDateTime;
use rawzip::{
    CompressionMethod, RECOMMENDED_BUFFER_SIZE, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder,
    ZipFileHeaderRecord, ZipLocator,
};

use self::names::{CodePage, Name, is_from_unix};
use super::members::{Members, folder, refused};
use super::spool::Seekable;
use crate::error::refusal;
use crate::storage::Attributes;
use crate::storage::names::{MAX_PATH_LEN, from_bytes};
use crate::tree::item::Kind;
use crate::{Error, Result, display_path};

pub(super) struct Zip {
    archive: ZipArchive<Shared>,
    places: HashMap<PathBuf, Place>,
}

type Place = (ZipArchiveEntryWayfinder, CompressionMethod);

const MEMBER_MARK: &[u8] = b"PK\x03\x04";
/// A zip that was to be split, and needed only one piece, starts with one of these.
const SPANNING_MARKS: [&[u8]; 2] = [b"PK\x07\x08", b"PK00"];
const MARK_LEN: u64 = 4;

/// What the directory says of a member.
struct Listed {
    name: Name,
    place: Place,
    is_link: bool,
    is_encrypted: bool,
    mode: Option<u16>,
    time: (i64, u32),
}

pub(super) fn is_zip(start: &[u8]) -> bool {
    let start = SPANNING_MARKS.iter().find_map(|mark| start.strip_prefix(*mark)).unwrap_or(start);
    start.starts_with(MEMBER_MARK) || start.starts_with(b"PK\x05\x06")
}

impl Zip {
    pub(super) fn list(mut input: Box<dyn Seekable>, members: &mut Members) -> Result<Self> {
        let len = input.seek(io::SeekFrom::End(0))?;
        let mut buffer = vec![0; 4 * RECOMMENDED_BUFFER_SIZE];
        let located = ZipLocator::new().locate_in_reader(Shared(input.into()), &mut buffer, len);
        let archive = located.map_err(|(_, error)| damaged(error))?;
        let directory = read_directory(&archive, &mut buffer)?;
        require_end(&archive, len)?;
        let code_page = CodePage::of(directory.iter().map(|it| &it.name));
        let mut places = HashMap::new();
        for Listed { name, place, is_link, is_encrypted, mode, time } in directory {
            let name = name.decoded(code_page);
            let len = place.0.uncompressed_size_hint();
            let kind = if is_encrypted {
                return Err(refused(&name, "is encrypted"));
            } else if name.ends_with(b"/") {
                folder(&name, len.min(place.0.compressed_size_hint()))?
            } else if is_link {
                let mut target = Vec::new();
                read(&archive, place, |it| Ok(it.take(MAX_PATH_LEN as u64 + 1).read_to_end(&mut target)?))?;
                Kind::Link(from_bytes(&target))
            } else {
                Kind::File(len)
            };
            let mode = mode.unwrap_or(if kind == Kind::Folder { 0o755 } else { 0o644 });
            let attributes = Attributes { mode, mtime: time.0, mtime_ns: time.1 };
            places.insert(members.add(&name, kind, attributes)?, place);
        }
        Ok(Self { archive, places })
    }

    pub(super) fn read<T>(&self, path: &Path, consume: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        read(&self.archive, *self.places.get(path).ok_or_else(|| refusal("is no file"))?, consume)
    }
}

fn read_directory(archive: &ZipArchive<Shared>, buffer: &mut [u8]) -> Result<Vec<Listed>> {
    let mut header_buffer = vec![0; buffer.len()];
    let mut entries = archive.entries(buffer);
    let mut directory = Vec::new();
    let mut start = archive.directory_offset();
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let name = Name::of(&entry);
        // No checksum covers a name, but it is there twice.
        let member = archive.get_entry(entry.wayfinder()).map_err(damaged)?;
        let header = member.local_header(&mut header_buffer).map_err(damaged)?;
        if !names::agree(header.file_path().as_bytes(), entry.file_path().as_bytes()) {
            let names =
                [header.file_path(), entry.file_path()].map(|it| display_path(&from_bytes(it.as_bytes())));
            return Err(Error::damaged(format!(
                "damaged: one member is named both `{}`",
                names.join("` and `")
            )));
        }
        start = start.min(entry.local_header_offset());
        let mode = entry.mode().permissions() as u16 & Attributes::MODE_BITS;
        directory.push(Listed {
            name,
            place: (entry.wayfinder(), entry.compression_method()),
            is_link: entry.mode().is_symlink(),
            is_encrypted: entry.flags().is_encrypted(),
            mode: Some(mode).filter(|&mode| is_from_unix(&entry) && mode != 0),
            time: time_of(&entry),
        });
    }
    // Some tools let the count run over, as it has 16 bits.
    if directory.len() as u16 != archive.entries_hint() as u16 {
        return Err(Error::damaged("damaged: the zip's directory lacks entries"));
    }
    // The directory is sought from the end, and there it may be that of a zip inside, or of the last of several.
    if start > MARK_LEN {
        return Err(Error::damaged(format!(
            "the zip is cut short, or several are joined: its directory leaves out the first {start} bytes"
        )));
    }
    Ok(directory)
}

/// Transfers may add a few bytes to a zip, but members after its end would be lost.
fn require_end(archive: &ZipArchive<Shared>, len: u64) -> Result<()> {
    let end = archive.end_offset();
    // The search for the directory has bounded this.
    let mut rest = vec![0; len.saturating_sub(end) as usize];
    archive.get_ref().read_exact_at(&mut rest, end)?;
    match memchr::memmem::find(&rest, MEMBER_MARK) {
        Some(_) => Err(refusal("more members follow the end of the zip")),
        None => Ok(()),
    }
}

fn read<T>(
    archive: &ZipArchive<Shared>,
    (place, method): Place,
    consume: impl FnOnce(&mut dyn Read) -> Result<T>,
) -> Result<T> {
    let entry = archive.get_entry(place).map_err(damaged)?;
    let decoded: Box<dyn Read> = match method {
        CompressionMethod::STORE => Box::new(entry.reader()),
        #[cfg(feature = "gzip")]
        CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(entry.reader())),
        CompressionMethod::DEFLATE64 => Box::new(deflate64::Deflate64Decoder::new(entry.reader())),
        #[cfg(feature = "bzip2")]
        CompressionMethod::BZIP2 => Box::new(bzip2::read::BzDecoder::new(entry.reader())),
        _ => return Err(refusal(format!("the method {method} cannot be read; unpack the zip first"))),
    };
    consume(&mut entry.verifying_reader(decoded))
}

/// A time with no zone is taken as UTC, so that a zip gives the same pack everywhere.
fn time_of(entry: &ZipFileHeaderRecord<'_>) -> (i64, u32) {
    let it = entry.last_modified();
    let time =
        UtcDateTime::from_components(it.year(), it.month(), it.day(), it.hour(), it.minute(), it.second(), 0);
    let mut seconds = time.map_or(0, |time| time.to_unix());
    // A Unix time of 32 bits with its top bit set is before 1970 or after 2037. The DOS date tells which.
    if seconds >> 31 == 1 && entry.last_modified_dos().year() < 2038 {
        seconds -= 1 << 32;
    }
    (seconds, it.nanosecond().min(999_999_999))
}

fn damaged(error: rawzip::Error) -> Error {
    Error::damaged(format!("the zip is damaged or cut short: {error}"))
}

struct Shared(Mutex<Box<dyn Seekable>>);

impl ReaderAt for Shared {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut input = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        input.seek(io::SeekFrom::Start(offset))?;
        input.read(buffer)
    }
}
