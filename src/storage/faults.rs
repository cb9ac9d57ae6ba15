//! A disk that misbehaves, for tests. Without the feature `faults` it does nothing.
//!
//! `FILTERCHAIN_FAULTS` lists, between commas:
//!
//! | Entry | Effect |
//! |---|---|
//! | `fail=7`, `fail=close` | the seventh step fails, or each step of that name, and says so on standard error |
//! | `trace` | each step is named on standard error |
//! | `fold=DIR` | below `DIR`, names that differ in case or in Unicode form are one name |
//! | `mount=DIR` | nothing can be renamed into `DIR` from outside |
//! | `no-links` | there are no links, and no renames that refuse to replace |
//! | `fuse` | the file system is not known to honour `syncfs` |

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{env, fs};

use super::names::folded;

/// The value of the entry `name`, or "" if it has none.
fn setting(name: &str) -> Option<&'static str> {
    static ENTRIES: LazyLock<String> = LazyLock::new(|| env::var("FILTERCHAIN_FAULTS").unwrap_or_default());
    if !cfg!(feature = "faults") {
        return None;
    }
    let mut entries = ENTRIES.split(',').map(|entry| entry.split_once('=').unwrap_or((entry, "")));
    entries.find(|(key, _)| *key == name).map(|(_, value)| value)
}

pub(super) fn step(name: &str) -> io::Result<()> {
    static TAKEN: AtomicU64 = AtomicU64::new(0);
    let say = |what: &str| drop(io::stderr().write_all(format!("{what}: {name}\n").as_bytes()));
    setting("trace").inspect(|_| say("step"));
    let Some(failing) = setting("fail") else { return Ok(()) };
    if failing != name && failing.parse() != Ok(TAKEN.fetch_add(1, Ordering::Relaxed) + 1) {
        return Ok(());
    }
    say("fault");
    Err(io::Error::other("Input/output error"))
}

pub(super) fn link() -> io::Result<()> {
    setting("no-links").map_or(Ok(()), |_| Err(io::ErrorKind::PermissionDenied.into()))
}

pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    step("rename")?;
    let is_in = |path: &Path, mount: &str| below(path, mount).is_some();
    match setting("mount").is_some_and(|mount| is_in(from, mount) != is_in(to, mount)) {
        true => Err(io::ErrorKind::CrossesDevices.into()),
        false => Ok(()),
    }
}

pub(super) fn is_fuse() -> bool {
    setting("fuse").is_some()
}

/// The path that the disk takes `path` for.
pub(super) fn spelled(path: &Path) -> Cow<'_, Path> {
    let Some((mut found, rest)) = setting("fold").and_then(|top| below(path, top)) else {
        return path.into();
    };
    for name in &rest {
        let mut names = fs::read_dir(&found).into_iter().flatten().flatten().map(|entry| entry.file_name());
        found.push(names.find(|it| folded(it) == folded(name)).as_deref().unwrap_or(name));
    }
    found.into()
}

/// `top`, and the rest of `path`.
fn below(path: &Path, top: &str) -> Option<(PathBuf, PathBuf)> {
    let (path, top) = path::absolute(path).ok().zip(path::absolute(top).ok())?;
    let rest = path.strip_prefix(&top).ok()?.to_owned();
    Some((top, rest))
}
