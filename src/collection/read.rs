//! Listing and reading the members of a collection.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fmt, mem};

use super::form::Form;
use super::units::{Shape, Unit, Units, original_of};
use crate::error::refusal;
use crate::pack::{Kind, Member, Pack};
use crate::storage::{self, Attributes, open_seekable};
use crate::store::record::Body;
use crate::tree::choice::{Choice, Members, Named, no_member};
use crate::tree::digest::{Digests, Hashing};
use crate::{Content, Engine, Error, InFile, Layout, Result, display_path};

/// An open archive, pack, store or folder of archives.
///
/// Its methods take members by name: a path as it is listed, or else a glob as in [`Filter`](crate::Filter). A name
/// that matches nothing is an error, and no names at all mean every member.
pub struct Collection {
    engine: Engine,
    path: PathBuf,
    listed: Units,
    /// The unit last opened. A pipe can be opened only once.
    open: Option<(usize, Open)>,
}

enum Open {
    File(File),
    Pack(Box<Pack<File>>),
}

impl Engine {
    /// Opens an archive, a pack, a batch's target or any folder of archives. It decodes no member.
    pub fn open_collection(&self, path: &Path) -> Result<Collection> {
        let mut collection =
            Collection { engine: self.clone(), path: path.into(), listed: Units::default(), open: None };
        if matches!(Form::of(path), Form::Store | Form::Folder) {
            collection.listed = Units::in_folder(path)?;
            return Ok(collection);
        }
        let mut open = || {
            let mut file = open_seekable(path)?;
            let (attributes, engine) = (Attributes::of(&file.metadata()?), self.clone().near(path));
            let archive = engine.open(file.try_clone()?)?;
            let (name, shape, open) = if archive.layout().content() == Content::Pack {
                (PathBuf::new(), Shape::Pack(path.into()), Open::Pack(engine.read_pack(archive)?.into()))
            } else {
                std::io::Seek::rewind(&mut file)?;
                (
                    original_of(path).file_name().unwrap_or_default().into(),
                    Shape::File(path.into()),
                    Open::File(file),
                )
            };
            collection.listed.units.push(Unit { path: name, shape, attributes, len: None });
            collection.open = Some((0, open));
            Ok::<_, Error>(())
        };
        open().in_file(path).map(|()| collection)
    }
}

impl Collection {
    /// Why members may be lacking: a damaged manifest, an unfinished batch, a folder that cannot be read.
    pub fn take_problems(&mut self) -> Vec<Error> {
        mem::take(&mut self.listed.problems)
    }

    /// Hands `visit` the members that `names` stand for, each folder before its contents. A pack or archive that
    /// cannot be opened comes as an error, and `visit` may go on.
    pub fn list(
        &mut self,
        names: &[PathBuf],
        mut visit: impl FnMut(Result<Member>) -> Result<()>,
    ) -> Result<()> {
        let choice = self.choose(names)?;
        self.each(&choice, &mut |_, member| visit(member))
    }

    /// Writes the files that `names` stand for to `output`, one name after another. The name of a folder or link
    /// is an error.
    pub fn write_files(&mut self, names: &[PathBuf], mut output: impl Write) -> Result<()> {
        let mut write = |collection: &mut Self, member: Result<Member>| match member? {
            Member { path, kind: Kind::File(_), .. } => collection.read(&path, &mut output),
            _ => Ok(()),
        };
        if names.is_empty() {
            return self.each(&Choice::default(), &mut write);
        }
        let named: Vec<_> =
            names.iter().map(|name| Named::resolve(name, self)).collect::<Result<_>>().in_file(&self.path)?;
        named.into_iter().try_for_each(|named| match named {
            Named::Member(path) => self.read(&path, &mut output),
            glob => self.each(&Choice::default().with(glob)?, &mut |collection, member| match member? {
                Member { path, kind: Kind::File(_), .. } => collection.read(&path, &mut output),
                _ => Ok(()),
            }),
        })
    }

    /// Writes the file at exactly `path` to `output`. In a store it is checked against the manifest.
    pub fn read(&mut self, path: &Path, output: impl Write) -> Result<()> {
        let number = self.unit_of(path).ok_or_else(|| no_member(path).in_file(&self.path))?;
        let (recorded, mut output) = (self.recorded(number, path), Hashing::new(output));
        let unit = &self.listed.units[number];
        let (member, name) = (path.strip_prefix(&unit.path).unwrap_or(path).to_owned(), display_path(path));
        let place = match &unit.shape {
            Shape::File(place) => place.clone(),
            Shape::Pack(place) if !member.as_os_str().is_empty() => place.clone(),
            Shape::Link(to) => {
                return Err(refusal(format!("`{name}` is a link to `{}`, not a file", display_path(to)))
                    .in_file(&self.path));
            }
            _ => return Err(refusal(format!("`{name}` is a folder, not a file")).in_file(&self.path)),
        };
        let engine = self.engine.clone().near(&place);
        let read = match self.opened(number)? {
            Open::Pack(pack) => pack.read(&member, &mut output),
            Open::File(file) => std::io::Seek::rewind(file)
                .map_err(Error::from)
                .and_then(|()| engine.reader(file).copy_to(&mut output).map(drop)),
        };
        read.in_file(&place)?;
        match recorded.is_none_or(|recorded| recorded.matches(&output.finish().1)) {
            true => Ok(()),
            false => {
                Err(Error::damaged(format!("`{name}` is not the file that the manifest records"))
                    .in_file(place))
            }
        }
    }

