//! A dictionary file in memory: checked once, then used in place.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use filterchain_core::{DictionaryId, SharedDictionary};
use sha2::{Digest, Sha256};

use crate::codebook::{Tables, tables};
use crate::file::{CHECKED_FROM, HEADER_LEN, Header, MAGIC, MODEL_ALIGNMENT, VERSION};
use crate::{CodeSpace, Codebook, DictionaryError, Language, Model, ModelError, words};

/// Picks the dictionary for a text.
type Chooser = fn(&[u8]) -> Arc<Dictionary>;

/// A list of words, and perhaps a model, known by the hash of its file.
pub struct Dictionary {
    /// The file starts at `buffer[start]`, which is aligned for the model.
    buffer: Cow<'static, [u8]>,
    start: usize,
    header: Header,
    code_space: CodeSpace,
    id: DictionaryId,
    tables: Tables,
    model_check: OnceLock<Result<(), ModelError>>,
    chooser: Option<Chooser>,
}

impl Dictionary {
    /// The most words that a dictionary holds: as many as the paper's layout has codewords.
    pub const MAX_WORDS: usize = 153_164;
    /// The largest dictionary file, in bytes.
    pub const MAX_FILE_LEN: usize = 256 << 20;

    /// A file that lies in the program. Tests check it, so that a short run need not read all of it.
    pub(crate) fn in_place(file: &'static [u8], hash: [u8; 8], tables: Tables) -> Self {
        let assembled =
            read_header(file).and_then(|header| Self::assemble(file.into(), header, hash, tables));
        Self { model_check: Ok(()).into(), ..assembled.expect("a test checks the built-in dictionaries") }
    }

    /// Lets `chooser` put another dictionary in this one's place, text by text.
    pub(crate) fn choosing(self, chooser: Chooser) -> Self {
        Self { chooser: Some(chooser), ..self }
    }

    /// Reads a dictionary file.
    pub fn load(path: &Path) -> Result<Self, DictionaryError> {
        let mut file = File::open(path)?.take(HEADER_LEN as u64);
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        // An unrelated file may be huge, so it is refused before the rest is read.
        read_header(&bytes)?;
        file.set_limit(Self::MAX_FILE_LEN as u64);
        file.read_to_end(&mut bytes)?;
        Self::from_bytes(bytes)
    }

    /// Checks the bytes of a dictionary file, which may be hostile.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, DictionaryError> {
        let header = read_header(&bytes)?;
        if header.file_len() != bytes.len() as u64 {
            return Err(DictionaryError::WrongLength {
                expected: header.file_len(),
                actual: bytes.len() as u64,
            });
        }
        if crc32fast::hash(&bytes[CHECKED_FROM..]) != header.checksum {
            return Err(DictionaryError::Damaged("its checksum does not match"));
        }
        if bytes[header.list().end..header.model().start].iter().any(|&byte| byte != 0) {
            return Err(DictionaryError::Damaged("its padding is not zero"));
        }
        let starts = checked_word_starts(&bytes[header.list()], header.word_count as usize)?;
        let tables = Tables { starts: Cow::from(starts).into(), ..Tables::default() };
        let hash = *Sha256::digest(&bytes).first_chunk().expect("SHA-256 has 32 bytes");
        Self::assemble(bytes.into(), header, hash, tables)
    }

    fn assemble(
        mut buffer: Cow<'static, [u8]>,
        header: Header,
        hash: [u8; 8],
        tables: Tables,
    ) -> Result<Self, DictionaryError> {
        let name = str::from_utf8(&buffer[header.name()]).ok().filter(|name| is_valid_name(name));
        let name = name.ok_or(DictionaryError::Damaged("its name is not valid"))?.to_owned();
        let code_space = CodeSpace::new(header.one_byte_leads, header.two_byte_leads)
            .filter(|space| header.word_count <= space.ends()[2])
            .ok_or(DictionaryError::Damaged("its words do not fit its codewords"))?;
        let mut start = 0;
        if let Cow::Owned(bytes) = &mut buffer {
            bytes.reserve_exact(MODEL_ALIGNMENT);
            start = bytes.as_ptr().addr().wrapping_neg() % MODEL_ALIGNMENT;
            bytes.splice(..0, std::iter::repeat_n(0, start));
        }
        Ok(Self {
            buffer,
            start,
            header,
            code_space,
            id: DictionaryId { name, hash },
            tables,
            model_check: OnceLock::new(),
            chooser: None,
        })
    }

    /// Makes a file from its parts. `list` is the words, each followed by a line feed.
    pub(crate) fn from_parts(
        name: &str,
        code_space: CodeSpace,
        list: &[u8],
        model: &[u8],
    ) -> Result<Self, DictionaryError> {
        let header = Header {
            version: VERSION,
            checksum: 0,
            word_count: memchr::memchr_iter(b'\n', list).count() as u32,
            list_len: list.len() as u32,
            model_len: model.len() as u32,
            one_byte_leads: code_space.one_byte_leads(),
            two_byte_leads: code_space.two_byte_leads(),
            name_len: name.len() as u8,
        };
        let mut file = Vec::new();
        header.write(&mut file);
        file.extend(name.as_bytes());
        file.extend(list);
        file.resize(header.model().start, 0);
        file.extend(model);
        let checksum = crc32fast::hash(&file[CHECKED_FROM..]);
        file[CHECKED_FROM - 4..CHECKED_FROM].copy_from_slice(&checksum.to_le_bytes());
        Self::from_bytes(file)
    }

    /// The same name and words with another model section, or with none if `model` is empty.
    ///
    /// # Panics
    ///
    /// If the file would pass [`Self::MAX_FILE_LEN`].
    #[must_use]
    pub fn with_model(&self, model: &[u8]) -> Self {
        Self::from_parts(&self.id.name, self.code_space, &self.as_bytes()[self.header.list()], model)
            .expect("the model fits a dictionary file")
    }

    /// The whole file.
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The words.
    #[must_use]
    pub fn codebook(&self) -> Codebook<'_> {
        Codebook::new(&self.as_bytes()[self.header.padded_list()], &self.tables, self.code_space)
    }

    /// The model section, if there is one. It starts on a 64-byte boundary in memory. Only its checksum
    /// has been checked.
    #[must_use]
    pub fn model_bytes(&self) -> Option<&[u8]> {
        Some(&self.as_bytes()[self.header.model()]).filter(|model| !model.is_empty())
    }

    /// The model, which the first call checks.
    pub fn model(&self) -> Result<Model<'_>, ModelError> {
        let bytes = self.model_bytes().ok_or(ModelError::Missing)?;
        (*self.model_check.get_or_init(|| filterchain_wordmix::validate(bytes)))?;
        filterchain_wordmix::open(bytes)
    }
}

