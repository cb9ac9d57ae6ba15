//! A recovery file whose packets are given correct hashes. By the first byte of the input, it lies beside a damaged
//! archive, or takes the place of a set in a damaged store.
#![no_main]

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use filterchain::Depth;
use filterchain::batch::{Batch, BatchOptions, Checksum};
use filterchain::recovery::{ProtectOptions, RepairOptions};
use filterchain_fuzz::samples::{STORY, plant_tree};
use filterchain_fuzz::{assert_printable, engine, sow};
use md5::{Digest, Md5};

type Files = BTreeMap<PathBuf, Vec<u8>>;

/// All that lies in the folder that may be written to, when it is sound.
static SOUND: LazyLock<Files> = LazyLock::new(|| {
    let scratch = tempfile::tempdir().unwrap();
    let (source, inside) = (scratch.path().join("source"), scratch.path().join("inside"));
    plant_tree(&source);
    let mut options = BatchOptions::default();
    (options.coding.chain, options.checksums) = (Some("store".into()), vec![Checksum::Md5]);
    Batch::new(&engine(), &source, &inside.join("store"), options).unwrap().run(&()).unwrap();
    fs::write(inside.join("book.fc"), filterchain::compress(&STORY[..700], "store").unwrap()).unwrap();
    engine().protect(&inside, &ProtectOptions::default(), &()).unwrap();
    files_under(&inside)
});

fn files_under(top: &Path) -> Files {
    let paths = filterchain_core::walk::walk(top, usize::MAX, |_, _| true).map(|found| found.unwrap().0);
    let read = |path: PathBuf| Some((path.strip_prefix(top).unwrap().to_owned(), fs::read(&path).ok()?));
    paths.filter_map(read).collect()
}

fn recovery_files() -> Vec<&'static PathBuf> {
    SOUND.keys().filter(|path| path.extension().is_some_and(|it| it == "par2")).collect()
}

fn seeds() -> Vec<Vec<u8>> {
    (0..).zip(recovery_files()).map(|(number, path)| [&[number][..], &SOUND[path]].concat()).collect()
}

/// Gives every packet the identity of the last main packet so far, and then its hash.
fn mend_hashes(file: &mut [u8]) {
    let (mut at, mut set) = (0, [0; 16]);
    while let Some(header) = file.get(at..at + 64) {
        let len = u64::from_le_bytes(header[8..16].try_into().unwrap());
        if !header.starts_with(b"PAR2\0PKT") || !(64..=(file.len() - at) as u64).contains(&len) {
            at += 1;
            continue;
        }
        let packet = &mut file[at..at + len as usize];
        if packet[48..].starts_with(b"PAR 2.0\0Main") {
            set = Md5::digest(&packet[64..]).into();
        }
        packet[32..48].copy_from_slice(&set);
        let hash = Md5::digest(&packet[32..]);
        packet[16..32].copy_from_slice(&hash);
        at += packet.len();
    }
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let Some((&choice, recovery)) = data.split_first() else { return };
    let (chosen, mut files) = (recovery_files()[usize::from(choice & 3) % 3], SOUND.clone());
    files.insert(chosen.clone(), recovery.to_vec());
    mend_hashes(files.get_mut(chosen).unwrap());
    files.get_mut(Path::new("book.fc")).unwrap()[300] ^= 1;
    files.remove(Path::new("store/notes.txt.fc"));
    if choice & 4 == 0 {
        files.get_mut(Path::new("store/manifest.jsonl")).unwrap()[200] = 0;
    }
    let scratch = tempfile::tempdir().unwrap();
    let inside = scratch.path().join("inside");
    for (path, bytes) in &files {
        fs::create_dir_all(inside.join(path).parent().unwrap()).unwrap();
        fs::write(inside.join(path), bytes).unwrap();
    }

    let checked = engine().verify(&inside, Depth::Stored, &());
    checked.iter().flat_map(|it| &it.findings).for_each(|finding| assert_printable(finding));
    let repaired = engine().repair(&inside, &RepairOptions::default(), &());
    repaired.iter().flat_map(|it| &it.findings).for_each(|finding| assert_printable(finding));
    let _ = engine().protect(&inside, &ProtectOptions::default(), &());

    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1, "something was written outside the folder");
    for (path, bytes) in files_under(&inside) {
        let is_own = path.starts_with("store/recovery") || path.starts_with("store/.filterchain");
        assert!(is_own || SOUND.contains_key(&path), "{path:?} was made");
        // A recovery file is the only record of a lone file's hash, and of the manifest's.
        let is_recorded = path.starts_with("store") && path.extension().is_some_and(|it| it == "fc");
        let is_known = SOUND.get(&path) == Some(&bytes);
        assert!(!is_recorded || is_known || chosen.ends_with("manifest.par2"), "{path:?} has wrong bytes");
    }
});
