//! The parts that several reports in JSON have.

use std::path::PathBuf;

use filterchain::recovery::Protection;
use filterchain::verify::Finding;
use filterchain::{Damage, Error, exact_path};
use serde_json::{Value, json};

use crate::remedy::advice;

pub fn paths_json(paths: &[PathBuf]) -> Value {
    paths.iter().map(|path| exact_path(path)).collect()
}

pub fn damage_json(damage: &Damage) -> Value {
    json!({
        "cause": damage.cause,
        "stored_start": damage.stored.start,
        "stored_end": damage.stored.end,
        "first_block": (!damage.blocks.is_empty()).then_some(damage.blocks.start),
        "block_count": damage.blocks.end - damage.blocks.start,
        "lost_start": damage.lost_start,
        "lost_end": damage.lost_end,
    })
}

pub fn finding_json(finding: &Finding) -> Value {
    let members = finding.members.iter().map(|member| {
        let (path, lost) = (exact_path(&member.path), &member.lost);
        json!({ "path": path, "bytes": member.size, "lost_start": lost.start, "lost_end": lost.end })
    });
    json!({
        "problem": finding.problem.to_string(),
        "path": exact_path(&finding.path),
        "message": finding.message,
        "damage": finding.damage.as_ref().map(damage_json),
        "members": Value::from_iter(members),
        "repairable": finding.is_repairable(),
        "margin_bytes": finding.repair.as_ref().and_then(|it| it.margin),
        "recovery_file": finding.repair.as_ref().and_then(|it| it.recovery_file.as_deref()).map(exact_path),
        "kept_as": finding.repair.as_ref().and_then(|it| it.kept_as.as_deref()).map(exact_path),
        "conflict": finding.repair.as_ref().is_some_and(|it| it.is_conflict),
    })
}

pub fn failure_json(error: &Error) -> Value {
    json!({ "path": error.path().map(exact_path), "error": format!("{}{}", error.message(), advice(error)) })
}

pub fn protection_json(protection: &Protection) -> Value {
    json!({ "files": protection.files, "bytes": protection.len, "margin_bytes": protection.margin })
}
