//! Paths: as the bytes and the text that packs and manifests store, and as disks take them.

use std::cmp::Ordering;
use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use filterchain_core::{STAND_IN, without_stand_ins};
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

/// The longest name that common file systems allow.
pub(super) const MAX_NAME_LEN: usize = 255;
/// What is kept of a name that is too long: this many characters, and this many digits of its hash.
pub(super) const KEPT_CHARACTERS: usize = 48;
pub(super) const HASH_DIGITS: usize = 32;

/// The longest path inside a pack or batch, in bytes.
pub(crate) const MAX_PATH_LEN: usize = 4096;

/// The bytes of a path, with `/` between its parts.
pub(crate) fn to_bytes(path: &Path) -> Vec<u8> {
    let portable = |&byte: &u8| if std::path::is_separator(byte.into()) { b'/' } else { byte };
    let bytes: Vec<u8> = path.as_os_str().as_encoded_bytes().iter().map(portable).collect();
    if cfg!(windows) { without_stand_ins(&bytes).into_owned() } else { bytes }
}

/// Reverses [`to_bytes`]. On Windows, stand-ins take the place of the bytes that a path would lose or misread:
/// those that are not UTF-8, a backslash, and a colon that would make a drive of a name.
pub(crate) fn from_bytes(bytes: &[u8]) -> PathBuf {
    if !cfg!(windows) {
        return from_typed(bytes);
    }
    let mut text = String::with_capacity(bytes.len());
    let stand_in = |text: &mut String, byte: u8| *text += &format!("{}{byte:02x}", char::from(STAND_IN));
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            let is_drive = c == ':' && matches!(text.as_bytes(), [_] | [.., b'/', _]);
            if is_drive || c == '\\' || c == char::from(STAND_IN) {
                stand_in(&mut text, c as u8);
            } else {
                text.push(c);
            }
        }
        chunk.invalid().iter().for_each(|&byte| stand_in(&mut text, byte));
    }
    text.into()
}

/// A path as a user of this system writes it.
pub(crate) fn from_typed(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// The order of paths in packs and manifests: part by part, by their bytes. Stand-ins do not change it.
pub(crate) fn order(one: &Path, other: &Path) -> Ordering {
    if !cfg!(windows) {
        return one.cmp(other);
    }
    fn parts(path: &Path) -> impl Iterator<Item = std::borrow::Cow<'_, [u8]>> {
        path.iter().map(|part| without_stand_ins(part.as_encoded_bytes()))
    }
    parts(one).cmp(parts(other))
}

/// The order of [`to_bytes`], in which it does not matter which separator Windows has put between the parts.
pub(crate) fn byte_order(one: &Path, other: &Path) -> Ordering {
    if cfg!(windows) { to_bytes(one).cmp(&to_bytes(other)) } else { one.as_os_str().cmp(other.as_os_str()) }
}

/// Whether `path` names something below the folder that it is joined to.
pub(crate) fn stays_inside(path: &Path) -> bool {
    (1..=MAX_PATH_LEN).contains(&path.as_os_str().len())
        && path.components().all(|part| matches!(part, Component::Normal(_)))
}

/// A path without its `.` parts.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `name.ending`. A name with no room for the ending is cut, and kept apart from its kin by a hash.
pub(crate) fn with_ending(name: &OsStr, ending: &str) -> OsString {
    let mut name = name.to_owned();
    if name.len() + 1 + ending.len() > MAX_NAME_LEN {
        let start: String = name.to_string_lossy().chars().take(KEPT_CHARACTERS).collect();
        name = format!("{start}~{:.HASH_DIGITS$x}", Sha256::digest(name.as_encoded_bytes())).into();
    }
    name.push(".");
    name.push(ending);
    name
}

/// The name for what salvage leaves of a file: `NAME.partial`, cut to fit if need be. Under the whole file's name it
/// would be taken for the whole.
#[must_use]
pub fn partial_name(name: &OsStr) -> OsString {
    with_ending(name, "partial")
}

/// Whether `name`, without its ending, may have been cut by [`with_ending`].
pub(crate) fn may_be_cut(name: &OsStr) -> bool {
    let hash = name.as_encoded_bytes().rsplit(|&byte| byte == b'~').next().unwrap_or_default();
    hash.len() == HASH_DIGITS && hash.len() < name.len() && hash.iter().all(u8::is_ascii_hexdigit)
}

/// The same for all names that some disk takes for one: by case, by Unicode form, by characters that do not show,
/// or by dots and spaces at the end.
pub(super) fn folded(name: &OsStr) -> String {
    let name = name.to_string_lossy();
    let name = name.trim_end_matches(['.', ' ']);
    if name.is_ascii() {
        return name.to_ascii_lowercase();
    }
    let shows = |c: &char| !matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{feff}');
    let lower = name.nfkd().filter(shows).flat_map(char::to_lowercase);
    lower.flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfd().collect()
}

