//! Packs, batches and fixity, and the trees that their tests use.

mod batches;
mod bundles;
mod disks;
// Its scripts and its tree need a Unix shell, links, and names that differ only in case.
#[cfg(unix)]
mod failing_steps;
mod filtering;
mod fixity;
mod grep;
mod grep_patterns;
mod interruptions;
mod members;
mod packs;
#[cfg(unix)]
mod pruning;
mod recovery;
mod reruns;
#[cfg(target_os = "linux")]
mod system_calls;
#[cfg(target_os = "linux")]
mod users;
mod zips;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::ops::Range;
#[cfg(unix)]
use std::os::unix::ffi::OsStrExt;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
#[cfg(windows)]
use std::os::windows::fs::MetadataExt;
use std::path::{Path, PathBuf};

use filterchain_core::testing::{prose, random_bytes};

use crate::sandbox::Sandbox;

#[cfg(unix)]
const ODD_NAMES: [&[u8]; 6] = [b"caf\xe9", b"two\nlines", b"-", b"-rf \x1b[2J", b"back\\slash", b"cr\r"];

/// `src/` holds everything that a tree can. On Windows that leaves out odd names, modes and links.
fn with_awkward_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    for page in 0..6 {
        sandbox.write(format!("src/one/ocr/{page}.txt"), prose(page, 2000));
        sandbox.write(format!("src/two/{page}.xml"), format!("<page n='{page}'/>"));
    }
    #[cfg(unix)]
    for name in ODD_NAMES.map(OsStr::from_bytes) {
        sandbox.write(Path::new("src").join(name), name.as_bytes());
        sandbox.write(Path::new("src/two").join(name), name.as_bytes());
    }
    // Names that a batch's own files could collide with.
    for name in ["x", "x.fc/y", "two.fcp/z", "manifest.jsonl/a", ".filterchain/lock", &"n".repeat(255)] {
        sandbox.write(format!("src/{name}"), name);
    }
    sandbox.write("src/one/scan.jp2", random_bytes(1, 40_000));
    sandbox.write("src/one/blank", "");
    let script = "cd src; mkdir -p hollow one/hollow; ln -s ocr/0.txt one/first; ln -s /nowhere dangling; ln -s one alias
        chmod 751 x; chmod 400 one/blank; chmod 1750 hollow; touch -t 196001020304 one/blank; touch -h -t 200101010000 alias";
    sandbox.shell(if cfg!(unix) { script } else { "mkdir src/hollow src/one/hollow" }).succeeds();
    sandbox
}

/// `src/` holds volumes of 100 pages.
fn with_pages(count: u64, len: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    (0..count).for_each(|page| sandbox.write(format!("src/v{}/{page:04}.txt", page / 100), prose(page, len)));
    sandbox
}

/// Each item's mode, time, and contents or target.
type Snapshot = BTreeMap<PathBuf, (u32, i64, i64, Vec<u8>)>;

fn snapshot(sandbox: &Sandbox, folder: &str) -> Snapshot {
    let (top, mut items) = (sandbox.path(folder), Snapshot::new());
    let mut folders = vec![top.clone()];
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let it = path.symlink_metadata().unwrap();
            let link = fs::read_link(&path).map(|target| target.into_os_string().into_encoded_bytes());
            let contents = if it.is_file() { fs::read(&path).unwrap() } else { link.unwrap_or_default() };
            #[cfg(unix)]
            let item = (it.mode(), it.mtime(), it.mtime_nsec(), contents);
            #[cfg(windows)]
            let item = (it.file_attributes(), it.last_write_time() as i64, 0, contents);
            items.insert(path.strip_prefix(&top).unwrap().into(), item);
            folders.extend(it.is_dir().then_some(path));
        }
    }
    items
}

/// The contents alone, for targets, whose folders have the time of the run.
fn contents(sandbox: &Sandbox, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    snapshot(sandbox, folder).into_iter().map(|(path, item)| (path, item.3)).collect()
}

#[track_caller]
fn assert_restored(sandbox: &Sandbox, copy: &str) {
    let (original, copy) = (snapshot(sandbox, "src"), snapshot(sandbox, copy));
    let differing: Vec<_> =
        original.keys().chain(copy.keys()).filter(|it| original.get(*it) != copy.get(*it)).collect();
    assert!(differing.is_empty(), "{differing:?}");
}

fn wipe(sandbox: &Sandbox, name: &str, range: Range<usize>) {
    let mut bytes = sandbox.read(name);
    bytes[range].fill(0);
    sandbox.write(name, bytes);
}

fn build_dictionary(sandbox: &Sandbox) {
    sandbox.write("corpus", prose(99, 50_000));
    sandbox.run("dict build corpus -o own.fcd").succeeds();
}
