//! Paths as the bytes and the text that packs and manifests store.

use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

/// The longest path inside a pack or batch, in bytes.
pub(crate) const MAX_PATH_LEN: usize = 4096;

/// The bytes of a path, with `/` between its parts.
pub(crate) fn to_bytes(path: &Path) -> Vec<u8> {
    let portable = |&byte: &u8| if std::path::is_separator(byte.into()) { b'/' } else { byte };
    path.as_os_str().as_encoded_bytes().iter().map(portable).collect()
}

pub(crate) fn from_bytes(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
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

#[cfg(all(test, unix))]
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
    fn only_plain_parts_stay_inside() {
        assert!(stays_inside("a/..b".as_ref()));
        assert!(!["", ".", "/a", "../a", "a/../../b"].iter().any(|path| stays_inside(path.as_ref())));
    }
}
