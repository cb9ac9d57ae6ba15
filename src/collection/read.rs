//! Listing and reading the members of a collection.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fmt, mem};

use super::path_kind::PathKind;
use crate::error::refusal;
use crate::originals::{Entry, Listing, Place, Reader, original_of};
use crate::pack::{Kind, Member};
use crate::storage::{Attributes, open_seekable};
use crate::tree::named::{Members, Name, NamedMembers, no_member};
use crate::{Engine, Error, InFile, Result, display_path};

/// An open archive, pack, store or folder of archives.
///
/// Its methods take members by name: a path as it is listed, or else a glob as in [`PathFilter`](crate::PathFilter). A name
/// that matches nothing is an error, and no names at all mean every member.
pub struct Collection {
    engine: Engine,
    path: PathBuf,
    listing: Listing,
    /// The entry last opened. A pipe can be opened only once.
    open: Option<(usize, Reader)>,
}

impl Collection {
    pub(crate) fn open(engine: &Engine, path: &Path) -> Result<Self> {
        if !matches!(PathKind::of(path), PathKind::Store | PathKind::Folder) {
            return Self::of_file(engine, path).in_file(path);
        }
        let listing = Listing::of_folder(path)?;
        listing.require_archives(path)?;
        Ok(Self { engine: engine.clone(), path: path.into(), listing, open: None })
    }

    fn of_file(engine: &Engine, path: &Path) -> Result<Self> {
        let file = open_seekable(path)?;
        let attributes = Attributes::of(&file.metadata()?);
        let mut reader = Reader::of_input(engine, path, file, None)?;
        let (name, place) = match reader.pack() {
            Some(_) => (PathBuf::new(), Place::Pack(path.into())),
            None => (original_of(path).file_name().unwrap_or_default().into(), Place::File(path.into())),
        };
        let entries = vec![Entry { path: name, place, attributes, record: None }];
        let listing = Listing { entries, ..Listing::default() };
        Ok(Self { engine: engine.clone(), path: path.into(), listing, open: Some((0, reader)) })
    }

    /// Why members may be lacking: a damaged manifest, an unfinished batch, a folder that cannot be read.
    pub fn take_problems(&mut self) -> Vec<Error> {
        mem::take(&mut self.listing.problems)
    }

    /// Hands `visit` the members that `names` stand for, each folder before its contents. A pack or archive that
    /// cannot be opened comes as an error, and `visit` may go on.
    pub fn list(
        &mut self,
        names: &[PathBuf],
        mut visit: impl FnMut(Result<Member>) -> Result<()>,
    ) -> Result<()> {
        let named = self.choose(names)?;
        self.each(&named, &mut |_, member| visit(member))
    }

    /// Writes the files that `names` stand for to `output`, one name after another. The name of a folder or link
    /// is an error.
    pub fn write_files(&mut self, names: &[PathBuf], mut output: impl Write) -> Result<()> {
        if names.is_empty() {
            return self.write_chosen(&NamedMembers::default(), output);
        }
        let resolved: Vec<_> =
            names.iter().map(|name| Name::resolve(name, self)).collect::<Result<_>>().in_file(&self.path)?;
        for name in resolved {
            match name {
                Name::Member(path) => self.read(&path, &mut output)?,
                glob => self.write_chosen(&NamedMembers::default().with(glob)?, &mut output)?,
            }
        }
        Ok(())
    }

    /// Writes the file at exactly `path` to `output`. In a store it is checked against the manifest.
    pub fn read(&mut self, path: &Path, output: impl Write) -> Result<()> {
        let (number, member) =
            self.listing.holder_of(path).ok_or_else(|| no_member(path).in_file(&self.path))?;
        let refuse = |what: &str| {
            Err(refusal(format!("`{}` is {what}, not a file", display_path(path))).in_file(&self.path))
        };
        let archive = match &self.listing.entries[number].place {
            Place::File(archive) => archive.clone(),
            Place::Pack(pack) if !member.as_os_str().is_empty() => pack.clone(),
            Place::Link(target) => return refuse(&format!("a link to `{}`", display_path(target))),
            Place::Pack(_) | Place::Folder(_) => return refuse("a folder"),
        };
        self.reader(number)?.read(member, output).map(drop).in_file(archive)
    }

