//! The library's remedies, as flags and commands.

use filterchain::recovery::may_be_repaired;
use filterchain::verify::{Finding, Problem};
use filterchain::{Error, Remedy};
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
    match (prospect.is_repairable, prospect.margin) {
        (true, Some(margin @ 0..)) => format!("; it can be repaired, with a margin of {}", bytes(margin)),
        (true, _) => "; it can be repaired".into(),
        (false, Some(margin @ ..0)) => {
            format!("; it cannot be repaired: {} of recovery data is lacking", bytes(margin))
        }
        (false, _) => "; it cannot be repaired".into(),
    }
}

/// What to do next about findings that have recovery files.
pub fn next_steps(findings: &[Finding]) -> impl Iterator<Item = &'static str> {
    let is_lost = |it: &Finding| {
        it.repair.is_some()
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
