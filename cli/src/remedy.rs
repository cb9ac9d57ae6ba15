//! The library's remedies, as flags and commands.

use std::collections::BTreeSet;
use std::path::Path;

use filterchain::recovery::{Cure, may_be_repaired};
use filterchain::verify::{Finding, Problem};
use filterchain::{Error, Remedy, display_path};
use indicatif::HumanBytes;

pub const TRY_REPAIR: &str = "there are recovery files, so try `filterchain repair` first";

/// An error with its file and its remedy.
pub fn explain(error: &Error) -> String {
    format!("{error}{}", advice(error))
}

/// What to do about `error`, to follow its message; empty if nothing is known.
pub fn advice(error: &Error) -> String {
    let repair = if may_be_repaired(error) { format!("; {TRY_REPAIR}") } else { String::new() };
    repair + &remedy(error)
}

/// What the recovery files can do about `finding`, to follow its message.
pub fn outlook(finding: &Finding) -> String {
    let Some(prospect) = &finding.repair else { return String::new() };
    let bytes = |margin: i64| HumanBytes(margin.unsigned_abs());
    let cure = match (&prospect.cure, prospect.margin) {
        _ if prospect.is_conflict => {
            return "; it is left as it is. To get the protected version back, give this file to `filterchain repair -f`".into();
        }
        (None, Some(margin @ ..0)) => {
            return format!("; it cannot be repaired: {} of recovery data is lacking", bytes(margin));
        }
        (None, _) => return format!("; it cannot be repaired{}", kept(finding, "is")),
        (Some(Cure::TakeFrom(source)), _) => format!(" from {}", display_path(source)),
        (Some(Cure::MoveTo(_)), _) => " by giving it that name".into(),
        (Some(_), Some(margin @ 0..)) => format!(", with a margin of {} in its set", bytes(margin)),
        (Some(_), _) => String::new(),
    };
    format!("; it can be repaired{cure}{}", kept(finding, "will be"))
}

/// Where a repair keeps the file of `finding`, to follow its message.
pub fn kept(finding: &Finding, verb: &str) -> String {
    let place = finding.repair.as_ref().and_then(|it| it.kept_as.as_ref());
    place.map_or_else(String::new, |place| {
        format!(", and the old file {verb} kept as {}", display_path(place))
    })
}

/// A line on the files that a repair has kept, if there are any.
pub fn how_to_clear(repaired: &[Finding]) -> Option<String> {
    let places = repaired.iter().flat_map(|it| &it.repair).filter_map(|it| it.kept_as.as_deref());
    let what_to_delete = |place: &Path| {
        let folder = place.ancestors().find(|folder| folder.ends_with(".filterchain/replaced"));
        folder.map_or_else(|| "the numbered files named above".into(), |it| display_path(it).to_string())
    };
    let names = Vec::from_iter(places.map(what_to_delete).collect::<BTreeSet<_>>()).join(" and ");
    (!names.is_empty()).then(|| {
        format!(
            "Nothing needs the kept files. To clear them once you are sure of the repair, delete {names}\n"
        )
    })
}

/// What to do next about findings that have recovery files.
pub fn next_steps(findings: &[Finding]) -> impl Iterator<Item = &'static str> {
    let is_lost = |it: &Finding| {
        it.repair.as_ref().is_some_and(|it| !it.is_conflict)
            && !it.is_repairable()
            && matches!(it.problem, Problem::Damaged | Problem::Missing)
    };
    let repair = findings
        .iter()
        .any(Finding::is_repairable)
        .then_some("`filterchain repair` puts right what can be repaired");
    let salvage = "for what cannot be repaired, fetch another copy; `filterchain restore --salvage` and `unpack --salvage` recover what is sound";
    repair.into_iter().chain(findings.iter().any(is_lost).then_some(salvage))
}

fn remedy(error: &Error) -> String {
    let Some(remedy) = error.remedy() else { return String::new() };
    let advice = match remedy {
        Remedy::Overwrite => "use -f to replace it",
        Remedy::Insist => "use -f if this is meant",
        Remedy::RebuildManifest => "put a sound copy back, or use -f to rebuild it",
        Remedy::PutBack => "put that back from another copy",
        Remedy::PackDepth(None) => "leave out --pack-depth, or use another target",
        Remedy::PackDepth(Some(depth)) => &format!("use --pack-depth {depth}, or another target"),
        Remedy::SalvageArchive => "`filterchain restore --salvage` recovers what is sound",
        Remedy::SalvagePack => "`filterchain unpack --salvage` recovers what is sound",
        Remedy::UseFileCall => "`filterchain run` and `restore` take single files",
        Remedy::UseFolderCall => "use `filterchain pack` or `filterchain batch`",
        Remedy::Restore => "open it with `filterchain restore`",
        Remedy::Unpack => "open it with `filterchain unpack`",
        Remedy::RestoreBatch => "use --restore to get its originals, or -f to compress it again",
        Remedy::ReadRaw(Some(stage)) => &format!("`filterchain restore --raw {stage}` reads it too"),
        Remedy::ReadRaw(None) => "use `restore --raw CHAIN` for that",
        Remedy::ListMembers => "`filterchain list` shows the members",
        Remedy::ListStages => {
            "`filterchain stages` lists the stages, and --plugin-dir adds a folder of plugins"
        }
        Remedy::GiveDictionary => "give its .fcd file with --dict, or put it beside the archive",
        Remedy::BuildDictionary => "make one with `filterchain dict build`",
        Remedy::TrainModel => "build it with `filterchain dict build --model`",
        Remedy::AddText => "add more text, or leave out --model",
        Remedy::AddPluginFolder => "--plugin-dir adds a folder",
        Remedy::RaiseMemoryLimit => "raise it with --memory-limit",
        _ => return String::new(),
    };
    format!("; {advice}")
}
