//! Reading many of a pack's members at once.

use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::read::Pack;
use crate::Result;
use crate::finding::Finding;
use crate::tree::choice::Members;

impl<R: Read + Seek> Pack<R> {
    /// The numbers of the files whose paths `keeps` wants, and their bytes.
    pub(crate) fn files_where(&self, keeps: impl Fn(&Path) -> bool) -> (Vec<usize>, u64) {
        let is_wanted =
            |&number: &usize| self.index.span(number).is_some() && keeps(&self.index.path(number));
        let files: Vec<usize> = (0..self.index.count()).filter(is_wanted).collect();
        let len = files.iter().map(|&number| self.index.kind(number).size()).sum();
        (files, len)
    }

    /// Decodes what is left of `files`, in the order of the data. `start` is told each one's place among them.
    pub(crate) fn stream_files<W: Write>(
        &mut self,
        files: &[usize],
        mut start: impl FnMut(usize, &Path) -> W,
        mut finish: impl FnMut(W) -> Result<()>,
    ) -> Result<Vec<Finding>> {
        let start = |number, path: &Path| Ok(start(files.partition_point(|&file| file < number), path));
        self.read_files(files.iter().copied(), start, |_, _, writer, _| finish(writer))
    }
}

impl<R: Read + Seek> Members for Pack<R> {
    fn has(&mut self, path: &Path) -> Result<bool> {
        Ok(self.index.find(path).is_some())
    }

    fn find(&mut self, test: &dyn Fn(&Path) -> bool) -> Result<Option<PathBuf>> {
        Ok((0..self.index.count()).map(|number| self.index.path(number)).find(|path| test(path)))
    }
}
