//! Naming the right command for a path that is the wrong kind of thing.

use std::path::Path;

use filterchain::collection::PathKind;
use filterchain::{Error, ErrorKind, Result};

/// Fails if `path` is one of `refused`. Anything else is left to the command.
pub fn refuse(path: &Path, refused: &[PathKind]) -> Result<()> {
    let message = match PathKind::of(path) {
        kind if !refused.contains(&kind) => return Ok(()),
        PathKind::Archive => {
            "is an archive of one file; open it with `filterchain restore` or `cat`, or see `filterchain info`"
        }
        PathKind::Pack => "is a pack of many files; open it with `filterchain unpack`, `list` or `cat`",
        PathKind::Dictionary => "is a dictionary; see `filterchain dict info`",
        PathKind::Store => {
            "is a store; open it with `filterchain batch --restore`, `list` or `cat`, or see `verify`"
        }
        _ => "is a folder; `filterchain -dr` restores the archives in it, and `verify` checks them",
    };
    Err(Error::new(ErrorKind::Other, message).in_file(path))
}