    fn write_chosen(&mut self, named: &NamedMembers, mut output: impl Write) -> Result<()> {
        self.each(named, &mut |collection, member| match member? {
            Member { path, kind: Kind::File(_), .. } => collection.read(&path, &mut output),
            _ => Ok(()),
        })
    }

    pub(super) fn choose(&mut self, names: &[PathBuf]) -> Result<NamedMembers> {
        NamedMembers::new(names, self).in_file(&self.path)
    }

    pub(super) fn each(
        &mut self,
        named: &NamedMembers,
        visit: &mut dyn FnMut(&mut Self, Result<Member>) -> Result<()>,
    ) -> Result<()> {
        for number in 0..self.listing.entries.len() {
            let top = self.listing.entries[number].path.clone();
            if !top.as_os_str().is_empty() && named.has(&top) {
                let member = self.member_of(number);
                visit(self, member)?;
            }
            if !self.listing.entries[number].is_pack() || !named.reaches(&top) {
                continue;
            }
            for at in 0.. {
                let member = match self.reader(number) {
                    Ok(reader) => reader.pack().and_then(|pack| pack.member_at(at)),
                    Err(error) => {
                        visit(self, Err(error))?;
                        break;
                    }
                };
                let Some(mut member) = member else { break };
                member.path = top.join(member.path);
                if named.has(&member.path) {
                    visit(self, Ok(member))?;
                }
            }
        }
        Ok(())
    }

    fn member_of(&mut self, number: usize) -> Result<Member> {
        let entry = &self.listing.entries[number];
        let kind = match &entry.place {
            Place::Folder(_) | Place::Pack(_) => Kind::Folder,
            Place::Link(target) => Kind::Link(target.clone()),
            Place::File(_) if entry.record.is_some() => Kind::File(entry.original_len()),
            Place::File(archive) => {
                let archive = archive.clone();
                Kind::File(self.reader(number)?.original_len().in_file(archive)?)
            }
        };
        let entry = &self.listing.entries[number];
        Ok(Member::new(entry.path.clone(), kind, entry.attributes))
    }

    fn reader(&mut self, number: usize) -> Result<&mut Reader> {
        let entry = &self.listing.entries[number];
        let reader = match (self.open.take(), &entry.place) {
            (Some((last, reader)), _) if last == number => reader,
            (_, Place::File(path) | Place::Pack(path) | Place::Folder(path) | Place::Link(path)) => {
                Reader::of_entry(&self.engine, entry).in_file(path)?
            }
        };
        Ok(&mut self.open.insert((number, reader)).1)
    }
}

impl Members for Collection {
    fn has(&mut self, path: &Path) -> Result<bool> {
        let Some((number, member)) = self.listing.holder_of(path) else { return Ok(false) };
        if member.as_os_str().is_empty() {
            return Ok(!path.as_os_str().is_empty());
        }
        Ok(self.reader(number)?.pack().is_some_and(|pack| pack.member(member).is_some()))
    }

    fn find(&mut self, test: &dyn Fn(&Path) -> bool) -> Result<Option<PathBuf>> {
        for number in 0..self.listing.entries.len() {
            let top = self.listing.entries[number].path.clone();
            if !top.as_os_str().is_empty() && test(&top) {
                return Ok(Some(top));
            }
            if self.listing.entries[number].is_pack()
                && let Some(pack) = self.reader(number)?.pack()
                && let Some(found) = pack.members().map(|it| top.join(it.path)).find(|path| test(path))
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

impl fmt::Debug for Collection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collection").field("path", &self.path).finish_non_exhaustive()
    }
}
