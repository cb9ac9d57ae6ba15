//! Searching each archive, pack and plain file.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::found::{Found, Original};
use super::jobs::{Job, Jobs, Origin};
use super::matcher::Matcher;
use super::options::GrepOptions;
use super::order::{InOrder, Turns};
use super::searcher::{Query, Searcher};
use super::text::Text;
use crate::finding::Finding;
use crate::originals::Reader;
use crate::pack::receiver::{FileInfo, Receiver};
use crate::storage;
use crate::store::mirror;
use crate::tree::parallel;
use crate::{Content, Engine, Error, InFile, Result};

/// A pack's files are decoded kind by kind. Up to this many bytes, their reports wait for the order of the names.
const MAX_SORTED_LEN: u64 = 64 << 20;
const READ_LEN: usize = 128 << 10;
/// After a pipe has been silent for this many milliseconds, lines no longer wait for a better guess at their encoding.
const PATIENCE: i32 = 200;

type Report<'a> = &'a dyn Fn(Found) -> Result<()>;

pub(crate) fn grep(
    engine: &Engine,
    paths: &[PathBuf],
    options: &GrepOptions,
    mut report: impl FnMut(Found) -> Result<()> + Send,
) -> Result<()> {
    let query = Query { options, matcher: Matcher::new(options)?.into() };
    let Jobs { jobs, problems, .. } = Jobs::list(engine, paths, &options.filter);
    for problem in problems {
        report(Found::Failure(problem))?;
    }
    let jobs: Vec<_> = jobs.into_iter().enumerate().collect();
    let turns = Turns::new(report);
    let search = |engine: &Engine, (number, job): &(usize, Job)| {
        // A pipe may never end, so it is not opened while an earlier file can still end the search.
        if matches!(job.origin, Origin::Named { .. }) && storage::plain_len(&job.file).is_none() {
            turns.wait_for(*number)?;
        }
        let report = |found| turns.push(*number, found);
        if let Err(error) = (Search { engine, query: &query, job, report: &report }).run().in_file(&job.file)
        {
            report(Found::Failure(error))?;
        }
        turns.end(*number)
    };
    let size = |(_, job): &(usize, Job)| if jobs.len() == 1 { u64::MAX } else { job.len };
    let searched = parallel::for_each(engine, &jobs, size, search);
    turns.into_error().map_or(searched.map(drop), Err)
}

/// One job at work.
struct Search<'a> {
    engine: &'a Engine,
    query: &'a Query<'a>,
    job: &'a Job,
    report: Report<'a>,
}

impl<'a> Search<'a> {
    fn run(&self) -> Result<()> {
        let mut file = storage::open(&self.job.file)?;
        if self.job.origin == Origin::Listed {
            return self.search_archive(file);
        }
        let mut start = Vec::new();
        Read::by_ref(&mut file).take(2).read_to_end(&mut start)?;
        let content = Content::of_start(&start);
        if file.rewind().is_ok() {
            // An archive's start may be damaged.
            if content.is_some() || mirror::is_archive(&self.job.file) {
                return self.search_archive(file);
            }
            start.clear();
        }
        let mut input = Cursor::new(start).chain(&file);
        match content {
            Some(Content::Pack) => {
                let mut bytes = Vec::new();
                input.read_to_end(&mut bytes)?;
                self.search_archive(Cursor::new(bytes))
            }
            Some(_) => self.search_stream(self.engine.clone().near(&self.job.file).reader(input), None),
            // The search's own output may be going to a file in the folder.
            None if self.job.origin == Origin::Loose => self.search_stream(input.take(self.job.len), None),
            None => self.search_stream(input, Some(&file)),
        }
    }

    /// Whether the filter keeps the job's only original.
    fn is_kept(&self) -> bool {
        !matches!(self.job.origin, Origin::Named { .. }) || self.query.options.filter.keeps(&self.job.shown)
    }

    fn text(&self, path: PathBuf, report: impl FnMut(Found) -> Result<()> + 'a) -> Text<'a> {
        Text::new(Searcher::new(self.query, Original { path, archive: self.job.file.clone() }, report))
    }

    fn search_stream(&self, mut input: impl Read, source: Option<&File>) -> Result<()> {
        if !self.is_kept() {
            return Ok(());
        }
        let mut text = self.text(self.job.shown.clone(), self.report);
        let mut buffer = vec![0; READ_LEN];
        while !text.has_enough() {
            match input.read(&mut buffer) {
                Ok(0) => break,
                Ok(len) => text.write_all(&buffer[..len])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return text.finish().and(Err(error.into())),
            }
            if !text.has_enough() && source.is_some_and(|it| !storage::has_input(it, PATIENCE)) {
                text.catch_up()?;
            }
        }
        text.finish()
    }

    fn search_archive(&self, input: impl Read + Seek) -> Result<()> {
        let mut reader = Reader::of_input(self.engine, &self.job.file, input, self.job.record.clone())?;
        let is_pack = reader.pack().is_some();
        let keeps = |member: &Path| match is_pack {
            true => self.query.options.filter.keeps(&self.job.listed.join(member)),
            false => self.is_kept(),
        };
        let files = reader.files_where(keeps);
        let order = RefCell::new(InOrder::new(self.report));
        let is_sorted = reader.pack().is_some_and(|pack| pack.len_of(&files) <= MAX_SORTED_LEN);
        let is_bare = is_pack && self.job.origin == Origin::Named { is_alone: true };
        let mut searchers = Searchers {
            search: self,
            top: if is_bare { Path::new("") } else { &self.job.shown },
            files: &files,
            order: Some(&order).filter(|_| is_sorted),
        };
        let findings = reader.read_each(&files, &mut searchers);
        order.into_inner().finish()?;
        for mut finding in findings? {
            if finding.keep_members(keeps) {
                self.report_damage(&finding)?;
            }
        }
        Ok(())
    }

    fn report_damage(&self, finding: &Finding) -> Result<()> {
        let lost = finding.members.iter().map(|member| format!("not searched: {member}"));
        for message in [format!("damaged: {}", finding.message)].into_iter().chain(lost) {
            (self.report)(Found::Failure(Error::damaged(message).in_file(&self.job.file)))?;
        }
        Ok(())
    }
}

/// Gives each file of an archive or pack a searcher.
struct Searchers<'a, 'r> {
    search: &'a Search<'a>,
    top: &'a Path,
    files: &'a [usize],
    order: Option<&'a RefCell<InOrder<Report<'r>>>>,
}

impl<'a> Receiver for Searchers<'a, '_> {
    type Output = Text<'a>;

    fn start(&mut self, file: &FileInfo) -> Result<Text<'a>> {
        let path = if file.path.as_os_str().is_empty() { self.top.into() } else { self.top.join(&file.path) };
        let Some(order) = self.order else { return Ok(self.search.text(path, self.search.report)) };
        let rank = self.files.partition_point(|&number| number < file.number);
        let in_turn = move |found: Found| {
            let is_last = matches!(found, Found::File(_));
            order.borrow_mut().push(rank, found)?;
            if is_last { order.borrow_mut().end(rank) } else { Ok(()) }
        };
        Ok(self.search.text(path, in_turn))
    }

    fn skip_lost_bytes(&mut self, text: &mut Text<'a>) -> Result<()> {
        text.break_off()
    }

    fn has_enough(&self, text: &Text<'a>) -> bool {
        text.has_enough()
    }

    fn finish(&mut self, _: &FileInfo, text: Text<'a>, _: bool) -> Result<()> {
        text.finish()
    }
}
