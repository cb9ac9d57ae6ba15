//! Names that Windows refuses, or takes for something else.

use std::borrow::Cow;
use std::path::{Component, Path};

use sha2::{Digest, Sha256};

use super::names::{self, HASH_DIGITS, KEPT_CHARACTERS, MAX_NAME_LEN};

/// The path under which this system can hold a member. It depends on nothing else, so every run picks the same.
pub(crate) fn safe_path(path: &Path) -> Cow<'_, Path> {
    if !cfg!(windows) || !path.iter().any(|name| replacement(name.as_ref()).is_some()) {
        return path.into();
    }
    let safe = |name: &Path| replacement(name).map_or_else(|| name.as_os_str().to_owned(), Into::into);
    Cow::Owned(path.iter().map(|name| safe(name.as_ref())).collect())
}

/// Whether [`safe_path`] changes the last part of `path`.
pub(crate) fn is_renamed(path: &Path) -> bool {
    cfg!(windows) && path.file_name().is_some_and(|name| replacement(name.as_ref()).is_some())
}

fn replacement(name: &Path) -> Option<String> {
    // Roots and `..` are left for `stays_inside` to refuse.
    matches!(name.components().next(), Some(Component::Normal(_))).then(|| escaped(&names::to_bytes(name)))?
}

/// `name` with each byte that Windows objects to as `%XX`, if there is any.
fn escaped(name: &[u8]) -> Option<String> {
    let (mut safe, mut at, is_device) = (String::new(), 0, is_device(name));
    let escape = |safe: &mut String, byte: u8| *safe += &format!("%{byte:02X}");
    for chunk in name.utf8_chunks() {
        for c in chunk.valid().chars() {
            let (is_first, is_last) = (at == 0, at + 1 == name.len());
            if c < ' ' || r#"<>:"\|?*"#.contains(c) || is_first && is_device || is_last && ". ".contains(c) {
                escape(&mut safe, c as u8);
            } else {
                safe.push(c);
            }
            at += c.len_utf8();
        }
        chunk.invalid().iter().for_each(|&byte| escape(&mut safe, byte));
        at += chunk.invalid().len();
    }
    if safe.as_bytes() == name {
        return None;
    }
    if safe.encode_utf16().count() > MAX_NAME_LEN {
        let start: String = safe.chars().take(KEPT_CHARACTERS).collect();
        let ending = safe.rfind('.').map(|dot| &safe[dot..]).filter(|it| it.len() <= KEPT_CHARACTERS);
        safe = format!("{start}~{:.HASH_DIGITS$x}{}", Sha256::digest(name), ending.unwrap_or_default());
    }
    Some(safe)
}

/// `aux`, `AUX.txt` and `aux .tar.gz` all name one device.
fn is_device(name: &[u8]) -> bool {
    let stem = name.split(|&byte| byte == b'.').next().unwrap_or_default();
    let stem = String::from_utf8_lossy(stem).trim_end_matches(' ').to_ascii_lowercase();
    let port = stem.strip_prefix("com").or(stem.strip_prefix("lpt"));
    ["con", "prn", "aux", "nul", "conin$", "conout$"].contains(&&*stem)
        || port.is_some_and(|it| matches!(it.parse(), Ok('0'..='9' | '¹' | '²' | '³')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_windows_objects_to_is_escaped() {
        let cases: [(&[u8], &str); 9] = [
            (b"a:b?.txt", "a%3Ab%3F.txt"),
            (b"aux.txt", "%61ux.txt"),
            (b"NUL .tar.gz", "%4EUL .tar.gz"),
            ("com\u{b2}".as_bytes(), "%63om\u{b2}"),
            (b"dot.", "dot%2E"),
            (b".. ", "..%20"),
            (b"..\\up", "..%5Cup"),
            (b"caf\xe9\n.", "caf%E9%0A%2E"),
            ("\u{e9}*".as_bytes(), "\u{e9}%2A"),
        ];
        for (name, safe) in cases {
            assert_eq!((escaped(name).as_deref(), escaped(safe.as_bytes())), (Some(safe), None));
        }
        for name in ["auxiliary.txt", "com10", "a.aux", " a", ".a", "100%", "caf\u{e9}"] {
            assert_eq!(escaped(name.as_bytes()), None);
        }
    }

    #[test]
    fn a_name_that_grows_too_long_is_cut_and_keeps_its_ending() {
        let [one, other] = [b"1.txt", b"2.txt"].map(|end| escaped(&[&[0xe9; 99][..], end].concat()).unwrap());
        assert!(one != other && one.len() <= MAX_NAME_LEN && one.ends_with(".txt"), "{one}");
    }
}