    pub(super) fn choose(&mut self, names: &[PathBuf]) -> Result<Choice> {
        Choice::new(names, self).in_file(&self.path)
    }

    pub(super) fn each(
        &mut self,
        choice: &Choice,
        visit: &mut dyn FnMut(&mut Self, Result<Member>) -> Result<()>,
    ) -> Result<()> {
        for number in 0..self.listed.units.len() {
            let unit = &self.listed.units[number];
            let (top, is_pack) = (unit.path.clone(), matches!(unit.shape, Shape::Pack(_)));
            if !top.as_os_str().is_empty() && choice.has(&top) {
                let member = self.member_of(number);
                visit(self, member)?;
            }
            if !is_pack || !choice.reaches(&top) {
                continue;
            }
            for at in 0.. {
                let member = match self.opened(number) {
                    Ok(Open::Pack(pack)) => {
                        pack.member_at(at).map(|it| Ok(Member { path: top.join(&it.path), ..it }))
                    }
                    opened => opened.err().map(Err),
                };
                match member {
                    Some(Ok(member)) if !choice.has(&member.path) => {}
                    Some(Ok(member)) => visit(self, Ok(member))?,
                    failure => {
                        failure.into_iter().try_for_each(|failure| visit(self, failure))?;
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn member_of(&mut self, number: usize) -> Result<Member> {
        let Unit { path, shape, attributes, len } = &self.listed.units[number];
        let (path, attributes) = (path.clone(), *attributes);
        let kind = match (shape, *len) {
            (Shape::Folder | Shape::Pack(_), _) => Kind::Folder,
            (Shape::Link(target), _) => Kind::Link(target.clone()),
            (Shape::File(_), Some(len)) => Kind::File(len),
            (Shape::File(place), None) => {
                let place = place.clone();
                let Open::File(file) = self.opened(number)? else { return Err(no_member(&path)) };
                Kind::File(Layout::read(file).in_file(place)?.original_len())
            }
        };
        Ok(Member::new(path, kind, attributes))
    }

    /// The unit that is `path`, or the pack that may hold it.
    fn unit_of(&self, path: &Path) -> Option<usize> {
        let units = &self.listed.units;
        let mut found =
            path.ancestors().filter_map(|it| units.binary_search_by(|unit| unit.path.as_path().cmp(it)).ok());
        found.next().filter(|&at| units[at].path == path || matches!(units[at].shape, Shape::Pack(_)))
    }

    fn recorded(&self, number: usize, path: &Path) -> Option<Digests> {
        let record = self.listed.manifest.as_ref()?.records.get(&self.listed.units[number].path)?;
        match &record.body {
            Body::File { original, .. } => Some(original.clone()),
            _ => record.packed_file(path.strip_prefix(&*record.path).ok()?).cloned(),
        }
    }

    fn opened(&mut self, number: usize) -> Result<&mut Open> {
        let open = match (self.open.take(), &self.listed.units[number].shape) {
            (Some((last, open)), _) if last == number => open,
            (_, Shape::Pack(place)) => Open::Pack(self.engine.open_pack_file(place)?.into()),
            (_, Shape::File(place)) => Open::File(storage::open(place).in_file(place)?),
            _ => return Err(refusal("is no archive")),
        };
        Ok(&mut self.open.insert((number, open)).1)
    }
}

impl Members for Collection {
    fn has(&mut self, path: &Path) -> Result<bool> {
        let Some(number) = self.unit_of(path) else { return Ok(false) };
        let member = path.strip_prefix(&self.listed.units[number].path).unwrap_or(path).to_owned();
        if member.as_os_str().is_empty() {
            return Ok(!path.as_os_str().is_empty());
        }
        Ok(matches!(self.opened(number)?, Open::Pack(pack) if pack.member(&member).is_some()))
    }

    fn find(&mut self, test: &dyn Fn(&Path) -> bool) -> Result<Option<PathBuf>> {
        for number in 0..self.listed.units.len() {
            let unit = &self.listed.units[number];
            let (top, is_pack) = (unit.path.clone(), matches!(unit.shape, Shape::Pack(_)));
            if !top.as_os_str().is_empty() && test(&top) {
                return Ok(Some(top));
            }
            if is_pack
                && let Open::Pack(pack) = self.opened(number)?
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
