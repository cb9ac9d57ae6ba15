//! The library's results as the classes of `filterchain._reports`. Paths become `str`, which keeps them exact.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::PathBuf;
use std::time::SystemTime;

use filterchain::Error;
use filterchain::batch::{BatchReport, Task};
use filterchain::grep::Line;
use filterchain::pack::{Kind, Member, PackReport, UnpackReport};
use filterchain::recovery::{ProtectReport, Protection, RepairReport};
use filterchain::verify::{Finding, MemberLoss, Verification};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::PyRange;

use crate::errors::exception;

pub type Object<'py> = PyResult<Bound<'py, PyAny>>;

pub trait Report {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py>;
}

fn new<'py>(py: Python<'py>, class: &str, fields: impl PyCallArgs<'py>) -> Object<'py> {
    py.import("filterchain._reports")?.call_method1(class, fields)
}

fn each<'py>(py: Python<'py>, items: &[impl Report]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    items.iter().map(|item| item.to_python(py)).collect()
}

fn names(paths: &[PathBuf]) -> Vec<&OsStr> {
    paths.iter().map(|path| path.as_os_str()).collect()
}

impl Report for Range<u64> {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        py.get_type::<PyRange>().call1((self.start, self.end))
    }
}

impl Report for Member {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let (kind, target) = match &self.kind {
            Kind::Folder => ("folder", None),
            Kind::Link(target) => ("link", Some(target.as_os_str())),
            _ => ("file", None),
        };
        let nanoseconds = match self.modified.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos().cast_signed(),
            Err(before) => -before.duration().as_nanos().cast_signed(),
        };
        new(py, "Member", (self.path.as_os_str(), kind, self.kind.size(), self.mode, nanoseconds, target))
    }
}

impl Report for PackReport {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        new(py, "PackReport", (self.members, self.source_len, self.target_len, names(&self.skipped)))
    }
}

impl Report for UnpackReport {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let findings = each(py, &self.findings)?;
        new(py, "UnpackReport", (self.members, self.target_len, names(&self.partial), findings))
    }
}

impl Report for Task {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        new(py, "Task", (self.path.as_os_str(), self.bytes, self.replaces))
    }
}

impl Report for Error {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        new(py, "Failure", (self.path().map(|path| path.as_os_str()), exception(py, self)?))
    }
}

impl Report for BatchReport {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let Self { done, replaced, unchanged, orphans, original_len, stored_len, .. } = self;
        let (skipped, failures, tasks) =
            (names(&self.skipped), each(py, &self.failures)?, each(py, &self.tasks)?);
        new(
            py,
            "BatchReport",
            (
                done,
                replaced,
                unchanged,
                orphans,
                original_len,
                stored_len,
                names(&self.pruned),
                skipped,
                failures,
                tasks,
                self.protected,
                self.recovery_len,
            ),
        )
    }
}

impl Report for MemberLoss {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        new(py, "MemberLoss", (self.path.as_os_str(), self.size, self.lost.to_python(py)?))
    }
}

impl Report for Finding {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let blocks = self.damage.as_ref().map_or(0..0, |damage| damage.blocks.clone()).to_python(py)?;
        let (problem, members) = (self.problem.to_string(), each(py, &self.members)?);
        let (repairable, margin) =
            (self.repair.as_ref().map(|it| it.is_repairable), self.repair.as_ref().and_then(|it| it.margin));
        let kept_as = self.repair.as_ref().and_then(|it| it.kept_as.as_ref()).map(|it| it.as_os_str());
        let is_conflict = self.repair.as_ref().is_some_and(|it| it.is_conflict);
        new(
            py,
            "Finding",
            (
                problem,
                self.path.as_os_str(),
                &self.message,
                blocks,
                members,
                repairable,
                margin,
                kept_as,
                is_conflict,
            ),
        )
    }
}

impl Report for Verification {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let findings = each(py, &self.findings)?;
        let recovery = self.protection.map(|it| it.to_python(py)).transpose()?;
        new(py, "Verification", (self.archives, self.stored_len, self.has_manifest, findings, recovery))
    }
}

impl Report for Protection {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        new(py, "Protection", (self.files, self.len, self.margin))
    }
}

impl Report for ProtectReport {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let Self { protected, unchanged, protected_len, recovery_len, written, removed, failures, .. } = self;
        new(
            py,
            "ProtectReport",
            (
                protected,
                unchanged,
                protected_len,
                recovery_len,
                names(written),
                names(removed),
                each(py, failures)?,
            ),
        )
    }
}

impl Report for RepairReport {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let recovery = self.protection.map(|it| it.to_python(py)).transpose()?;
        new(py, "RepairReport", (each(py, &self.repaired)?, each(py, &self.findings)?, recovery))
    }
}

impl Report for Line {
    fn to_python<'py>(&self, py: Python<'py>) -> Object<'py> {
        let Self { original, number, text, matches, is_context, .. } = self;
        let spans: Vec<_> = matches.iter().map(|place| (place.start, place.end)).collect();
        new(
            py,
            "Line",
            (original.path.as_os_str(), original.archive.as_os_str(), number, &text[..], spans, is_context),
        )
    }
}
