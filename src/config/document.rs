//! The text of a pipeline file, and places in it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use filterchain_core::closest_name;
use serde::de::DeserializeOwned;
use toml::Spanned;

use crate::{Error, InFile, Result, text_file};

const MAX_LEN: usize = 1 << 20;

pub(super) struct Document {
    path: Arc<Path>,
    text: String,
    line_starts: Vec<usize>,
}

/// A line and column of a file, both from 1.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub path: Arc<Path>,
    line: usize,
    column: usize,
}

impl Document {
    pub(super) fn load(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_LEN as u64 + 1).read_to_end(&mut bytes))
            .in_file(path)?;
        Self::new(&bytes, path)
    }

    pub(super) fn new(bytes: &[u8], path: &Path) -> Result<Self> {
        if bytes.len() > MAX_LEN {
            return Err(Error::usage("this is over 1 MiB, so it is no config file").in_file(path));
        }
        let bytes = text_file::decode(bytes);
        let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()).to_owned();
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let document = Self { path: path.into(), text, line_starts };
        match bytes.get(document.text.len()) {
            None => Ok(document),
            Some(byte) => Err(document
                .place_at(document.text.len())
                .error(format!("the byte {byte:#04x} is not UTF-8; save the file as UTF-8"))),
        }
    }

    pub(super) fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let message =
                unknown_key(error.message()).unwrap_or_else(|| self.with_hint(error.message(), offset));
            self.place_at(offset).error(printable(&message))
        })
    }

    pub(super) fn place<T>(&self, value: &Spanned<T>) -> Place {
        self.place_at(value.span().start)
    }

    /// A path as written in the file: from the file's own folder, or from the user's home after `~`.
    pub(super) fn resolve(&self, written: &Spanned<String>) -> Result<PathBuf> {
        let path = Path::new(written.as_ref());
        if written.as_ref().is_empty() || written.as_ref().contains(char::is_control) {
            let hint = "this is no path; write one with a backslash in single quotes";
            return Err(self.place(written).error(hint));
        }
        if let (Ok(under_home), Some(home)) = (path.strip_prefix("~"), std::env::home_dir()) {
            // A relative one would make the current folder a place to load code from.
            return match home.is_absolute() {
                true => Ok(home.join(under_home)),
                false => {
                    Err(self.place(written).error("`~` has no meaning, since HOME is not an absolute path"))
                }
            };
        }
        path::absolute(self.path.parent().unwrap_or(&self.path).join(path)).in_file(&*self.path)
    }

    /// Adds the likely cause, where a Windows path or a word processor explains the parser's message.
    fn with_hint(&self, message: &str, offset: usize) -> String {
        let line =
            self.text[self.line_starts[self.place_at(offset).line - 1]..].lines().next().unwrap_or_default();
        let hint = if line.contains('\\') && (message.contains("escape") || message.contains("unicode")) {
            "; write a path with backslashes in single quotes"
        } else if line.contains(['\u{a0}', '\u{2018}', '\u{2019}', '\u{201c}', '\u{201d}']) {
            "; this line has a curly quote or a no-break space, so type it again in plain text"
        } else {
            ""
        };
        format!(
            "{}{hint}",
            message.replace("type: map", "type: table").replace("expected a map", "expected a table")
        )
    }

    fn place_at(&self, offset: usize) -> Place {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let before = self.text.get(self.line_starts[line - 1]..offset).unwrap_or_default();
        Place { path: self.path.clone(), line, column: before.chars().count() + 1 }
    }
}

impl Place {
    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        self.locate(Error::usage(message))
    }

    /// Puts this place on an error that has none yet.
    pub(super) fn locate(&self, error: Error) -> Error {
        if error.path().is_some() { error } else { error.at(self).in_file(&*self.path) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// Rewords serde's "unknown field `x`, expected one of `a`, `b`" with the likeliest key.
fn unknown_key(message: &str) -> Option<String> {
    let (key, expected) = message.strip_prefix("unknown field `")?.rsplit_once("`, expected ")?;
    let keys: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let hint = match closest_name(key, keys.iter().copied()) {
        // `[chain]` is more likely a slip for `[chains]`.
        Some("chains") if key == "chain" => {
            "did you mean `chains`? One `chain` for all belongs under [defaults]".to_owned()
        }
        _ if super::schema::DEFAULTS_KEYS.contains(&key) => "it belongs under [defaults]".to_owned(),
        Some(closest) => format!("did you mean `{closest}`?"),
        None => format!("the keys here are {}", keys.join(", ")),
    };
    Some(format!("unknown key `{key}`; {hint}"))
}

/// The parser quotes the file, which may hold anything.
fn printable(message: &str) -> String {
    crate::display_path(Path::new(message.trim_end()))
}
