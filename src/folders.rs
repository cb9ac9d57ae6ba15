//! Where filterchain looks for the user's own files.

use std::env;
use std::path::PathBuf;

/// The folder in a batch's target that holds its dictionary and records.
pub const TREE_FOLDER: &str = ".filterchain";

/// The file that makes a folder a batch's target.
pub(crate) const MANIFEST: &str = "manifest.jsonl";

/// What a dictionary's file starts with.
pub(crate) const DICTIONARY_SIGNATURE: &[u8] = b"\x89FCD";

/// The user's data folder, which holds `dictionaries/` and `plugins/`: `$XDG_DATA_HOME/filterchain`, else
/// `~/.local/share/filterchain`, or `%APPDATA%\filterchain` on Windows.
#[must_use]
pub fn data() -> Option<PathBuf> {
    user_folder("XDG_DATA_HOME", ".local/share")
}

/// The user's config folder: `$XDG_CONFIG_HOME/filterchain`, else `~/.config/filterchain`, or
/// `%APPDATA%\filterchain` on Windows.
#[must_use]
pub fn config() -> Option<PathBuf> {
    user_folder("XDG_CONFIG_HOME", ".config")
}

fn user_folder(variable: &str, under_home: &str) -> Option<PathBuf> {
    // A relative value would make the current folder a place to load code from.
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let default =
        || if cfg!(windows) { absolute("APPDATA") } else { Some(absolute("HOME")?.join(under_home)) };
    Some(absolute(variable).or_else(default)?.join("filterchain"))
}
