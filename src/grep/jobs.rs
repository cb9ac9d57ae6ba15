//! Searching each archive and pack.

use std::cell::RefCell;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::found::{Found, Original};
use super::matcher::{GrepOptions, Matcher};
use super::order::{InOrder, Turns};
use super::searcher::Searcher;
use crate::collection::Form;
use crate::collection::units::{Shape, Units, original_of};
use crate::finding::Finding;
use crate::storage::{self, refuse_url};
use crate::store::mirror;
use crate::tree::parallel;
use crate::{Archive, Content, Engine, Error, InFile, Result};

/// A pack's files are decoded kind by kind. Up to this many bytes, their reports wait for the order of the names.
const MAX_SORTED_LEN: u64 = 64 << 20;

type Report<'a> = &'a dyn Fn(Found) -> Result<()>;

/// One file to open, or why there is none.
struct Job {
    archive: PathBuf,
    /// What the paths of its originals start with: as they are reported, and as the filter sees them.
    shown: PathBuf,
    listed: PathBuf,
    /// Named by the user, and so perhaps a plain file or a pipe.
    is_named: bool,
    /// Whether the user named nothing else.
    is_alone: bool,
    len: u64,
}

impl Engine {
    /// Searches archives, packs, stores, folders of archives and plain files, and hands `report` what it finds, in
    /// the order of `paths` and then of the originals' names. An error from `report` ends the search.
    pub fn grep(
        &self,
        paths: &[PathBuf],
        options: &GrepOptions,
        mut report: impl FnMut(Found) -> Result<()> + Send,
    ) -> Result<()> {
        let (matcher, mut jobs) = (Matcher::new(options)?, Vec::new());
        for path in paths {
            let problems =
                list_jobs(path, paths.len() == 1, options, &mut jobs).unwrap_or_else(|error| vec![error]);
            problems.into_iter().try_for_each(|problem| report(Found::Failure(problem)))?;
        }
        let (jobs, turns): (Vec<_>, _) = (jobs.into_iter().enumerate().collect(), Turns::new(report));
        let search = |engine: &Engine, (number, job): &(usize, Job)| {
            let report = |found| turns.push(*number, found);
            let searched =
                job.search(&engine.clone().near(&job.archive), &matcher, &report).in_file(&job.archive);
            searched.or_else(|error| report(Found::Failure(error))).and_then(|()| turns.end(*number))
        };
        let size = |(_, job): &(usize, Job)| if jobs.len() == 1 { u64::MAX } else { job.len };
        let searched = parallel::for_each(self, &jobs, size, search);
        turns.into_error().map_or(searched.map(drop), Err)
    }
}

/// Returns why the list may lack something.
fn list_jobs(path: &Path, is_alone: bool, options: &GrepOptions, jobs: &mut Vec<Job>) -> Result<Vec<Error>> {
    refuse_url(path)?;
    let stored_len = |path: &Path| storage::plain_len(path).unwrap_or(0);
    if !path.is_dir() {
        let (shown, len) = (original_of(path), stored_len(path));
        jobs.push(Job { archive: path.into(), listed: PathBuf::new(), shown, is_named: true, is_alone, len });
        return Ok(Vec::new());
    }
    let Units { units, problems, .. } = Units::in_folder(path)?;
    for unit in units {
        let archive = match unit.shape {
            Shape::File(archive) if options.filter.keeps(&unit.path) => archive,
            Shape::Pack(pack) if options.filter.enters(&unit.path) => pack,
            _ => continue,
        };
        let shown = if is_alone { unit.path.clone() } else { path.join(&unit.path) };
        let len = unit.len.unwrap_or_else(|| stored_len(&archive));
        jobs.push(Job { archive, shown, listed: unit.path, is_named: false, is_alone, len });
    }
    Ok(problems)
}

