//! Working out the files of one set. Nothing here changes a file.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use filterchain_par2::Survey;

use super::forgiving::Forgiving;
use super::set_file::SetFile;
use crate::prospect::{Cure, Prospect};
use crate::storage::{self, Scratch};
use crate::tree::observer::Meter;
use crate::{InFile, Result};

/// Where a member of a set lies now.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub is_sound: bool,
}

pub(crate) struct Solver<'a> {
    file: &'a SetFile,
    survey: Survey<'a>,
    sources: &'a [Source],
    /// In recovery slices.
    margin: i64,
    solved: Option<Scratch>,
    meter: &'a Meter<'a>,
}

impl<'a> Solver<'a> {
    /// Searches the sources that are not sound. `None` if too little is left of the recovery file.
    pub(crate) fn new(
        file: &'a SetFile,
        sources: &'a [Source],
        meter: &'a Meter<'a>,
    ) -> Result<Option<Self>> {
        let survey =
            file.contents.as_ref().filter(|it| it.members.len() == sources.len()).and_then(Survey::new);
        let Some(mut survey) = survey else { return Ok(None) };
        for (number, _) in sources.iter().enumerate().filter(|(_, source)| source.is_sound) {
            survey.trust(number);
        }
        for (number, source) in sources.iter().enumerate().filter(|(_, source)| !source.is_sound) {
            // Whatever cannot be opened is as good as missing.
            let Ok(input) = Forgiving::open(&source.path) else { continue };
            survey.search(number, meter.heeding(input)).in_file(&source.path)?;
        }
        Ok(Some(Self { file, margin: survey.margin(), survey, sources, solved: None, meter }))
    }

    /// Whether any slice of the set has been found in this member's file.
    pub(crate) fn has_found_any_in(&self, member: usize) -> bool {
        self.survey.has_found_any_in(member)
    }

    /// The bytes of recovery data that are to spare; below zero, those that are lacking.
    pub(crate) fn margin(&self) -> i64 {
        let slice_len = self.file.contents.as_ref().map_or(0, |contents| contents.slice_len);
        self.margin.saturating_mul(slice_len.try_into().unwrap_or(i64::MAX))
    }

    pub(crate) fn prospect(&self, member: usize) -> Prospect {
        let is_repairable = self.margin >= 0 || self.survey.has_all_of(member);
        let cure = is_repairable.then_some(Cure::Rebuild);
        let recovery_file = Some(self.file.path().into());
        Prospect { is_repairable, margin: Some(self.margin()), recovery_file, cure, ..Prospect::NONE }
    }

    /// Writes a member as it was, or fails. Scratch space is taken in `folder`.
    pub(crate) fn rebuild(&mut self, member: usize, folder: &Path, mut output: impl Write) -> io::Result<()> {
        let open =
            |number: usize| Forgiving::open(&self.sources[number].path).map(|file| self.meter.heeding(file));
        let scratch = self.solved.get_or_insert_with(|| storage::scratch(folder));
        if !self.survey.has_all_of(member) {
            self.survey.solve(open, |number| self.file.open_volume(number), &mut *scratch)?;
        }
        self.survey.assemble(member, open, scratch, &mut output)?;
        output.flush()
    }
}
