//! What takes the files of an archive or pack as they are decoded.

use std::io::Write;
use std::path::PathBuf;

use crate::Result;
use crate::storage::Attributes;

/// A file of a pack, as its index has it.
pub(crate) struct FileInfo {
    /// Its place among all the members.
    pub number: usize,
    pub path: PathBuf,
    pub len: u64,
    pub attributes: Attributes,
}

/// Gets one file after another. A file of which nothing is left is passed over.
pub(crate) trait Receiver {
    /// Takes the bytes of one file.
    type Output: Write;

    fn start(&mut self, file: &FileInfo) -> Result<Self::Output>;

    /// Bytes are lost between those that `output` has had and the next.
    fn skip_lost_bytes(&mut self, _output: &mut Self::Output) -> Result<()> {
        Ok(())
    }

    /// Whether the rest of the file need not be decoded. Some of it may still come.
    fn has_enough(&self, _output: &Self::Output) -> bool {
        false
    }

    fn finish(&mut self, file: &FileInfo, output: Self::Output, is_whole: bool) -> Result<()>;
}
