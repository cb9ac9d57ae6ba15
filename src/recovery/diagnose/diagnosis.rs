//! What a diagnosis is asked to do.

use std::collections::HashSet;
use std::path::PathBuf;

use crate::Engine;
use crate::tree::selection::Shard;

pub(crate) struct Diagnosis<'a> {
    pub engine: &'a Engine,
    /// Only these files and sets, by a hash of their names.
    pub shard: Option<Shard>,
    /// Whether a file that may be a later version counts as damaged.
    pub insists: bool,
    /// Whether to look for another program's volumes beside a file that is named. It takes a listing of the folder.
    pub seeks_volumes: bool,
    /// Absolute paths. In a store with a sound manifest, the other files that were asked about are known to match it.
    pub suspects: Option<&'a HashSet<PathBuf>>,
}