impl Job {
    fn search(&self, engine: &Engine, matcher: &Matcher<'_>, report: Report<'_>) -> Result<()> {
        let (mut file, mut start) = (storage::open(&self.archive)?, Vec::new());
        if !self.is_named {
            return self.search_archive(engine, engine.open(file)?, matcher, report);
        }
        Read::by_ref(&mut file).take(2).read_to_end(&mut start)?;
        let form = Form::of_start(&start);
        // An archive's start may be damaged.
        if file.rewind().is_ok() && (form != Form::Other || mirror::is_archive(&self.archive)) {
            return self.search_archive(engine, engine.open(file)?, matcher, report);
        }
        let mut input =
            Cursor::new(if file.stream_position().is_ok() { Vec::new() } else { start }).chain(file);
        if form == Form::Pack {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes)?;
            return self.search_archive(engine, engine.open(Cursor::new(bytes))?, matcher, report);
        }
        let Some(mut searcher) = self.searcher(matcher, report) else { return Ok(()) };
        let copied = match form {
            Form::Archive => engine.reader(input).copy_to(&mut searcher),
            _ => io::copy(&mut input, &mut searcher).map_err(Error::from),
        };
        searcher.finish().and(copied.map(drop))
    }

    /// For a job of one file, unless the filter leaves that out.
    fn searcher<'a>(&self, matcher: &'a Matcher<'_>, report: Report<'a>) -> Option<Searcher<'a, Report<'a>>> {
        let original = Original { path: self.shown.clone(), archive: self.archive.clone() };
        (!self.is_named || matcher.options.filter.keeps(&self.shown))
            .then(|| Searcher::new(matcher, original, report))
    }

    fn search_archive(
        &self,
        engine: &Engine,
        mut archive: Archive<impl Read + Seek>,
        matcher: &Matcher<'_>,
        report: Report<'_>,
    ) -> Result<()> {
        let findings = if archive.layout().content() == Content::Pack {
            self.search_pack(engine, archive, matcher, report)?
        } else {
            let (Some(mut searcher), mut expected) = (self.searcher(matcher, report), 0) else {
                return Ok(());
            };
            let damage = archive.salvage(|block, bytes| {
                if std::mem::replace(&mut expected, block.original().end) != block.original().start {
                    searcher.break_off()?;
                }
                Ok(searcher.write_all(&bytes)?)
            });
            searcher.finish().and(damage)?.into_iter().map(Finding::of_damage).collect()
        };
        let messages = findings.iter().flat_map(|finding| {
            let lost = finding.members.iter().map(|member| format!("not searched: {member}"));
            [format!("damaged: {}", finding.message)].into_iter().chain(lost)
        });
        messages.map(|it| Found::Failure(Error::damaged(it).in_file(&self.archive))).try_for_each(report)
    }

    fn search_pack(
        &self,
        engine: &Engine,
        archive: Archive<impl Read + Seek>,
        matcher: &Matcher<'_>,
        report: Report<'_>,
    ) -> Result<Vec<Finding>> {
        let mut pack = engine.read_pack(archive)?;
        let keeps = |member: &Path| matcher.options.filter.keeps(&self.listed.join(member));
        let (files, len) = pack.files_where(keeps);
        let top = if self.is_named && self.is_alone { Path::new("") } else { &self.shown };
        let (order, is_sorted) = (RefCell::new(InOrder::new(report)), len <= MAX_SORTED_LEN);
        let start = |rank: usize, member: &Path| {
            let order = &order;
            let in_turn = move |found: Found| {
                if !is_sorted {
                    return report(found);
                }
                let (is_last, mut order) = (matches!(found, Found::File(_)), order.borrow_mut());
                order.push(rank, found).and_then(|()| if is_last { order.end(rank) } else { Ok(()) })
            };
            Searcher::new(
                matcher,
                Original { path: top.join(member), archive: self.archive.clone() },
                in_turn,
            )
        };
        let findings = pack.stream_files(&files, start, Searcher::finish);
        let mut findings = order.into_inner().finish().and(findings)?;
        findings.retain_mut(|finding| finding.keep_members(keeps));
        Ok(findings)
    }
}
