//! Reading the originals out of one archive or pack.

use std::cell::Cell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::listing::{Entry, Place};
use crate::error::refusal;
use crate::finding::Finding;
use crate::pack::Pack;
use crate::pack::read::open_pack;
use crate::pack::receiver::{FileInfo, Receiver};
use crate::storage::{self, Attributes};
use crate::store::record::{Body, Record};
use crate::tree::digest::{Checksum, Digests, Hashing};
use crate::{Content, Depth, Engine, Error, ErrorKind, Layout, Result, display_path};

const NOT_AS_RECORDED: &str = "is sound, but is not the archive that the manifest records";

/// Hashing this much of a pack costs little, however little of it is wanted; or else this many times what is.
const ALWAYS_HASHED_LEN: u64 = 16 << 20;
const HASHED_FOR_EACH_WANTED: u64 = 8;

/// An open archive or pack. Its files go by their paths in the pack; the one file of an archive has the empty path.
/// Its errors do not name it.
pub(crate) struct Reader<R = File> {
    engine: Engine,
    path: PathBuf,
    /// What it must hold.
    record: Option<Arc<Record>>,
    /// Whether it has been found to be the archive of the record.
    is_confirmed: bool,
    input: Input<R>,
}

enum Input<R> {
    Archive(R),
    Pack(Box<Pack<R>>),
}

impl Reader {
    pub(crate) fn of_entry(engine: &Engine, entry: &Entry) -> Result<Self> {
        match &entry.place {
            Place::File(path) => Self::of_file(engine, path, Content::File, entry.record.clone()),
            Place::Pack(path) => Self::of_file(engine, path, Content::Pack, entry.record.clone()),
            Place::Folder(_) | Place::Link(_) => Err(refusal("is no archive")),
        }
    }

    /// For a file that must have this content.
    pub(crate) fn of_file(
        engine: &Engine,
        path: &Path,
        content: Content,
        record: Option<Arc<Record>>,
    ) -> Result<Self> {
        Self::new(engine, path, storage::open(path)?, content, record)
    }
}

impl<R: Read + Seek> Reader<R> {
    /// For an archive or a pack, whichever `input` turns out to be. It was opened at `path`.
    pub(crate) fn of_input(
        engine: &Engine,
        path: &Path,
        mut input: R,
        record: Option<Arc<Record>>,
    ) -> Result<Self> {
        let content = Layout::read(&mut input)?.content();
        Self::new(engine, path, input, content, record)
    }

    pub(crate) fn new(
        engine: &Engine,
        path: &Path,
        input: R,
        content: Content,
        record: Option<Arc<Record>>,
    ) -> Result<Self> {
        let engine = engine.clone().near(path);
        let input = match content {
            Content::Pack => Input::Pack(open_pack(&engine, input)?.into()),
            _ => Input::Archive(input),
        };
        Ok(Self { engine, path: path.into(), record, is_confirmed: false, input })
    }

    /// For its index, and for checking it.
    pub(crate) fn pack(&mut self) -> Option<&mut Pack<R>> {
        match &mut self.input {
            Input::Archive(_) => None,
            Input::Pack(pack) => Some(pack),
        }
    }

    pub(crate) fn require_pack(&mut self) -> Result<&mut Pack<R>> {
        self.pack().ok_or_else(|| refusal("is no pack"))
    }

    /// The bytes of all its files.
    pub(crate) fn original_len(&mut self) -> Result<u64> {
        match &mut self.input {
            Input::Archive(input) => Ok(Layout::read(input)?.original_len()),
            Input::Pack(pack) => Ok(pack.files().map(|file| file.len).sum()),
        }
    }

    /// The numbers of the files that `keeps` wants, in the order of their paths.
    pub(crate) fn files_where(&self, keeps: impl Fn(&Path) -> bool) -> Vec<usize> {
        match &self.input {
            Input::Archive(_) => Vec::from_iter(keeps(Path::new("")).then_some(0)),
            Input::Pack(pack) => pack.files().filter(|it| keeps(&it.path)).map(|it| it.number).collect(),
        }
    }

    /// Writes one file to `output`, and returns its length. Any damage to it is an error, and so is, once it has been
    /// written, a difference from the record.
    pub(crate) fn read(&mut self, file: &Path, output: impl Write) -> Result<u64> {
        self.read_advising(file, output, |error| error)
    }

    /// Like [`read`](Self::read), and lets `advise` add to an error in decoding.
    pub(crate) fn read_advising(
        &mut self,
        file: &Path,
        output: impl Write,
        advise: fn(Error) -> Error,
    ) -> Result<u64> {
        let Some(record) = self.record.clone() else { return self.decode(file, output).map_err(advise) };
        let mut output = Hashing::new(output);
        let len = self.decode(file, &mut output).map_err(advise)?;
        if recorded(&record, file).is_some_and(|it| it.matches(&output.finish().1)) {
            return Ok(len);
        }
        let name = display_path(&record.path.iter().chain(file).collect::<PathBuf>());
        Err(Error::damaged(format!("is sound, but its `{name}` is not the file that the manifest records")))
    }