impl SharedDictionary for Dictionary {
    fn id(&self) -> &DictionaryId {
        &self.id
    }

    fn bytes(&self) -> &[u8] {
        self.as_bytes()
    }

    fn is_built_in(&self) -> bool {
        self.id.hash == Language::ENGLISH.hash()
    }

    fn choose_for(&self, text: &[u8]) -> Option<Arc<dyn SharedDictionary>> {
        Some(self.chooser?(text))
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dictionary {}", self.id)
    }
}

pub(crate) fn is_valid_name(name: &str) -> bool {
    let is_control = |c| matches!(c, '\0'..='\x1f' | '\x7f'..='\u{9f}');
    (1..=DictionaryId::MAX_NAME_LEN).contains(&name.len()) && !name.contains(is_control)
}

fn read_header(bytes: &[u8]) -> Result<Header, DictionaryError> {
    if bytes.is_empty() {
        return Err(DictionaryError::Empty);
    }
    if !bytes.starts_with(&MAGIC) {
        return Err(DictionaryError::NotADictionary);
    }
    let header =
        Header::read(bytes.first_chunk().ok_or(DictionaryError::Damaged("its header is cut short"))?);
    match header.version {
        0 => Err(DictionaryError::Damaged("its format version is 0")),
        VERSION if header.file_len() <= Dictionary::MAX_FILE_LEN as u64 => Ok(header),
        VERSION => Err(DictionaryError::TooLarge { limit: Dictionary::MAX_FILE_LEN as u64 }),
        newer => Err(DictionaryError::NeedsNewer(newer)),
    }
}

fn checked_word_starts(list: &[u8], word_count: usize) -> Result<Vec<u32>, DictionaryError> {
    let line_feeds = memchr::memchr_iter(b'\n', list).count();
    if !(1..=Dictionary::MAX_WORDS).contains(&word_count)
        || line_feeds != word_count
        || !list.ends_with(b"\n")
    {
        return Err(DictionaryError::Damaged("its word count is wrong"));
    }
    let starts = tables::word_starts(list);
    let lengths_fit =
        starts.windows(2).all(|ends| (2..=words::MAX_LEN as u32 + 1).contains(&(ends[1] - ends[0])));
    if !lengths_fit || !list.iter().all(|byte| matches!(byte, b'\n' | b'a'..=b'z' | 0x80..)) {
        return Err(DictionaryError::Damaged("its word list holds something that is not a word"));
    }
    Ok(starts)
}
