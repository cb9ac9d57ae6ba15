//! `protect` and `repair`.

mod conflicts;
mod files;
// It needs the `par2` command and a Unix shell.
#[cfg(unix)]
mod interchange;
mod keeping;
mod model;
mod stores;
mod upkeep;

use serde_json::Value;

use super::*;

const BATCH: &str = "batch src out --chain store --pack-depth 1";

fn add_volume(sandbox: &Sandbox, number: u64, len: usize) {
    sandbox.write(format!("src/v{number:02}/scan"), random_bytes(number, len));
    sandbox.write(format!("src/v{number:02}/page.txt"), prose(number, 500));
}

/// `out/` is a protected store of packs.
fn with_store(volumes: u64, len: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    (0..volumes).for_each(|number| add_volume(&sandbox, number, len));
    sandbox.run(&format!("{BATCH} --checksums sha256 --redundancy 5%")).succeeds();
    sandbox
}

/// `book.fc` is an archive of so many bytes and a few, with its recovery file.
fn with_book(len: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("book", random_bytes(1, len));
    sandbox.run("run store book --redundancy 5%").succeeds();
    sandbox
}

/// The sets of archives, the largest first.
fn sets(sandbox: &Sandbox) -> Vec<String> {
    let mut sets: Vec<_> = contents(sandbox, "out/recovery").into_iter().collect();
    sets.retain(|(name, _)| name.as_os_str().len() == "0123456789abcdef.par2".len());
    sets.sort_by_key(|(_, bytes)| std::cmp::Reverse(bytes.len()));
    sets.into_iter().map(|(name, _)| format!("out/recovery/{}", name.display())).collect()
}

fn rename(sandbox: &Sandbox, from: &str, to: &str) {
    fs::rename(sandbox.path(from), sandbox.path(to)).unwrap();
}

/// Gives a file a time that is so many days after 2001.
fn set_day(sandbox: &Sandbox, name: &str, day: u64) {
    let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_000_000_000 + day * 86_400);
    fs::File::options().write(true).open(sandbox.path(name)).unwrap().set_modified(time).unwrap();
}

fn remove(sandbox: &Sandbox, name: &str) {
    fs::remove_file(sandbox.path(name)).unwrap();
}

/// The class and path of each finding, and whether it can be repaired.
fn outlook(findings: &Value) -> Vec<String> {
    let line = |it: &Value| format!("{} {} {}", it["problem"], it["path"], it["repairable"]).replace('"', "");
    let mut lines: Vec<String> = findings.as_array().unwrap().iter().map(line).collect();
    lines.sort();
    lines.dedup();
    lines
}

/// Repairs, and deletes the copies that the report says were kept.
#[track_caller]
fn repair_and_clear(sandbox: &Sandbox, path: &str) {
    let report = sandbox.run(&format!("repair {path} --json")).succeeds().json();
    for kept in report["repaired"].as_array().unwrap().iter().filter_map(|it| it["kept_as"].as_str()) {
        remove(sandbox, kept);
        // A store keeps them in folders of their own.
        for folder in
            Path::new(kept).ancestors().skip(1).filter(|it| it.iter().any(|name| name == "replaced"))
        {
            let _ = fs::remove_dir(sandbox.path(folder));
        }
    }
}

#[track_caller]
fn assert_repaired(sandbox: &Sandbox, path: &str, folder: &str, sound: &BTreeMap<PathBuf, Vec<u8>>) {
    repair_and_clear(sandbox, path);
    let now = contents(sandbox, folder);
    let differing: Vec<_> =
        sound.keys().chain(now.keys()).filter(|it| sound.get(*it) != now.get(*it)).collect();
    assert!(differing.is_empty(), "{differing:?}");
}

#[track_caller]
fn assert_refused(sandbox: &Sandbox, arguments: &str, wanted: &str) {
    let before = contents(sandbox, "");
    sandbox.run(arguments).fails(1, wanted);
    assert!(contents(sandbox, "") == before, "`{arguments}` changed something");
}
