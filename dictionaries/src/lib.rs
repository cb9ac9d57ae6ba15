//! Dictionaries for filterchain: the `.fcd` file, the builder that makes one from a corpus, and the
//! built-in dictionaries, with the tests that tell the language and the encoding of a text.
//!
//! ```
//! use filterchain_dictionaries::{Builder, Corpus, Dictionary};
//!
//! let mut corpus = Corpus::new();
//! corpus.add_text("note", "The cat saw the other cat.");
//! let built = Builder::new("cats").build(&corpus, |_| {})?;
//!
//! let loaded = Dictionary::from_bytes(built.as_bytes().to_vec())?;
//! assert!(loaded.codebook().find(b"cat").is_some());
//! assert!(Dictionary::english().fit(b"The cat saw the other cat.") > 0.9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aligned;
mod builder;
mod built_in;
mod codebook;
mod corpus;
mod dictionary;
mod error;
mod file;
mod fit;
mod language;

pub mod charset;

pub use builder::{BuildEvent, Builder};
pub use codebook::{CodeSpace, Codebook, RecentWords, ShortWord};
pub use corpus::{Corpus, Document, DocumentKind};
pub use dictionary::Dictionary;
pub use error::{BuildError, DictionaryError};
pub use filterchain_core::words;
pub use filterchain_wordmix::{Model, ModelError, Recipe};
pub use language::Language;
