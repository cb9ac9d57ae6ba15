//! Adding to a verification what a repair would do.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::report::Verification;
use crate::finding::{Finding, Problem};
use crate::prospect::Prospect;
use crate::store::mirror;

pub(super) fn suspects(checked: &Verification) -> HashSet<PathBuf> {
    checked.findings.iter().map(key).collect()
}

/// A finding that both have keeps the words of the verification, which knows the blocks and members, and gets the
/// prospect of the plan.
pub(super) fn add(planned: Vec<Finding>, checked: &mut Verification) {
    let prospects: HashMap<PathBuf, &Prospect> =
        planned.iter().filter_map(|it| Some((key(it), it.repair.as_ref()?))).collect();

    // What a damaged manifest says of other files counts for nothing once the sound one is known.
    let recalled = planned.iter().filter(|it| it.is_repairable());
    let tops: Vec<&Path> =
        recalled.filter_map(|it| it.path.parent().filter(|top| mirror::manifest(top) == it.path)).collect();
    let is_moot = |it: &Finding| {
        matches!(it.problem, Problem::Damaged | Problem::Missing | Problem::Extra)
            && tops.iter().any(|top| it.path.starts_with(top))
    };
    checked.findings.retain(|it| match prospects.contains_key(&key(it)) {
        true => it.problem != Problem::Extra,
        false => !is_moot(it),
    });

    let mut explained = HashSet::new();
    for finding in
        checked.findings.iter_mut().filter(|it| !matches!(it.problem, Problem::Extra | Problem::Unfinished))
    {
        finding.repair = prospects.get(&key(finding)).copied().cloned();
        explained.insert(key(finding));
    }
    // Why a file is left alone is always worth saying.
    let is_news = |it: &Finding| !explained.contains(&key(it)) || it.problem == Problem::Unprotected;
    checked.findings.extend(planned.into_iter().filter(is_news));
}

fn key(finding: &Finding) -> PathBuf {
    absolute(&finding.path)
}

pub(super) fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_default()
}
