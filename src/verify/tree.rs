//! Checking a folder of archives against its manifest.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use super::report::Verification;
use super::stores::Found;
use crate::error::refusal;
use crate::finding::{Finding, MemberLoss, Problem};
use crate::folders::TREE_FOLDER;
use crate::originals::check::findings_of;
use crate::originals::contents;
use crate::storage::streams::Expect;
use crate::store::enclosing::Store;
use crate::store::manifest::Manifest;
use crate::store::record::{Body, Record, Stored};
use crate::store::{checksums, mirror};
use crate::tree::digest::Digests;
use crate::tree::observer::Meter;
use crate::tree::{item, parallel};
use crate::{Depth, Engine, InFile, Observer, Result};

pub(super) fn verify_tree(
    engine: &Engine,
    folder: &Path,
    depth: Depth,
    observer: &dyn Observer,
) -> Result<Verification> {
    let Found { stores, loose, findings } = Found::in_folder(folder);
    if stores.is_empty() && loose.is_empty() && findings.is_empty() {
        return Err(refusal("holds no manifest and no archives").in_file(folder));
    }
    let mut checked = Verification {
        archives: loose.len() as u64,
        stored_len: loose.iter().map(|(_, len)| len).sum(),
        has_manifest: loose.is_empty() && !stores.is_empty(),
        findings,
        protection: None,
    };
    let meter = Meter::new(observer, checked.stored_len);
    let check = |engine: &Engine, (path, _): &(PathBuf, u64)| findings_of(engine, path, depth, &meter);
    checked
        .findings
        .extend(parallel::for_each(engine, &loose, |(_, len)| *len, check)?.into_iter().flatten());
    for store in &stores {
        match Manifest::read_shared(&store.top) {
            Ok(manifest) => {
                verify_store(engine, store, &manifest.unwrap_or_default(), depth, observer, &mut checked)?
            }
            Err(error) if stores.len() == 1 && loose.is_empty() => return Err(error),
            Err(error) => checked.findings.push(Finding::of_error(&error)),
        }
    }
    Ok(checked)
}

fn verify_store(
    engine: &Engine,
    Store { top, part }: &Store,
    manifest: &Manifest,
    depth: Depth,
    observer: &dyn Observer,
    checked: &mut Verification,
) -> Result<()> {
    let records = manifest.records.values().filter_map(|record| Some((record, record.stored()?)));
    let archives: Vec<_> = records.filter(|(_, stored)| stored.archive.starts_with(part)).collect();
    let (own_findings, own_files) = check_own_files(top, manifest);
    checked.findings.extend(own_findings);

    let listed: HashSet<&Path> = archives.iter().map(|(_, stored)| &*stored.archive).collect();
    for found in item::walk(top, part, usize::MAX) {
        checked.findings.extend(match found {
            Err(error) => Some(Finding::of_error(&error)),
            Ok((path, kind))
                if kind.is_dir()
                    || listed.contains(&*path)
                    || path.starts_with(TREE_FOLDER)
                    || mirror::is_set(&path) =>
            {
                None
            }
            // A dictionary outlives the archives that used it.
            Ok((path, _)) if mirror::is_own(&path) && mirror::has_ending(&path, "fcd") => None,
            Ok((path, _)) if own_files.contains(&top.join(&path)) => None,
            Ok((path, _)) => Some(Finding::new(Problem::Extra, top.join(path), "it is not in the manifest")),
        });
    }

    let stored_len = archives.iter().fold(0, |sum, (_, stored)| stored.archive_bytes.saturating_add(sum));
    let meter = Meter::new(observer, stored_len);
    let check = |engine: &Engine, &(record, stored): &(&Record, &Stored)| {
        let findings = recorded_findings(engine, &top.join(&*stored.archive), record, stored, depth, &meter)?;
        meter.add(if depth == Depth::Stored { 0 } else { stored.archive_bytes }).map(|()| findings)
    };
    let findings = parallel::for_each(engine, &archives, |(record, _)| record.original_len(), check)?;
    checked.findings.extend(findings.into_iter().flatten());
    checked.archives += archives.len() as u64;
    checked.stored_len = checked.stored_len.saturating_add(stored_len);
    Ok(())
}

pub(super) fn recorded_findings(
    engine: &Engine,
    path: &Path,
    record: &Record,
    stored: &Stored,
    depth: Depth,
    meter: &Meter<'_>,
) -> Result<Vec<Finding>> {
    let whole =
        |(path, original): (_, &Digests)| MemberLoss { path, size: original.bytes, lost: 0..original.bytes };
    let losing_all = |finding: Finding| {
        let members = record.originals().into_iter().map(whole);
        let is_loss = finding.problem != Problem::Unchecked;
        Finding { path: path.into(), members: members.filter(|_| is_loss).collect(), ..finding }
    };
    // Where the archive is decoded too, hashing is the least of the work.
    let metered = |file| if depth == Depth::Stored { meter.around(file) } else { meter.heeding(file) };
    let found = open_plain(path).and_then(|file| Digests::of(metered(file))).in_file(path);
    meter.add(0)?;
    let finding = match found {
        Err(error) => Finding::of_error(&error),
        Ok(found) if found.matches(&stored.digests()) => {
            let decoded = (depth == Depth::Decoded)
                .then(|| contents::require(&engine.clone().near(path), path, record));
            let Some(Err(error)) = decoded else { return Ok(Vec::new()) };
            Finding::of_error(&error)
        }
        Ok(_) => {
            let findings = findings_of(engine, path, Depth::Stored, &Meter::new(&(), 0))?;
            let place = |mut finding: Finding| {
                match (&record.body, &finding.damage) {
                    (_, None) => return losing_all(Finding { problem: Problem::Damaged, ..finding }),
                    (Body::File { original, .. }, Some(damage)) => {
                        let lost = damage.lost_start..damage.lost_end.unwrap_or(u64::MAX).min(original.bytes);
                        let loss = MemberLoss { path: record.path.to_path_buf(), size: original.bytes, lost };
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

/// Opening a pipe would wait for ever.
fn open_plain(path: &Path) -> io::Result<File> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() => File::open(path),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => Err(io::Error::new(io::ErrorKind::NotFound, "it is in the manifest, but not there")),
    }
}

/// What is wrong with the manifest, the lists of checksums and the copies of dictionaries; and where the
/// first two are.
pub(super) fn check_own_files(top: &Path, manifest: &Manifest) -> (Vec<Finding>, Vec<PathBuf>) {
    let mut findings = Vec::new();
    findings
        .extend(manifest.damage.iter().map(|it| Finding::new(Problem::Damaged, mirror::manifest(top), it)));
    if manifest.is_unfinished {
        let message =
            "a batch is writing here, or was interrupted; run it again, or over the whole tree, to finish it";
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
        for copy in mirror::dictionaries(top, hash) {
            check(&copy, &|file| Digests::of(file).is_ok_and(|it| it.sha256.starts_with(hash)));
        }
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
    let lists = manifest.settings.checksums.iter().map(|&checksum| mirror::checksums(top, checksum));
    (findings, lists.chain([mirror::manifest(top)]).collect())
}
