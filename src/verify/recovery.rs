//! Adding to a verification what the recovery files show.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::report::Verification;
use crate::cover::Auditor;
use crate::finding::{Finding, Problem};
use crate::prospect::Prospect;
use crate::sets::Mode;
use crate::store::mirror;
use crate::tree::observer::Ended;
use crate::{Engine, Observer, Result};

impl Engine {
    pub(super) fn add_recovery(
        &self,
        path: &Path,
        checked: &mut Verification,
        observer: &dyn Observer,
    ) -> Result<()> {
        let mut suspects: HashSet<PathBuf> = checked.findings.iter().map(|it| absolute(&it.path)).collect();
        // A file that is named alone has not been compared with its manifest.
        suspects.extend((!path.is_dir()).then(|| absolute(path)));
        let auditor = Auditor { engine: self, mode: Mode::Look, shard: None, suspects: Some(&suspects) };
        let audit = auditor.run(path, &Ended::after(observer, checked.stored_len))?.audit;
        checked.protection = audit.protection();
        let key = |finding: &Finding| absolute(&finding.path);
        let prospects: HashMap<PathBuf, Prospect> =
            audit.findings.iter().filter_map(|it| Some((key(it), it.repair.clone()?))).collect();

        // What a damaged manifest says of other files counts for nothing once the sound one is known.
        let recalled = audit.findings.iter().filter(|it| it.is_repairable());
        let tops = recalled.filter_map(|it| it.path.parent().filter(|top| mirror::manifest(top) == it.path));
        let tops: Vec<&Path> = tops.collect();
        let is_moot = |it: &Finding| {
            matches!(it.problem, Problem::Damaged | Problem::Missing | Problem::Extra)
                && tops.iter().any(|top| it.path.starts_with(top))
        };
        checked.findings.retain(|finding| prospects.contains_key(&key(finding)) || !is_moot(finding));

        let mut explained = HashSet::new();
        for finding in checked
            .findings
            .iter_mut()
            .filter(|it| !matches!(it.problem, Problem::Extra | Problem::Unfinished))
        {
            finding.repair = prospects.get(&key(finding)).cloned();
            explained.insert(key(finding));
        }
        checked.findings.retain(|it| it.problem != Problem::Extra || !prospects.contains_key(&key(it)));
        checked.findings.extend(audit.findings.into_iter().filter(|it| !explained.contains(&key(it))));
        Ok(())
    }
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_default()
}
