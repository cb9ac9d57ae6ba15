//! What the container knows of a dictionary: its identity and its bytes.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use crate::Result;

/// How an archive names a dictionary.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DictionaryId {
    /// The name given when the dictionary was built, at most [`Self::MAX_NAME_LEN`] bytes.
    pub name: String,
    /// The first eight bytes of the SHA-256 of the dictionary file.
    pub hash: [u8; 8],
}

impl DictionaryId {
    /// The longest name, in bytes.
    pub const MAX_NAME_LEN: usize = 64;

    /// The hash in hexadecimal: the start of what `sha256sum` prints for the file.
    #[must_use]
    pub fn hash_hex(&self) -> String {
        format!("{:016x}", u64::from_be_bytes(self.hash))
    }
}

impl fmt::Display for DictionaryId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.name.escape_debug(), self.hash_hex())
    }
}

/// A dictionary, as the container passes it to stages. A stage gets the concrete type back with
/// [`EncodeContext::dictionary`](crate::EncodeContext::dictionary).
pub trait SharedDictionary: Any + Send + Sync {
    /// The name and hash that archives record.
    fn id(&self) -> &DictionaryId;

    /// The whole dictionary file, for embedding.
    fn bytes(&self) -> &[u8];

    /// Whether this is the built-in English dictionary, which archives name in two bits.
    fn is_built_in(&self) -> bool;

    /// If this dictionary stands for a choice among several, the one for `text`, which itself stands for no other.
    /// An archive makes that choice for each block. The answer must depend on nothing but `text`.
    fn choose_for(&self, _text: &[u8]) -> Option<Arc<dyn SharedDictionary>> {
        None
    }
}

impl fmt::Debug for dyn SharedDictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dictionary {}", self.id())
    }
}

/// The dictionary that a block needs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DictionaryRef {
    /// The built-in English dictionary.
    BuiltIn,
    /// A dictionary that is embedded in the archive or kept in a file.
    Named(DictionaryId),
}

impl DictionaryRef {
    pub(crate) fn of(dictionary: &dyn SharedDictionary) -> Self {
        if dictionary.is_built_in() { Self::BuiltIn } else { Self::Named(dictionary.id().clone()) }
    }
}

/// Where a reader gets the dictionaries that blocks ask for.
pub trait DictionarySource: Send + Sync {
    /// Finds a dictionary that the archive does not embed. The error says where it looked.
    fn find(&self, wanted: &DictionaryRef) -> Result<Arc<dyn SharedDictionary>>;

    /// Reads a dictionary file taken from an archive. The bytes may be hostile.
    fn parse(&self, bytes: Vec<u8>) -> Result<Arc<dyn SharedDictionary>>;
}
