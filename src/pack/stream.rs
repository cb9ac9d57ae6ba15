//! Reading many of a pack's files at once.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::index::Index;
use super::read::{Pack, common, overlapping};
use super::receiver::{FileInfo, Receiver};
use crate::Result;
use crate::finding::Finding;
use crate::tree::digest::{Checksum, Digests, Hashing};
use crate::tree::named::Members;

impl<R: Read + Seek> Pack<R> {
    /// In the order of their paths.
    pub(crate) fn files(&self) -> impl Iterator<Item = FileInfo> {
        let numbers = (0..self.index.count()).filter(|&number| self.index.span(number).is_some());
        numbers.map(|number| info(&self.index, number))
    }

    pub(crate) fn file(&self, path: &Path) -> Option<FileInfo> {
        let number = self.index.find(path).filter(|&number| self.index.span(number).is_some())?;
        Some(info(&self.index, number))
    }

    /// The bytes of the members with these numbers.
    pub(crate) fn len_of(&self, members: &[usize]) -> u64 {
        members.iter().map(|&number| self.index.kind(number).size()).sum()
    }

    /// Hashes each whole file, and lists all damage.
    pub(crate) fn digests(
        &mut self,
        checksums: &[Checksum],
    ) -> Result<(HashMap<PathBuf, Digests>, Vec<Finding>)> {
        let mut hasher = Hasher { checksums, digests: HashMap::new() };
        let findings = self.read_files(&Vec::from_iter(0..self.index.count()), &mut hasher)?;
        Ok((hasher.digests, findings))
    }

    /// Decodes the files among `members` in parallel, and hands them to `receiver` in the order of the data.
    pub(crate) fn read_files(
        &mut self,
        members: &[usize],
        receiver: &mut impl Receiver,
    ) -> Result<Vec<Finding>> {
        self.archive.read_layout()?;
        let (empty, spans): (Vec<_>, Vec<_>) =
            self.spans(members.iter().copied()).into_iter().partition(|(it, _)| it.is_empty());
        for (_, number) in empty {
            let file = info(&self.index, number);
            let output = receiver.start(&file)?;
            receiver.finish(&file, output, true)?;
        }
        let data = self.index.len()..self.index.len() + self.index.data_len;
        // The last file of which the receiver has had enough.
        let unwanted = RefCell::new(0..0);
        // The copies of the index are read too, since damage to them must be reported.
        let is_needed = |block: &Range<u64>| {
            let is_wanted = |(span, _): &(Range<u64>, usize)| *span != *unwanted.borrow();
            !data.contains(&block.start) || overlapping(&spans, block).iter().any(is_wanted)
        };
        let blocks: Vec<_> = self.archive.layout().blocks().iter().map(|it| it.original()).collect();
        let needed = (0..blocks.len()).filter(|&at| is_needed(&blocks[at]));

        let mut open: Option<OpenFile<_>> = None;
        let damage = self.archive.salvage_blocks(needed, |block, bytes| {
            let block = block.original();
            for (span, number) in overlapping(&spans, &block) {
                if let Some(cut) = open.take_if(|it| it.file.number != *number) {
                    receiver.finish(&cut.file, cut.output, false)?;
                }
                let mut current = match open.take() {
                    Some(current) => current,
                    None => {
                        let file = info(&self.index, *number);
                        OpenFile {
                            output: receiver.start(&file)?,
                            file,
                            position: span.start,
                            is_whole: true,
                        }
                    }
                };
                let part = common(span, &block);
                if part.start != current.position {
                    current.is_whole = false;
                    receiver.skip_lost_bytes(&mut current.output)?;
                }
                let within = (part.start - block.start) as usize..(part.end - block.start) as usize;
                current.output.write_all(&bytes[within])?;
                current.position = part.end;
                if part.end == span.end {
                    receiver.finish(&current.file, current.output, current.is_whole)?;
                    continue;
                }
                if receiver.has_enough(&current.output) {
                    unwanted.replace(span.clone());
                }
                open = Some(current);
            }
            Ok(())
        })?;
        if let Some(cut) = open {
            receiver.finish(&cut.file, cut.output, false)?;
        }
        Ok(self.findings(damage))
    }
}

/// A file that goes on in a later block.
struct OpenFile<W> {
    file: FileInfo,
    output: W,
    /// In the pack's joined contents.
    position: u64,
    is_whole: bool,
}

fn info(index: &Index, number: usize) -> FileInfo {
    let len = index.kind(number).size();
    FileInfo { number, path: index.path(number), len, attributes: index.attributes(number) }
}

struct Hasher<'a> {
    checksums: &'a [Checksum],
    digests: HashMap<PathBuf, Digests>,
}

impl Receiver for Hasher<'_> {
    type Output = Hashing<io::Sink>;

    fn start(&mut self, _: &FileInfo) -> Result<Self::Output> {
        Ok(Hashing::with(io::sink(), self.checksums))
    }

    fn finish(&mut self, file: &FileInfo, hashing: Self::Output, is_whole: bool) -> Result<()> {
        if is_whole {
            self.digests.insert(file.path.clone(), hashing.finish().1);
        }
        Ok(())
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
