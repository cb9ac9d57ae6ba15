//! Writing a set.

use std::collections::HashMap;
use std::fs::Metadata;
use std::io::{self, BufWriter, Read};
use std::path::{Path, PathBuf};

use filterchain_par2::{Geometry, Member, Set};
use sha2::{Digest, Sha256};

use super::forgiving::open_plain;
use super::note::{Note, Sha};
use crate::redundancy::Redundancy;
use crate::storage::streams::name_error;
use crate::storage::{self, Attributes, Owners, Staged, names, narrowed};
use crate::tree::observer::Meter;
use crate::{InFile, Observer, Result};

/// A set whose files are being read for the first time, for their checksums.
pub(crate) struct Draft {
    geometry: Geometry,
    members: Vec<Member>,
    /// By name.
    files: HashMap<Vec<u8>, (PathBuf, Sha)>,
    /// Recovery data gives away what it protects, so it is only for those who may read all of that.
    mode: u16,
    owners: Option<Owners>,
}

impl Draft {
    pub(crate) fn new(geometry: Geometry) -> Self {
        Self { geometry, members: Vec::new(), files: HashMap::new(), mode: 0o666, owners: None }
    }

    /// Reads a file, and takes it in if `is_right` accepts its hash.
    pub(crate) fn add(
        &mut self,
        name: &Path,
        path: &Path,
        meter: &Meter<'_>,
        is_right: impl FnOnce(&Sha) -> bool,
    ) -> Result<bool> {
        let (file, name) = (open_plain(path).in_file(path)?, names::to_bytes(name));
        let mut input = Hashed(meter.around(&file), Sha256::new());
        let member = Member::describe(name.clone(), &mut input, self.geometry.slice_len).in_file(path)?;
        let sha = input.1.finalize().into();
        if !is_right(&sha) {
            return Ok(false);
        }
        if is_misread_by_par2(&name) {
            meter.caution(
                path,
                "the par2 command cannot follow this name, so only filterchain can repair its set",
            );
        }
        self.keep_as_private_as(path, &file.metadata().in_file(path)?);
        self.members.push(member);
        self.files.insert(name, (path.into(), sha));
        Ok(true)
    }

    /// A folder hides its files from those who may not enter it.
    pub(crate) fn keep_as_private_as(&mut self, path: &Path, item: &Metadata) {
        let mode = Attributes::to_hand_on(path, item).mode;
        let mode = if item.is_dir() { (mode & 0o111) * 0o6 } else { mode };
        let own = Owners::of(item);
        let shared = self.owners.unwrap_or(own).along_with(own);
        self.owners = Some(shared);
        self.mode &= if shared.group == own.group { mode } else { narrowed(mode) };
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Reads the files again, and writes the recovery file. `modified` gives it the time of another file.
    pub(crate) fn write(
        self,
        redundancy: Redundancy,
        modified: Option<Attributes>,
        output: &mut Staged,
        meter: &Meter<'_>,
    ) -> Result<u64> {
        let set = Set::new(self.geometry, self.members);
        let files: Vec<_> = set.members().iter().map(|member| &self.files[&member.name]).collect();
        let note = Note {
            redundancy,
            recovery_slices: self.geometry.recovery_slices,
            file_len: set.file_len(Some(Note::len_for(files.len()))),
            hashes: files.iter().map(|(_, sha)| *sha).collect(),
        };
        let open = |number: usize| {
            let path = &files[number].0;
            open_plain(path).map(|file| meter.heeding(file)).map_err(|error| name_error(error, path))
        };
        let (target, scratch) = (output.target.clone(), storage::scratch(names::folder_of(&output.target)));
        set.write(Some(&note.to_bytes()), open, scratch, BufWriter::with_capacity(256 << 10, &mut *output))
            .in_file(target)?;
        let attributes = modified.map_or_else(|| output.attributes(), Ok)?;
        output.give(Attributes { mode: self.mode | 0o400, ..attributes }, self.owners.unwrap_or_default())?;
        Ok(note.file_len)
    }
}

/// It rewrites such a name, and then counts the file as lost.
fn is_misread_by_par2(name: &[u8]) -> bool {
    name.iter().any(|&byte| byte == b'\\' || byte < b' ') || name.windows(3).any(|it| it == b"../")
}

struct Hashed<R>(R, Sha256);

impl<R: Read> Read for Hashed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1.update(&buffer[..len]))
    }
}
