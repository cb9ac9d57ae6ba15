//! Checking a folder of archives against its manifest.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::Path;

use super::{Finding, MemberLoss, Problem, Verification};
use crate::batch::manifest::Manifest;
use crate::batch::record::{Body, Record, Stored};
use crate::batch::{checksums, contents, mirror};
use crate::files::streams::Expect;
use crate::folders::TREE_FOLDER;
use crate::tree::digest::Digests;
use crate::tree::observer::Meter;
use crate::tree::{item, parallel, refusal};
use crate::{Depth, Engine, InFile, Observer, Result};

/// An archive to check, with its record if it has one.
struct Subject<'a> {
    path: &'a Path,
    len: u64,
    record: Option<(&'a Record, &'a Stored)>,
}

impl Engine {
    pub(super) fn verify_tree(
        &self,
        top: &Path,
        depth: Depth,
        observer: &dyn Observer,
    ) -> Result<Verification> {
        let manifest = Manifest::read_shared(top)?;
        let mut findings = manifest.as_ref().map(|manifest| own_findings(top, manifest)).unwrap_or_default();
        if manifest.is_none() && top.join(TREE_FOLDER).is_dir() {
            findings.push(Finding::new(
                Problem::Missing,
                mirror::manifest(top),
                "the batch's manifest is missing",
            ));
        }
        let records = manifest.iter().flat_map(|manifest| manifest.records.values());
        let mut subjects: Vec<_> = records
            .filter_map(|record| record.stored().map(|stored| (record, stored)))
            .map(|(record, it)| Subject {
                path: &it.archive,
                len: it.archive_bytes,
                record: Some((record, it)),
            })
            .collect();

        let listed: HashSet<&Path> = subjects.iter().map(|subject| subject.path).collect();
        let mut unlisted = Vec::new();
        for found in item::walk(top, Path::new(""), usize::MAX) {
            match found {
                Err(error) => findings.push(Finding::of_error(&error)),
                Ok((path, kind)) if kind.is_dir() || mirror::is_own(&path) || listed.contains(&*path) => {}
                Ok((path, _)) if manifest.is_some() => {
                    findings.push(Finding::new(Problem::Extra, top.join(path), "it is not in the manifest"));
                }
                Ok((path, _)) => {
                    let file = fs::metadata(top.join(&path))
                        .ok()
                        .filter(|it| it.is_file() && mirror::is_archive(&path));
                    unlisted.extend(file.map(|file| (path, file.len())));
                }
            }
        }
        subjects.extend(unlisted.iter().map(|(path, len)| Subject { path, len: *len, record: None }));
        if manifest.is_none() && subjects.is_empty() && findings.is_empty() {
            return Err(refusal("holds no manifest and no archives").in_file(top));
        }

        let stored_len = subjects.iter().fold(0, |sum, subject| subject.len.saturating_add(sum));
        let meter = Meter::new(observer, stored_len);
        let check = |engine: &Engine, subject: &Subject<'_>| match subject.record {
            Some((record, stored)) => {
                engine.recorded_findings(&top.join(subject.path), record, stored, depth, &meter)
            }
            None => engine.findings_of(&top.join(subject.path), depth, &meter),
        };
        let decoded_len =
            |subject: &Subject<'_>| subject.record.map_or(subject.len, |(it, _)| it.original_len());
        findings.extend(parallel::for_each(self, &subjects, decoded_len, check)?.into_iter().flatten());
        Ok(Verification {
            archives: subjects.len() as u64,
            stored_len,
            has_manifest: manifest.is_some(),
            findings,
        })
    }

    fn recorded_findings(
        &self,
        path: &Path,
        record: &Record,
        stored: &Stored,
        depth: Depth,
        meter: &Meter<'_>,
    ) -> Result<Vec<Finding>> {
        let whole = |(path, original): (_, &Digests)| MemberLoss {
            path,
            size: original.bytes,
            lost: 0..original.bytes,
        };
        let losing_all = |finding: Finding| {
            let members = record.originals().into_iter().map(whole);
            let is_loss = finding.problem != Problem::Unchecked;
            Finding { path: path.into(), members: members.filter(|_| is_loss).collect(), ..finding }
        };
        let found = open_plain(path).and_then(|file| Digests::of(meter.around(file))).in_file(path);
        meter.add(0)?;
        let finding = match found {
            Err(error) => Finding::of_error(&error),
            Ok(found) if found.matches(&stored.digests()) => {
                let decoded = (depth == Depth::Decoded)
                    .then(|| contents::require(&self.clone().near(path), path, record));
                let Some(Err(error)) = decoded else { return Ok(Vec::new()) };
                Finding::of_error(&error)
            }
            Ok(_) => {
                let findings = self.findings_of(path, Depth::Stored, &Meter::new(&(), 0))?;
                let place = |mut finding: Finding| {
                    match (&record.body, &finding.damage) {
                        (_, None) => return losing_all(Finding { problem: Problem::Damaged, ..finding }),
                        (Body::File { original, .. }, Some(damage)) => {
                            let lost =
                                damage.lost_start..damage.lost_end.unwrap_or(u64::MAX).min(original.bytes);
                            let loss =
                                MemberLoss { path: record.path.to_path_buf(), size: original.bytes, lost };
                            finding.members.extend(Some(loss).filter(|loss| !loss.lost.is_empty()));
                        }
                        _ => finding.members.iter_mut().for_each(|it| it.path = record.path.join(&it.path)),
                    }
                    finding
                };
                if !findings.is_empty() {
                    return Ok(findings.into_iter().map(place).collect());
                }
                Finding::new(
                    Problem::Damaged,
                    path,
                    "it is sound, but is not the archive that the manifest records",
                )
            }
        };
        Ok(vec![losing_all(finding)])
    }
}

/// Opening a pipe would wait for ever.
fn open_plain(path: &Path) -> io::Result<File> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() => File::open(path),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => Err(io::Error::new(io::ErrorKind::NotFound, "it is in the manifest, but not there")),
    }
}

/// What is wrong with the manifest, the lists of checksums and the copies of dictionaries.
fn own_findings(top: &Path, manifest: &Manifest) -> Vec<Finding> {
    let mut findings = Vec::new();
    findings
        .extend(manifest.damage.iter().map(|it| Finding::new(Problem::Damaged, mirror::manifest(top), it)));
    if manifest.is_unfinished {
        let message = "a batch is writing here, or was interrupted; run it again to finish it";
        findings.push(Finding::new(Problem::Unfinished, top, message));
    }
    let mut check = |path: &Path, is_sound: &dyn Fn(File) -> bool| match open_plain(path).in_file(path) {
        Ok(file) => findings.extend(
            (!is_sound(file)).then(|| Finding::new(Problem::Damaged, path, "it does not match the manifest")),
        ),
        Err(error) => findings.push(Finding::of_error(&error)),
    };
    let records = manifest.records.values();
    for hash in records.filter_map(|record| record.stored()?.dictionary.as_deref()).collect::<BTreeSet<_>>() {
        check(&mirror::dictionary(top, hash), &|file| {
            Digests::of(file).is_ok_and(|it| it.sha256.starts_with(hash))
        });
    }
    // The lists catch up with the manifest when a run finishes.
    for &checksum in
        manifest.settings.checksums.iter().filter(|_| !manifest.is_unfinished && manifest.damage.is_none())
    {
        check(&mirror::checksums(top, checksum), &|file| {
            let mut expected = Expect(BufReader::new(file));
            checksums::write(manifest, checksum, &mut expected).and_then(|()| expected.finish()).is_ok()
        });
    }
    findings
}
