//! The dictionaries that lie in the program, and the choice among them.
//!
//! Their files are used in place and never read through, so one that is not used costs no time and no memory.
//! Tests check them, and their hashes.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock, OnceLock};

use filterchain_core::{Error, ErrorKind, SharedDictionary};

use crate::aligned::Aligned;
use crate::codebook::{Tables, open_index};
use crate::{Dictionary, Language};

macro_rules! derived {
    ($name:literal) => {
        *include_bytes!(concat!(env!("OUT_DIR"), "/english.", $name))
    };
}

static ENGLISH_FILE: &Aligned<[u8]> = &Aligned(*include_bytes!("../data/english.fcd"));
static ENGLISH_STARTS: &Aligned<[u8]> = &Aligned(derived!("starts"));
static ENGLISH_FRONT: &Aligned<[u8]> = &Aligned(derived!("front"));
static ENGLISH_LONG: &Aligned<[u8]> = &Aligned(derived!("long"));
static ENGLISH_INDEX: &[u8] = &derived!("fst");

/// English alone brings its look-up tables. Another language makes them in a millisecond or two, if a stage asks.
fn open_english() -> Dictionary {
    let numbers = |table: &'static Aligned<[u8]>| Cow::Borrowed(bytemuck::cast_slice(&table.0)).into();
    let tables = Tables {
        starts: numbers(ENGLISH_STARTS),
        front: numbers(ENGLISH_FRONT),
        long: numbers(ENGLISH_LONG),
        index: open_index(ENGLISH_INDEX.into()).into(),
    };
    Dictionary::in_place(&ENGLISH_FILE.0, Language::ENGLISH.hash(), tables)
}

impl Dictionary {
    /// The built-in English dictionary. It is used where it lies in the program, so this costs nothing.
    #[must_use]
    pub fn english() -> Arc<Self> {
        static ENGLISH: LazyLock<Arc<Dictionary>> = LazyLock::new(|| Arc::new(open_english()));
        Arc::clone(&ENGLISH)
    }

    /// The built-in dictionary of a language. It fails in a build that leaves that one out.
    pub fn built_in(language: Language) -> Result<Arc<Self>, Error> {
        static OPENED: [OnceLock<Arc<Dictionary>>; Language::COUNT] = [const { OnceLock::new() }; _];
        if language == Language::ENGLISH {
            return Ok(Self::english());
        }
        let file = language.file().ok_or_else(|| {
            let message = format!(
                "needs the {} dictionary, {}, which a build without the feature `languages` lacks, and a full \
                 build can export",
                language.name(),
                language.dictionary_id()
            );
            Error::new(ErrorKind::Dictionary, message)
        })?;
        let open = || Arc::new(Self::in_place(file, language.hash(), Tables::default()));
        Ok(Arc::clone(OPENED[language.number()].get_or_init(open)))
    }

    /// The English dictionary, except that each block of an archive gets the built-in dictionary of its own
    /// language in its place, where there is one. An engine uses this unless it is given another.
    #[must_use]
    pub fn automatic() -> Arc<Self> {
        fn choose(text: &[u8]) -> Arc<Dictionary> {
            let language = Language::of_text(text).filter(|language| language.is_in_this_build());
            language.and_then(|it| Dictionary::built_in(it).ok()).unwrap_or_else(Dictionary::english)
        }
        static AUTOMATIC: LazyLock<Arc<Dictionary>> =
            LazyLock::new(|| Arc::new(open_english().choosing(choose)));
        Arc::clone(&AUTOMATIC)
    }

    /// Its language, if this is a built-in dictionary or a copy of one.
    #[must_use]
    pub fn language(&self) -> Option<Language> {
        Language::of_hash(self.id().hash)
    }
}