/// Fails if `path` is an address such as `s3://bucket/key`, which the system would take for a folder named `s3:`.
pub fn refuse_url(path: &Path) -> Result<()> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let len = bytes.iter().take_while(|it| it.is_ascii_alphanumeric() || b"+-.".contains(it)).count();
    // One letter is a drive.
    if len < 2 || !bytes[0].is_ascii_alphabetic() || !bytes[len..].starts_with(b"://") {
        return Ok(());
    }
    let message = "is an address, and filterchain works on files and folders only; see \"Object storage\" in \
                   docs/collections.md";
    Err(Error::usage(message).in_file(path))
}

/// A path as manifests and JSON reports give it. It is exact: a backslash is doubled, and a byte that is not
/// UTF-8 becomes an escape such as `\xff`.
#[must_use]
pub fn to_text(path: &Path) -> String {
    let mut text = String::new();
    for chunk in to_bytes(path).utf8_chunks() {
        let _ = write!(text, "{}{}", chunk.valid().replace('\\', "\\\\"), chunk.invalid().escape_ascii());
    }
    text
}

/// Reverses [`to_text`].
pub(crate) fn from_text(text: &str) -> Option<PathBuf> {
    let (mut bytes, mut rest) = (Vec::with_capacity(text.len()), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let (byte, len) = match escape.strip_prefix('x') {
            Some(digits) => (u8::from_str_radix(digits.get(..2)?, 16).ok()?, 3),
            None => (escape.starts_with('\\').then_some(b'\\')?, 1),
        };
        bytes.push(byte);
        rest = &escape[len..];
    }
    bytes.extend(rest.bytes());
    Some(from_bytes(&bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_survives_as_text() {
        for name in [&b"plain/page.txt"[..], b"caf\xe9", b"a\\xff\xff\\", b"line\nend", "é".as_bytes()] {
            let path = from_bytes(name);
            assert_eq!(from_text(&to_text(&path)), Some(path));
        }
        assert_eq!(to_text(&from_bytes(b"a\\\xe9")), r"a\\\xe9");
        assert!(["\\", "\\x", "\\xg0", "\\n", "\\xé"].iter().all(|text| from_text(text).is_none()));
    }

    #[test]
    fn any_name_keeps_its_bytes_and_its_order_and_stays_inside() {
        let names = [&b"\x0141"[..], b"..\\up", b"a/c:", b"a0", b"a:b", b"aZ", b"a\\", b"a\xe9", b"a\xea"];
        let paths = names.map(from_bytes);
        assert_eq!(paths.each_ref().map(|path| to_bytes(path)), names);
        assert!(paths.is_sorted_by(|one, other| order(one, other).is_lt()));
        assert!(paths.iter().all(|path| path.iter().all(|part| stays_inside(part.as_ref()))));
    }

    #[test]
    fn names_that_a_disk_may_confuse_fold_alike() {
        let pairs = [
            ("Page.TXT", "page.txt"),
            ("caf\u{e9}", "CAFE\u{301}"),
            ("dot.", "dot"),
            ("ΟΔΟΣ", "οδος"),
            ("ẞ", "ss"),
        ];
        assert!(pairs.iter().all(|(one, other)| folded(one.as_ref()) == folded(other.as_ref())));
        assert_ne!(folded("caf\u{e9}".as_ref()), folded("cafe".as_ref()));
    }

    #[test]
    fn a_long_name_is_cut_as_stores_have_it() {
        let cut = with_ending("n".repeat(255).as_ref(), "fc");
        assert_eq!(*cut, *format!("{}~3bb555e4ed3e8c6e1818a52c8917ddaa.fc", "n".repeat(48)));
        assert!(may_be_cut(Path::new(&cut).file_stem().unwrap()) && !may_be_cut("0001~.txt".as_ref()));
    }

    #[test]
    fn addresses_are_refused_and_local_names_are_not() {
        assert!(["s3://b/x", "https://h", "git+ssh://h"].iter().all(|it| refuse_url(it.as_ref()).is_err()));
        assert!(
            ["./s3://b", "s3:/b", "C://x", "a/b://c", "..://"]
                .iter()
                .all(|it| refuse_url(it.as_ref()).is_ok())
        );
    }

    #[test]
    fn only_plain_parts_stay_inside() {
        assert!(stays_inside("a/..b".as_ref()));
        assert!(!["", ".", "/a", "../a", "a/../../b"].iter().any(|path| stays_inside(path.as_ref())));
    }
}
