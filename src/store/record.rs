//! One line of a manifest. `docs/format/manifest.md` has the fields.

use std::fs::Metadata;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::mirror::{self, is_dictionary_hash};
use crate::StageUse;
use crate::storage::{self, Attributes, names};
use crate::tree::digest::Digests;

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
    pub(crate) fn new(
        archive: &Path,
        digests: Digests,
        chain: &str,
        used: &[Vec<StageUse>],
        dictionary: Option<String>,
    ) -> Self {
        let text =
            |stages: &Vec<_>| stages.iter().map(StageUse::to_string).collect::<Vec<_>>().join(",").into();
        Self {
            archive: Name(archive.into()),
            archive_bytes: digests.bytes,
            archive_sha256: digests.sha256,
            chain: chain.into(),
            used: used.iter().map(text).collect(),
            dictionary: dictionary.map(Into::into),
        }
    }

    /// The archive, if `target` has a plain file of its name and length.
    pub(crate) fn find_in(&self, target: &Path) -> Option<Metadata> {
        storage::lookup(&target.join(&*self.archive))
            .ok()
            .filter(|it| it.is_file() && it.len() == self.archive_bytes)
    }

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

    /// Its archive or folder, from the top of the target. A link has neither.
    pub(crate) fn mirrored(&self) -> Option<PathBuf> {
        let folder = || matches!(self.body, Body::Folder).then(|| mirror::folder(&self.path));
        self.stored().map(|stored| stored.archive.0.clone()).or_else(folder)
    }

    /// Whether it is a pack with a file at or below `path`. The files are in the order of their paths.
    pub(crate) fn has_file_under(&self, path: &Path) -> bool {
        let Body::Pack { files, .. } = &self.body else { return false };
        files
            .get(files.partition_point(|file| names::order(&file.path, path).is_lt()))
            .is_some_and(|file| file.path.starts_with(path))
    }

    /// The file at `path` in its pack.
    pub(crate) fn packed_file(&self, path: &Path) -> Option<&Digests> {
        let Body::Pack { files, .. } = &self.body else { return None };
        files.binary_search_by(|file| names::order(&file.path, path)).ok().map(|at| &files[at].original)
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
