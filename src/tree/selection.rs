//! The part of a tree that one job does.

use std::fs;
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use sha2::{Digest, Sha256};

use crate::error::refusal;
use crate::storage::names;
use crate::tree::digest::sha256_hex;
use crate::{Error, Result, text_file};

/// One of several equal parts of a tree. Each file or pack is in one part, by a hash of its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// Part `index` of `count`. Part `count` is part 0, so jobs may be numbered from 0 or from 1.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        if count == 0 || index > count {
            return Err(Error::usage(format!("there is no shard {index} of {count}")));
        }
        Ok(Self { index: index % count, count })
    }

    pub(crate) fn holds(self, path: &Path) -> bool {
        let hash = Sha256::digest(names::to_bytes(path));
        u32::from_be_bytes([hash[0], hash[1], hash[2], hash[3]]) % self.count == self.index
    }
}

/// Reads `3/8`.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers =
            text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let (index, count) = numbers.ok_or_else(|| Error::usage("write a shard like 3/8"))?;
        Self::new(index, count)
    }
}

/// Which items a job does; by default, all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Only the items of this shard.
    pub shard: Option<Shard>,
    /// Only these files, and these folders with all that they hold. A path is from the top of the tree, or leads
    /// into the tree from elsewhere, as `find` prints it. When compressing, one inside a pack selects
    /// the whole pack.
    pub paths: Option<Vec<PathBuf>>,
}

impl Selection {
    /// Reads a list of paths: one a line, however the file was saved, or ended by zero bytes.
    #[must_use]
    pub fn parse_list(list: &[u8]) -> Vec<PathBuf> {
        let is_zero_ended = list.ends_with(&[0]) && text_file::from_utf16(list).is_none();
        let (text, separator) =
            if is_zero_ended { (list.into(), 0) } else { (text_file::decode(list), b'\n') };
        let entries = text.split(|&byte| byte == separator);
        entries.filter(|entry| !entry.trim_ascii().is_empty()).map(names::from_typed).collect()
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.shard.is_none() && self.paths.is_none()
    }

    /// The same for every job that does the same part.
    pub(crate) fn name(&self) -> String {
        let list = self.paths.as_ref().map_or("all".into(), |paths| {
            let joined: Vec<_> = paths.iter().map(|path| names::to_bytes(path)).collect();
            format!("list-{}", &sha256_hex(&joined.join(&0))[..16])
        });
        self.shard.iter().fold(list, |list, shard| format!("{list}-shard-{}-of-{}", shard.index, shard.count))
    }

    pub(crate) fn in_shard(&self, path: &Path) -> bool {
        self.shard.is_none_or(|shard| shard.holds(path))
    }

    /// The listed paths from the top of `tree`, sorted, without those that lie in another. `exists` is asked
    /// about a path from the top. With no list, the result is the top alone.
    pub(crate) fn starts(
        &self,
        tree: &Path,
        exists: impl Fn(&Path) -> bool,
        failures: &mut Vec<Error>,
    ) -> Vec<PathBuf> {
        let Some(listed) = &self.paths else { return vec![PathBuf::new()] };
        let tops = [Ok(names::tidy(tree)), std::path::absolute(tree), fs::canonicalize(tree)];
        let find = |path: PathBuf| {
            let absolute = std::path::absolute(&path).unwrap_or_default();
            let path = names::tidy(&path);
            let into_tree =
                tops.iter().flatten().flat_map(|top| [path.strip_prefix(top), absolute.strip_prefix(top)]);
            let is_inside = |it: &&Path| it.components().all(|part| matches!(part, Component::Normal(_)));
            [&*path]
                .into_iter()
                .chain(into_tree.flatten())
                .filter(is_inside)
                .find(|it| exists(it))
                .map(Path::to_owned)
        };
        let mut starts = Vec::new();
        for path in listed {
            match find(path.clone()).or_else(|| find(as_typed_on_windows(path))) {
                Some(start) => starts.push(start),
                None if path.to_string_lossy().contains(char::REPLACEMENT_CHARACTER) => {
                    let message = "is listed, but is not in the source; the list is not in UTF-8, so if it is in Windows-1252 or the like, save it as UTF-8";
                    failures.push(refusal(message).in_file(path));
                }
                None => failures.push(refusal("is listed, but is not in the source").in_file(path)),
            }
        }
        starts.sort();
        starts.dedup_by(|later, earlier| later.starts_with(earlier));
        starts
    }
}

/// Without the spaces and quotes around it, and with `/` for `\`. Tried only where the exact name is not found.
fn as_typed_on_windows(path: &Path) -> PathBuf {
    let bytes = names::to_bytes(path);
    let bare = match bytes.trim_ascii() {
        [b'"', bare @ .., b'"'] if !bare.is_empty() => bare,
        bare => bare,
    };
    names::from_typed(&bare.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect::<Vec<_>>())
}
