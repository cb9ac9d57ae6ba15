//! One line of a manifest. `docs/format/manifest.md` has the fields.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::mirror::is_dictionary_hash;
use crate::tree::digest::Digests;
use crate::tree::item::Attributes;
use crate::tree::names;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub path: Name,
    #[serde(flatten)]
    pub body: Body,
    #[serde(flatten)]
    pub attributes: Attributes,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub(crate) enum Body {
    Folder,
    Link {
        target: Name,
    },
    File {
        #[serde(flatten)]
        original: Digests,
        #[serde(flatten)]
        stored: Stored,
    },
    Pack {
        bytes: u64,
        /// Tells a rerun whether anything in the folder has changed.
        listing: Box<str>,
        #[serde(flatten)]
        stored: Stored,
        files: Vec<PackedFile>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PackedFile {
    /// From the top of the pack.
    pub path: Name,
    #[serde(flatten)]
    pub original: Digests,
}

/// An archive, and how it was made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stored {
    pub archive: Name,
    pub archive_bytes: u64,
    pub archive_sha256: Box<str>,
    /// As it was asked for.
    pub chain: Box<str>,
    /// What the blocks used.
    pub used: Box<[Box<str>]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dictionary: Option<Box<str>>,
}

impl Stored {
    pub(crate) fn digests(&self) -> Digests {
        Digests { bytes: self.archive_bytes, sha256: self.archive_sha256.clone(), sha512: None, md5: None }
    }
}

impl Record {
    pub(crate) fn stored(&self) -> Option<&Stored> {
        match &self.body {
            Body::File { stored, .. } | Body::Pack { stored, .. } => Some(stored),
            Body::Folder | Body::Link { .. } => None,
        }
    }

    /// The files that its archive holds, with paths from the top of the source.
    pub(crate) fn originals(&self) -> Vec<(PathBuf, &Digests)> {
        match &self.body {
            Body::File { original, .. } => vec![(self.path.to_path_buf(), original)],
            Body::Pack { files, .. } => {
                files.iter().map(|it| (self.path.join(&*it.path), &it.original)).collect()
            }
            Body::Folder | Body::Link { .. } => Vec::new(),
        }
    }

    pub(crate) fn original_len(&self) -> u64 {
        match &self.body {
            Body::File { original: Digests { bytes, .. }, .. } | Body::Pack { bytes, .. } => *bytes,
            Body::Folder | Body::Link { .. } => 0,
        }
    }

    /// A manifest is untrusted: all that it names must lie inside the tree.
    pub(crate) fn stays_inside(&self) -> bool {
        let is_sound = |it: &Stored| {
            names::stays_inside(&it.archive) && it.dictionary.as_deref().is_none_or(is_dictionary_hash)
        };
        let files = if let Body::Pack { files, .. } = &self.body { &files[..] } else { &[] };
        names::stays_inside(&self.path)
            && self.stored().is_none_or(is_sound)
            && files.iter().all(|file| names::stays_inside(&file.path))
    }
}

/// A path that is exact in JSON, whatever its bytes.
#[derive(Clone, Debug)]
pub(crate) struct Name(pub PathBuf);

impl Deref for Name {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.0
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&names::to_text(self))
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        names::from_text(&text).map(Self).ok_or_else(|| D::Error::custom("a path has a stray backslash"))
    }
}
