//! Zips and tars as the source of a pack.
#![no_main]

use std::fs;
use std::io::{self, Cursor};
use std::path::Component;

use filterchain::files::Target;
use filterchain::pack::PackOptions;
use filterchain_fuzz::{assert_printable, engine, samples, sow};

const TAR_BLOCK: usize = 512;
const CHECKSUM: std::ops::Range<usize> = 148..156;
/// A few bytes of a sparse tar can stand for terabytes of zeros.
const MOST_WORK: u64 = 1 << 20;

struct Bounded;

impl filterchain::Observer for Bounded {
    fn progress(&self, _: u64, total: u64) -> std::ops::ControlFlow<()> {
        if total > MOST_WORK { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) }
    }
}

fn options() -> PackOptions {
    let mut options = PackOptions::default();
    options.chain = Some("store".into());
    options
}

fn seeds() -> Vec<Vec<u8>> {
    let (folder, mut tar) = (tempfile::tempdir().unwrap(), Vec::new());
    let (tree, pack) = (folder.path().join("tree"), folder.path().join("tree.fcp"));
    samples::plant_tree(&tree);
    fs::write(tree.join("n".repeat(120)), "a long name").unwrap();
    engine().pack(&tree, Target::File(&pack), &options(), &()).unwrap();
    engine().open_collection(&pack).unwrap().write_tar(&[], &mut tar).unwrap();
    samples::WRAPPED.map(<[u8]>::to_vec).into_iter().chain([tar]).collect()
}

/// Repairs the checksum of each block that looks like a tar's header.
fn repaired(data: &[u8]) -> Vec<u8> {
    let mut data = data.to_vec();
    for header in data.chunks_exact_mut(TAR_BLOCK).filter(|block| block[257..].starts_with(b"ustar")) {
        header[CHECKSUM].fill(b' ');
        let sum: u32 = header.iter().map(|&byte| u32::from(byte)).sum();
        header[CHECKSUM].copy_from_slice(format!("{sum:06o}\0 ").as_bytes());
    }
    data
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let (source, mut packed) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
    fs::write(&source, repaired(data)).unwrap();
    if let Err(error) = engine().pack(source.path(), Target::Stream(&mut packed), &options(), &Bounded) {
        return assert_printable(&error);
    }
    let mut pack = engine().open_pack(Cursor::new(packed)).expect("a new pack opens");
    for member in pack.members().collect::<Vec<_>>() {
        assert!(member.path.components().all(|part| matches!(part, Component::Normal(_))), "{member:?}");
        if member.kind.size() > 0 {
            pack.read(&member.path, io::sink()).expect("a new pack is sound");
        }
    }
});