    /// Decodes what is left of `files` in parallel, in the order of the data, and lists the damage that it has gone
    /// round. If another archive has taken the place of the recorded one, it fails before `receiver` gets anything.
    pub(crate) fn read_each(
        &mut self,
        files: &[usize],
        receiver: &mut impl Receiver,
    ) -> Result<Vec<Finding>> {
        if !self.is_confirmed && !self.is_likely_recorded(files) && !self.holds_recorded_files()? {
            return Err(Error::damaged(NOT_AS_RECORDED));
        }
        match &mut self.input {
            Input::Archive(_) if files.is_empty() => Ok(Vec::new()),
            Input::Archive(input) => salvage(&self.engine, input, receiver),
            Input::Pack(pack) => pack.read_files(files, receiver),
        }
    }

    /// Fails if a pack is sound, and yet not byte for byte the recorded one.
    pub(crate) fn require_recorded_pack(&mut self) -> Result<()> {
        let stored = self.record.as_deref().and_then(Record::stored);
        self.is_confirmed = stored.is_none_or(|it| it.digests().describe(&self.path));
        if !self.is_confirmed && self.require_pack()?.check(Depth::Stored)?.is_empty() {
            return Err(Error::damaged(NOT_AS_RECORDED));
        }
        Ok(())
    }

    /// Hashes each whole file, and lists a pack's damage. Damage to the file of an archive is an error.
    pub(crate) fn digests(
        &mut self,
        checksums: &[Checksum],
    ) -> Result<(HashMap<PathBuf, Digests>, Vec<Finding>)> {
        if let Input::Pack(pack) = &mut self.input {
            return pack.digests(checksums);
        }
        Ok(([(PathBuf::new(), self.hash(Path::new(""), checksums)?)].into(), Vec::new()))
    }

    /// Hashes one file. Any damage to it is an error.
    pub(super) fn hash(&mut self, file: &Path, checksums: &[Checksum]) -> Result<Digests> {
        let mut hashing = Hashing::with(io::sink(), checksums);
        self.decode(file, &mut hashing)?;
        Ok(hashing.finish().1)
    }

    fn decode(&mut self, file: &Path, output: impl Write) -> Result<u64> {
        match &mut self.input {
            Input::Archive(input) => {
                input.rewind()?;
                self.engine.reader(input).copy_to(output)
            }
            Input::Pack(pack) => {
                pack.read(file, output)?;
                Ok(pack.file(file).map_or(0, |it| it.len))
            }
        }
    }

    /// Judges without decoding. A few files of a large pack are not worth reading it all, so there its length and its
    /// index must do.
    fn is_likely_recorded(&self, files: &[usize]) -> bool {
        let Some((record, stored)) = self.record.as_deref().and_then(|it| Some((it, it.stored()?))) else {
            return true;
        };
        if let Input::Pack(pack) = &self.input {
            let worth = pack.len_of(files).saturating_mul(HASHED_FOR_EACH_WANTED).max(ALWAYS_HASHED_LEN);
            if files.is_empty() || stored.archive_bytes > worth {
                return storage::plain_len(&self.path) == Some(stored.archive_bytes)
                    && lists_same(pack, record);
            }
        }
        Digests::of_file(&self.path).is_ok_and(|found| found.matches(&stored.digests()))
    }

    /// Whether all that is sound in it is as recorded. It may be damaged, or have been compressed anew.
    fn holds_recorded_files(&mut self) -> Result<bool> {
        let Some(record) = self.record.clone() else { return Ok(true) };
        if matches!(&self.input, Input::Pack(pack) if !lists_same(pack, &record)) {
            return Ok(false);
        }
        let found = match self.digests(&[]) {
            Err(error) if error.kind() == ErrorKind::Damaged => return Ok(true),
            digests => digests?.0,
        };
        Ok(found.iter().all(|(file, found)| recorded(&record, file).is_some_and(|it| it.matches(found))))
    }
}

fn recorded<'a>(record: &'a Record, file: &Path) -> Option<&'a Digests> {
    match &record.body {
        Body::File { original, .. } => Some(original).filter(|_| file.as_os_str().is_empty()),
        _ => record.packed_file(file),
    }
}

/// Whether the pack's index has the names and lengths of the record.
fn lists_same(pack: &Pack<impl Read + Seek>, record: &Record) -> bool {
    matches!(&record.body, Body::Pack { files, .. } if files.len() == pack.files().count())
        && pack.files().all(|file| record.packed_file(&file.path).is_some_and(|it| it.bytes == file.len))
}

/// Hands `receiver` what is left of the one file of an archive.
fn salvage(engine: &Engine, input: impl Read + Seek, receiver: &mut impl Receiver) -> Result<Vec<Finding>> {
    let mut archive = engine.open(input)?;
    let len = archive.layout().original_len();
    let file = FileInfo { number: 0, path: PathBuf::new(), len, attributes: Attributes::default() };
    let mut output = receiver.start(&file)?;
    let has_enough = Cell::new(receiver.has_enough(&output));
    let blocks = (0..archive.layout().blocks().len()).take_while(|_| !has_enough.get());
    let mut position = 0;
    let damage = archive.salvage_blocks(blocks, |block, bytes| {
        if position != block.original().start {
            receiver.skip_lost_bytes(&mut output)?;
        }
        position = block.original().end;
        output.write_all(&bytes)?;
        has_enough.set(receiver.has_enough(&output));
        Ok(())
    });
    let is_whole = position == len && damage.as_ref().is_ok_and(Vec::is_empty);
    receiver.finish(&file, output, is_whole)?;
    Ok(damage?.into_iter().map(Finding::of_damage).collect())
}
