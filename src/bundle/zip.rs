//! The entries of a zip.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rawzip::extra_fields::ExtraFieldId;
use rawzip::time::UtcDateTime;
use rawzip::{
    CompressionMethod, CreatorSystem, RECOMMENDED_BUFFER_SIZE, ReaderAt, ZipArchive,
    ZipArchiveEntryWayfinder, ZipFileHeaderRecord, ZipLocator,
};

use super::members::{Members, refused};
use super::spool::Seekable;
use crate::error::refusal;
use crate::storage::Attributes;
use crate::storage::names::{self, MAX_PATH_LEN};
use crate::tree::item::Kind;
use crate::{Error, Result};

pub(super) struct Zip {
    archive: ZipArchive<Shared>,
    places: HashMap<PathBuf, Place>,
}

type Place = (ZipArchiveEntryWayfinder, CompressionMethod);

pub(super) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

impl Zip {
    pub(super) fn list(mut input: Box<dyn Seekable>, members: &mut Members) -> Result<Self> {
        let (len, mut buffer) = (input.seek(io::SeekFrom::End(0))?, vec![0; 4 * RECOMMENDED_BUFFER_SIZE]);
        let located = ZipLocator::new().locate_in_reader(Shared(input.into()), &mut buffer, len);
        let (archive, mut places) = (located.map_err(|(_, error)| damaged(error))?, HashMap::new());
        let (mut entries, mut count) = (archive.entries(&mut buffer), 0u64);
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            let (name, place) = (name_of(&entry), (entry.wayfinder(), entry.compression_method()));
            if entry.flags().is_encrypted() {
                return Err(refused(&name, "is encrypted"));
            }
            let kind = if name.ends_with(b"/") {
                Kind::Folder
            } else if entry.mode().is_symlink() {
                let mut target = Vec::new();
                read(&archive, place, |it| Ok(it.take(MAX_PATH_LEN as u64 + 1).read_to_end(&mut target)?))?;
                Kind::Link(names::from_bytes(&target))
            } else {
                Kind::File(entry.uncompressed_size_hint())
            };
            let attributes = attributes(&entry, &kind);
            places.insert(members.add(&name, kind, attributes)?, place);
            count += 1;
        }
        // Some tools let the count run over, as it has 16 bits.
        if count as u16 != archive.entries_hint() as u16 {
            return Err(Error::damaged("damaged: the zip's directory lacks entries"));
        }
        Ok(Self { archive, places })
    }

    pub(super) fn read<T>(&self, path: &Path, consume: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        read(&self.archive, *self.places.get(path).ok_or_else(|| refusal("is no file"))?, consume)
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
        #[cfg(feature = "bzip2")]
        CompressionMethod::BZIP2 => Box::new(bzip2::read::BzDecoder::new(entry.reader())),
        _ => return Err(refusal(format!("the method {method} cannot be read; unpack the zip first"))),
    };
    consume(&mut entry.verifying_reader(decoded))
}

/// The name's bytes, unless the entry also has it in UTF-8. Old tools on Windows put `\` between folders.
fn name_of(entry: &ZipFileHeaderRecord<'_>) -> Vec<u8> {
    let raw = entry.file_path().as_bytes();
    let mut fields = entry.extra_fields().filter(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
    // The checksum shows that nothing has renamed the entry since.
    let start = [&[1][..], &crc32fast::hash(raw).to_le_bytes()].concat();
    let name =
        fields.find_map(|(_, field)| field.strip_prefix(&*start)).filter(|it| !it.is_empty()).unwrap_or(raw);
    name.iter().map(|&byte| if byte == b'\\' && !is_from_unix(entry) { b'/' } else { byte }).collect()
}

fn is_from_unix(entry: &ZipFileHeaderRecord<'_>) -> bool {
    entry.version_made_by().creator_system() == CreatorSystem::UNIX
}

/// A time with no zone is taken as UTC, so that a zip gives the same pack everywhere.
fn attributes(entry: &ZipFileHeaderRecord<'_>, kind: &Kind) -> Attributes {
    let it = entry.last_modified();
    let time =
        UtcDateTime::from_components(it.year(), it.month(), it.day(), it.hour(), it.minute(), it.second(), 0);
    let mode = match entry.mode().permissions() as u16 & Attributes::MODE_BITS {
        mode if is_from_unix(entry) && mode != 0 => mode,
        _ if *kind == Kind::Folder => 0o755,
        _ => 0o644,
    };
    Attributes {
        mode,
        mtime: time.map_or(0, |time| time.to_unix()),
        mtime_ns: it.nanosecond().min(999_999_999),
    }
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
