//! Where things lie in a batch's target.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::folders::{MANIFEST, TREE_FOLDER};
use crate::storage::Attributes;
use crate::storage::names::with_ending;
use crate::tree::digest::Checksum;

pub(crate) const FILE_ENDING: &str = "fc";
pub(crate) const PACK_ENDING: &str = "fcp";
/// Added to a folder whose own name could be that of an archive or of the target's own files.
const FOLDER_ENDING: &str = "fcdir";

/// It shares its place with a source's folder of that name, whose archives have other endings.
pub(crate) const RECOVERY_FOLDER: &str = "recovery";
pub(crate) const RECORDS_SET: &str = "manifest";
pub(crate) const DICTIONARIES_SET: &str = "dictionaries";
pub(crate) const SET_HASH_DIGITS: usize = 16;

pub(crate) fn manifest(target: &Path) -> PathBuf {
    target.join(MANIFEST)
}

pub(crate) fn checksums(target: &Path, checksum: Checksum) -> PathBuf {
    target.join(format!("originals.{checksum}"))
}

pub(crate) fn journal(target: &Path) -> PathBuf {
    target.join(TREE_FOLDER).join("journal.jsonl")
}

pub(crate) fn lock(target: &Path) -> PathBuf {
    target.join(TREE_FOLDER).join("lock")
}

pub(crate) fn recovery_lock(target: &Path) -> PathBuf {
    target.join(TREE_FOLDER).join("recovery-lock")
}

pub(crate) fn redundancy(target: &Path) -> PathBuf {
    target.join(TREE_FOLDER).join("redundancy")
}

/// Where a repair keeps what it has replaced.
pub(crate) fn replaced(target: &Path) -> PathBuf {
    target.join(TREE_FOLDER).join("replaced")
}

pub(crate) fn set(target: &Path, name: &str) -> PathBuf {
    target.join(RECOVERY_FOLDER).join(format!("{name}.par2"))
}

/// Whether `path`, from the top of a target, is one of its recovery sets.
pub(crate) fn is_set(path: &Path) -> bool {
    // A disk that folds case lists them under a stored folder called `Recovery`, if that was there first.
    let is_placed =
        path.parent().is_some_and(|folder| folder.as_os_str().eq_ignore_ascii_case(RECOVERY_FOLDER));
    let name = path.file_name().filter(|_| is_placed).and_then(|name| name.to_str()?.strip_suffix(".par2"));
    let is_hash = |name: &str| name.len() == SET_HASH_DIGITS && name.bytes().all(|it| it.is_ascii_hexdigit());
    name.is_some_and(|name| is_hash(name) || [RECORDS_SET, DICTIONARIES_SET].contains(&name))
}

/// Holds an empty file for each run that has begun and not ended, named after its selection.
pub(crate) fn unfinished(target: &Path) -> PathBuf {
    target.join(TREE_FOLDER).join("unfinished")
}

/// Every archive depends on the dictionary, so it is kept twice. The hash names it, so that no name from a
/// dictionary becomes a path.
pub(crate) fn dictionaries(target: &Path, hash: &str) -> [PathBuf; 2] {
    [target.join(format!("dictionary-{hash}.fcd")), target.join(TREE_FOLDER).join(format!("{hash}.fcd"))]
}

/// The names at the top of a target that no item may take.
pub(crate) fn own_names() -> Vec<PathBuf> {
    let lists = Checksum::ALL.map(|checksum| checksums(Path::new(""), checksum));
    [MANIFEST, TREE_FOLDER].map(PathBuf::from).into_iter().chain(lists).collect()
}

/// Whether `path`, from the top of a target, is one of the target's own files or in its own folder.
pub(crate) fn is_own(path: &Path) -> bool {
    let after = |start: &str| path.to_str().and_then(|name| name.strip_prefix(start));
    path.starts_with(TREE_FOLDER)
        || path == Path::new(MANIFEST)
        || is_set(path)
        || after("originals.").is_some_and(|kind| kind.parse::<Checksum>().is_ok())
        || after("dictionary-").and_then(|rest| rest.strip_suffix(".fcd")).is_some_and(is_dictionary_hash)
}

pub(crate) fn is_dictionary_hash(text: &str) -> bool {
    text.len() == 16 && text.bytes().all(|digit| digit.is_ascii_hexdigit())
}

pub(crate) fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending))
}

pub(crate) fn is_archive(path: &Path) -> bool {
    has_ending(path, FILE_ENDING) || has_ending(path, PACK_ENDING)
}

/// The folder of the target that mirrors `folder`.
pub(crate) fn folder(folder: &Path) -> PathBuf {
    let mirror = |name: &OsStr| match Path::new(name) {
        it if is_own(it) || is_archive(it) || has_ending(it, FOLDER_ENDING) => {
            with_ending(name, FOLDER_ENDING)
        }
        _ => name.into(),
    };
    folder.iter().map(mirror).collect()
}

/// The archive of the file or folder at `path`.
pub(crate) fn archive(path: &Path, ending: &str) -> PathBuf {
    folder(path.parent().unwrap_or(Path::new("")))
        .join(with_ending(path.file_name().unwrap_or_default(), ending))
}

/// Reverses [`folder`] and [`archive`], but for names that were shortened.
pub(crate) fn original(mirrored: &Path) -> PathBuf {
    let original = |name: &'_ OsStr| -> OsString {
        let path = Path::new(name);
        let was_added = is_archive(path) || has_ending(path, FOLDER_ENDING);
        path.file_stem().filter(|_| was_added).unwrap_or(name).into()
    };
    mirrored.iter().map(original).collect()
}

/// The mode and time for the original of an archive or folder that has no record.
pub(crate) fn attributes(mirrored: &Path) -> io::Result<Attributes> {
    let mut attributes = Attributes::to_hand_on(mirrored, &fs::metadata(mirrored)?);
    if has_ending(mirrored, PACK_ENDING) {
        // Whoever may read the pack may enter its folder.
        attributes.mode |= (attributes.mode & 0o444) >> 2;
    }
    Ok(attributes)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_two_paths_share_a_mirror() {
        let names = [
            "a",
            "a.fc",
            "a.fcp",
            "a.fcdir",
            "a.fc.fcdir",
            ".fc",
            "manifest.jsonl",
            ".filterchain",
            "originals.md5",
        ];
        let mut seen = HashSet::new();
        for path in names.map(Path::new) {
            for mirrored in [folder(path), archive(path, FILE_ENDING), archive(path, PACK_ENDING)] {
                assert_eq!(original(&mirrored), path);
                assert!(!is_own(&mirrored) && seen.insert(mirrored));
            }
        }
        let [one, other] = ["1", "2"].map(|last| archive(("é".repeat(127) + last).as_ref(), FILE_ENDING));
        assert!(one != other && one.as_os_str().len() <= 255);
    }
}
