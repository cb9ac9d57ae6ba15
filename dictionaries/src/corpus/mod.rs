//! The text that a dictionary is built from.

mod normalise;

use std::fs::{File, FileType};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use filterchain_core::walk::{Unlisted, walk};

use crate::BuildError;
use crate::charset::Charset;

/// Documents to learn from. A corpus can be read many times, and is never held in memory.
#[derive(Debug, Default)]
pub struct Corpus {
    documents: Vec<Document>,
    /// One file for all streams, since there may be more of them than a process may open.
    spool: Option<Arc<Mutex<File>>>,
}

/// One file or stream of a [`Corpus`].
#[derive(Debug)]
pub struct Document {
    path: PathBuf,
    size: u64,
    source: Source,
    /// Found by the first reading that asks.
    charset: OnceLock<Option<Charset>>,
}

#[derive(Debug)]
enum Source {
    File,
    /// With where it starts.
    Spooled(Arc<Mutex<File>>, u64),
    Memory(Vec<u8>),
}

/// What becomes of text in an 8-bit encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EightBit {
    /// It is read as UTF-8, if the `charset` stage knows its encoding.
    Convert,
    /// It is read as it stands, as it was for the English dictionary.
    Keep,
}

/// What a [`Document`] turned out to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DocumentKind {
    /// Text, or nothing.
    Text,
    /// Binary data, none of which was passed on.
    Binary,
}

impl Corpus {
    /// A corpus with no documents.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, or every file under a folder in order of name. Inside a folder, names that start with
    /// a dot and links to folders are passed over.
    pub fn add_path(&mut self, path: &Path) -> Result<(), BuildError> {
        self.add_path_where(path, |_| true)
    }

    /// Like [`add_path`](Self::add_path), for the files of a folder that `keeps` wants, by their paths in it.
    pub fn add_path_where(&mut self, path: &Path, keeps: impl Fn(&Path) -> bool) -> Result<(), BuildError> {
        let metadata = path.metadata().map_err(unreadable(path))?;
        if !metadata.is_dir() && !metadata.is_file() {
            return self.add_reader(path, File::open(path).map_err(unreadable(path))?);
        }
        let is_wanted = |found: &Path, kind: FileType| {
            !found.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."))
                && (kind.is_dir() || keeps(found.strip_prefix(path).unwrap_or(found)))
        };
        let below = metadata.is_dir().then(|| walk(path, usize::MAX, is_wanted)).into_iter().flatten();
        for found in [Ok(path.to_owned())].into_iter().chain(below.map(|it| it.map(|(path, _)| path))) {
            let path = found.map_err(|Unlisted { path, cause }| BuildError::Read { path, cause })?;
            let metadata = path.metadata().map_err(unreadable(&path))?;
            if metadata.is_file() {
                self.documents.push(Document::new(path, metadata.len(), Source::File));
            }
        }
        Ok(())
    }

    /// Adds a stream, such as standard input. It is copied to an unnamed temporary file, to be read again.
    pub fn add_reader(&mut self, name: impl Into<PathBuf>, mut reader: impl Read) -> Result<(), BuildError> {
        let path = name.into();
        let spool = match &self.spool {
            Some(spool) => spool.clone(),
            None => Arc::new(tempfile::tempfile().map_err(unreadable(&std::env::temp_dir()))?.into()),
        };
        let mut file = self.spool.insert(spool.clone()).lock().unwrap_or_else(PoisonError::into_inner);
        let start = file.seek(SeekFrom::End(0)).map_err(unreadable(&path))?;
        let size = io::copy(&mut reader, &mut *file).map_err(unreadable(&path))?;
        self.documents.push(Document::new(path, size, Source::Spooled(spool, start)));
        Ok(())
    }

    /// Adds a document that is already in memory.
    pub fn add_text(&mut self, name: impl Into<PathBuf>, text: impl Into<Vec<u8>>) {
        let text = text.into();
        self.documents.push(Document::new(name.into(), text.len() as u64, Source::Memory(text)));
    }

    /// The documents, in the order that they were added.
    #[must_use]
    pub fn documents(&self) -> &[Document] {
        &self.documents
    }

    /// The size of all the documents as stored, in bytes.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.documents.iter().map(Document::size).sum()
    }
}

impl Document {
    fn new(path: PathBuf, size: u64, source: Source) -> Self {
        Self { path, size, source, charset: OnceLock::new() }
    }

    /// The file's path, or the name given to a stream.
    #[must_use]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The size as stored, in bytes.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Passes the text to `consume` in pieces of at most 1 MiB, cut at white space where there is any.
    ///
    /// UTF-16 and the encodings of the `charset` stage become UTF-8, byte-order marks are dropped, and CRLF and CR
    /// become LF. So the pieces are the same however the text was saved.
    pub fn read(&self, consume: impl FnMut(&[u8])) -> Result<DocumentKind, BuildError> {
        self.read_with(EightBit::Convert, consume)
    }

    pub(crate) fn read_with(
        &self,
        eight_bit: EightBit,
        mut consume: impl FnMut(&[u8]),
    ) -> Result<DocumentKind, BuildError> {
        let charset = match (eight_bit, self.charset.get()) {
            (EightBit::Keep, _) => None,
            (EightBit::Convert, Some(&known)) => known,
            (EightBit::Convert, None) => {
                let found = self.open(normalise::find_charset)?;
                *self.charset.get_or_init(|| found)
            }
        };
        self.open(|reader| normalise::read(reader, charset, &mut consume))
    }

    fn open<T>(&self, read: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> Result<T, BuildError> {
        let result = match &self.source {
            Source::File => File::open(&self.path).and_then(|mut file| read(&mut file)),
            Source::Spooled(spool, start) => {
                let mut spool = spool.lock().unwrap_or_else(PoisonError::into_inner);
                spool.seek(SeekFrom::Start(*start)).and_then(|_| read(&mut (&mut *spool).take(self.size)))
            }
            Source::Memory(text) => read(&mut &text[..]),
        };
        result.map_err(unreadable(&self.path))
    }
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> BuildError {
    move |cause| BuildError::Read { path: path.to_owned(), cause }
}
