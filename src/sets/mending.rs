//! Bringing back the files of one set.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use filterchain_par2::Survey;

use super::forgiving::{Forgiving, open_plain};
use super::note::{Sha, sha_of};
use super::set_file::SetFile;
use crate::prospect::Prospect;
use crate::storage::{self, Attributes, Closed, Owners, Placing, Scratch, Staged, names};
use crate::tree::observer::Meter;
use crate::{Depth, Dictionary, Engine, Error, InFile, Result};

/// Whether to put things right, or only to say whether that can be done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Look,
    Write,
}

pub(crate) struct Mending<'a> {
    file: &'a SetFile,
    survey: Survey<'a>,
    /// Where each member lies now.
    places: Vec<PathBuf>,
    /// In recovery slices.
    margin: i64,
    solved: Option<Scratch>,
    meter: &'a Meter<'a>,
}

impl<'a> Mending<'a> {
    /// Takes where each member lies and whether it is sound, and searches those that are not. `None` if too little
    /// is left of the recovery file.
    pub(crate) fn new(
        file: &'a SetFile,
        members: Vec<(PathBuf, bool)>,
        meter: &'a Meter<'a>,
    ) -> Result<Option<Self>> {
        let Some(mut survey) = file.contents.as_ref().and_then(Survey::new) else { return Ok(None) };
        let numbered = || members.iter().enumerate();
        numbered().filter(|(_, (_, is_sound))| *is_sound).for_each(|(number, _)| survey.trust(number));
        for (number, (path, _)) in numbered().filter(|(_, (_, is_sound))| !is_sound) {
            // Whatever cannot be opened is as good as missing.
            let Ok(input) = Forgiving::open(path) else { continue };
            survey.search(number, meter.heeding(input)).in_file(path)?;
        }
        let (margin, places) = (survey.margin(), members.into_iter().map(|(path, _)| path).collect());
        Ok(Some(Self { file, survey, places, margin, solved: None, meter }))
    }

    /// The bytes of recovery data that are to spare; below zero, those that are lacking.
    pub(crate) fn margin(&self) -> i64 {
        let slice_len = self.file.contents.as_ref().map_or(0, |contents| contents.slice_len);
        self.margin.saturating_mul(slice_len.try_into().unwrap_or(i64::MAX))
    }

    pub(crate) fn prospect(&self, member: usize) -> Prospect {
        let is_repairable = self.margin >= 0 || self.survey.has_all_of(member);
        Prospect { is_repairable, margin: Some(self.margin()), recovery_file: Some(self.file.path().into()) }
    }

    /// Writes a member as it was, or fails. Scratch space is taken in `folder`.
    pub(crate) fn rebuild(&mut self, member: usize, folder: &Path, mut output: impl Write) -> io::Result<()> {
        let open = |number: usize| Forgiving::open(&self.places[number]).map(|file| self.meter.heeding(file));
        let scratch = self.solved.get_or_insert_with(|| storage::scratch(folder));
        if !self.survey.has_all_of(member) {
            self.survey.solve(open, |number| self.file.open_volume(number), &mut *scratch)?;
        }
        self.survey.assemble(member, open, scratch, &mut output)?;
        output.flush()
    }

    /// Rebuilds a member into `output` and reads it back. It gets the mode and time of the file that it replaces, or
    /// else of the recovery file. Nothing may be put in place before all are rebuilt, since they are built from the
    /// damaged files too.
    pub(crate) fn stage(
        &mut self,
        member: usize,
        mut output: Staged,
        is_right: impl FnOnce(&Sha) -> bool,
    ) -> Result<Closed> {
        let target = output.target.clone();
        self.rebuild(member, names::folder_of(&target), BufWriter::with_capacity(256 << 10, &mut output))
            .in_file(&target)?;
        let (_, sha) = storage::open(output.written()?).and_then(sha_of).in_file(&target)?;
        if !is_right(&sha) {
            return Err(Error::damaged("what came back does not have the recorded hash").in_file(target));
        }
        let model = if target.is_file() { &target } else { self.file.path() };
        let like = model.metadata().in_file(model)?;
        let attributes = Attributes::to_hand_on(model, &like);
        output.give(Attributes { mode: attributes.mode | 0o400, ..attributes }, Owners::of(&like))?;
        output.close(true)
    }
}

pub(crate) fn put_back(mut rebuilt: Closed) -> Result<()> {
    storage::check_place(&rebuilt.target, false, true)?;
    rebuilt.put_in_place(Placing::Replace)?;
    storage::sync_folders([names::folder_of(&rebuilt.target)])
}

/// Whether `path` is an archive, pack or dictionary whose own checksums hold. Damage never leaves one so.
pub(crate) fn is_intact(engine: &Engine, path: &Path) -> bool {
    let check = || engine.open(open_plain(path)?)?.check(Depth::Stored);
    let is_dictionary =
        || path.extension().is_some_and(|it| it == "fcd") && path.is_file() && Dictionary::load(path).is_ok();
    check().is_ok_and(|damage| damage.is_empty()) || is_dictionary()
}
