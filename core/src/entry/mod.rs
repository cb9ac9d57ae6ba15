//! How a stage and a dictionary are named in a frame's header and in a table of parts.

mod fields;
pub(crate) mod numbers;

use std::borrow::Cow;
use std::fmt;

pub(crate) use self::fields::{Fields, bad_header, cut_short};
use crate::wire::put_varint;
use crate::{DictionaryRef, Stage};

const DECLINED: u8 = 0x80;

/// A stage as a block records it. Displays as its name, in brackets if it declined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StageUse {
    /// The stage's name, or `#N` for a built-in stage number from a later version.
    pub name: Cow<'static, str>,
    /// Its wire version.
    pub version: u32,
    /// Whether it ran. A stage that declined is not needed to restore the block.
    pub applied: bool,
    /// `None` if it is recorded by name.
    pub(crate) number: Option<u8>,
}

impl StageUse {
    pub(crate) fn of(stage: &dyn Stage, applied: bool) -> Self {
        let spec = stage.spec();
        Self { name: spec.name.into(), version: spec.version, applied, number: numbers::number(spec) }
    }

    /// Whether it is a stage of filterchain's own, in this version or a later one, and no plugin.
    #[must_use]
    pub fn is_built_in(&self) -> bool {
        self.number.is_some() || numbers::is_reserved(&self.name)
    }

    pub(crate) fn is_from_later_version(&self) -> bool {
        self.name.starts_with('#')
    }

    /// Whether it ran, and gave a table of parts.
    pub(crate) fn has_split(&self) -> bool {
        self.applied && self.is_built_in() && numbers::is_splitter(&self.name, self.version)
    }

    /// Whether `stage` is the one that decodes it.
    pub(crate) fn names(&self, stage: &dyn Stage) -> bool {
        let other = Self::of(stage, true);
        (&self.name, self.version, self.is_built_in()) == (&other.name, other.version, other.is_built_in())
    }

    pub(crate) fn write(&self, bytes: &mut Vec<u8>) {
        bytes.push(self.number.unwrap_or(0) | if self.applied { 0 } else { DECLINED });
        if self.number.is_none() {
            put_name(bytes, &self.name);
            put_varint(bytes, self.version.into());
        }
    }
}

impl fmt::Display for StageUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.applied { f.write_str(&self.name) } else { write!(f, "({})", self.name) }
    }
}

/// The number of stages in the low four bits, and how the dictionary is named in the next two.
pub(crate) fn chain_flags(stages: &[StageUse], dictionary: Option<&DictionaryRef>) -> u8 {
    let dictionary_kind = match dictionary {
        None => 0,
        Some(DictionaryRef::BuiltIn) => 1,
        Some(DictionaryRef::Named(_)) => 2,
    };
    dictionary_kind << 4 | stages.len() as u8
}

/// Writes the fields that [`chain_flags`] announce.
pub(crate) fn put_chain(bytes: &mut Vec<u8>, stages: &[StageUse], dictionary: Option<&DictionaryRef>) {
    for stage in stages {
        stage.write(bytes);
    }
    if let Some(DictionaryRef::Named(id)) = dictionary {
        put_name(bytes, &id.name);
        bytes.extend(id.hash);
    }
}

fn put_name(bytes: &mut Vec<u8>, name: &str) {
    bytes.push(name.len() as u8);
    bytes.extend(name.bytes());
}
