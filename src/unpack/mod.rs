//! Unpacking into a folder. `extract` writes the members, also when a batch is restored.

pub(crate) mod extract;

use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use self::extract::{Extracted, Extraction};
use crate::error::nothing_salvaged;
use crate::finding::{Finding, Problem};
use crate::originals::Reader;
use crate::pack::{Member, UnpackOptions, UnpackReport};
use crate::path_filter::retain_with_folders;
use crate::storage::names::order;
use crate::storage::{Destination, Owners, check_place, open_seekable, refuse_url, safe_path};
use crate::tree::item::Kind;
use crate::tree::named::NamedMembers;
use crate::tree::observer::Meter;
use crate::{Archive, Content, Depth, Engine, Error, ErrorKind, InFile, Observer, Remedy, Result};

/// Takes the groups of a pack that has lost both copies of its index.
const NAMELESS_FOLDER: &str = "lost+found";

pub(crate) fn unpack_members(
    engine: &Engine,
    pack: &Path,
    folder: &Path,
    names: &[PathBuf],
    options: &UnpackOptions,
    observer: &dyn Observer,
) -> Result<UnpackReport> {
    refuse_url(folder)?;
    let extracted =
        extract_file(&engine.clone().near(pack), pack, folder, names, options, observer).in_file(pack)?;
    let Extracted { members, len, partial, mut findings, mut failures } = extracted;
    findings.iter_mut().for_each(|finding| finding.path = pack.into());
    if !options.salvage
        && let Some(last) = failures.pop()
    {
        failures.iter().for_each(|error| observer.failure(error));
        return Err(last);
    }
    findings
        .extend(failures.iter().map(|it| Finding { problem: Problem::Unwritten, ..Finding::of_error(it) }));
    Ok(UnpackReport { members, target_len: len, partial, findings })
}

fn extract_file(
    engine: &Engine,
    path: &Path,
    folder: &Path,
    names: &[PathBuf],
    options: &UnpackOptions,
    observer: &dyn Observer,
) -> Result<Extracted> {
    let destination = || {
        let protected = engine.protected();
        protected.add_input(path);
        Destination::new(folder, options.overwrite, options.overwrite, protected)
    };
    let owners = path.metadata().ok().filter(|it| it.is_file()).map(|it| Owners::of(&it)).unwrap_or_default();
    let file = open_seekable(path)?;
    let mut reader = match Reader::new(engine, path, file.try_clone()?, Content::Pack, None) {
        Ok(reader) => reader,
        Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
        Err(error) => {
            // If it opens as an archive, it is the index that is lost.
            return match engine.open(file) {
                Ok(archive) if options.salvage => salvage_groups(archive, &destination()?, &error),
                Ok(_) => Err(error.with_remedy(Remedy::SalvagePack)),
                Err(error) if options.salvage => Err(nothing_salvaged(error)),
                Err(error) => Err(error),
            };
        }
    };
    let pack = reader.require_pack()?;
    let refuse_damage = |findings: &[Finding]| match findings.first().filter(|_| !options.salvage) {
        Some(it) => Err(Error::damaged(format!("damaged: {}", it.message)).with_remedy(Remedy::SalvagePack)),
        None => Ok(()),
    };
    let named = NamedMembers::new(names, pack)?;
    let mut chosen: Vec<Member> = pack.members().filter(|_| !named.is_all()).collect();
    retain_with_folders(&mut chosen, |member| &member.path, |member| named.has(&member.path));
    let is_wanted =
        |path: &Path| named.is_all() || chosen.binary_search_by(|it| order(&it.path, path)).is_ok();
    let that_matter = |mut findings: Vec<Finding>| {
        findings.retain_mut(|finding| finding.keep_members(is_wanted));
        findings
    };
    refuse_damage(&that_matter(pack.check(Depth::Stored)?))?;
    let (exists, mut existing_folders) = (folder.exists(), Vec::new());
    for member in pack.members().take_while(|_| exists).filter(|member| is_wanted(&member.path)) {
        let place = folder.join(safe_path(&member.path));
        check_place(&place, member.kind == Kind::Folder, options.overwrite)?;
        existing_folders.extend((!options.overwrite && place.is_dir()).then_some(member.path));
    }
    let total =
        if named.is_all() { reader.original_len()? } else { chosen.iter().map(|it| it.kind.size()).sum() };
    let extraction = Extraction {
        destination: &destination()?,
        folder: Path::new(""),
        owners,
        meter: &Meter::new(observer, total),
        keeps_partial: options.salvage,
        is_wanted: &is_wanted,
        is_present: &|path| existing_folders.binary_search_by(|it| order(it, path)).is_ok(),
    };
    let mut extracted = extraction.run(&mut reader)?;
    extracted.findings = that_matter(extracted.findings);
    refuse_damage(&extracted.findings).map(|()| extracted)
}

/// Without an index the files cannot be told apart, but their bytes can still be had.
fn salvage_groups(
    mut archive: Archive<impl Read + Seek>,
    to: &Destination,
    cause: &Error,
) -> Result<Extracted> {
    let mut report = Extracted { findings: vec![Finding::of_error(cause)], ..Extracted::default() };
    let damage = archive.salvage(|block, bytes| {
        let mut file =
            to.start_file(&Path::new(NAMELESS_FOLDER).join(format!("block-{:06}", block.number())))?;
        file.write_all(&bytes)?;
        report.partial.push(file.target.clone());
        let attributes = file.attributes()?;
        to.finish_file(file, attributes, Owners::default())
    })?;
    report.findings.extend(damage.into_iter().map(Finding::of_damage));
    Ok(report)
}
