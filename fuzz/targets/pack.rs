//! A pack's index, inside a pack that is otherwise sound. The first byte of the input is the data's length.
#![no_main]

use std::fs::{self, Permissions};
use std::io::{self, Cursor};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use filterchain::files::Target;
use filterchain::pack::{PackOptions, UnpackOptions};
use filterchain::{Content, Depth, Writer};
use filterchain_core::WriteOptions;
use filterchain_fuzz::samples::{STORY, plant_tree};
use filterchain_fuzz::{assert_printable, engine, sow};

fn seeds() -> Vec<Vec<u8>> {
    let scratch = tempfile::tempdir().unwrap();
    plant_tree(scratch.path());
    let seed = |folder| {
        let (mut pack, options) = (Vec::new(), PackOptions::default());
        let report =
            engine().pack(&scratch.path().join(folder), Target::Stream(&mut pack), &options, &()).unwrap();
        let (_, index) = engine().open(Cursor::new(pack)).unwrap().sound_block(0).unwrap().unwrap();
        [vec![report.source_len as u8], index].concat()
    };
    [".", "volume", "volume/pages"].map(seed).into()
}

fn wrap(index: &[u8], data: &[u8]) -> Vec<u8> {
    let store = engine().plan("store").unwrap();
    let mut options = WriteOptions::new(store.clone());
    options.content = Content::Pack;
    let mut writer = Writer::new(Vec::new(), options).unwrap();
    for block in [index].into_iter().chain(data.chunks(64)).chain([index]) {
        writer.write_block(block.to_vec(), &store).unwrap();
    }
    writer.finish().unwrap().0
}

/// An unpacked folder may have any mode, and must still be deleted.
fn unlock(folder: &Path) {
    let _ = fs::set_permissions(folder, Permissions::from_mode(0o700));
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
        .for_each(|entry| unlock(&entry.path()));
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let Some((&data_len, index)) = data.split_first() else { return };
    let bytes = wrap(index, &STORY[..data_len.into()]);
    let Ok(mut pack) = engine().open_pack(Cursor::new(&bytes)) else { return };
    for member in pack.members().collect::<Vec<_>>() {
        assert_eq!(pack.member(&member.path).as_ref(), Some(&member));
        let _ = pack.read(&member.path, io::sink()).inspect_err(|error| assert_printable(error));
    }
    let _ = pack.check(Depth::Decoded);

    let scratch = tempfile::tempdir().unwrap();
    let (path, folder) = (scratch.path().join("pack.fcp"), scratch.path().join("out"));
    fs::write(&path, &bytes).unwrap();
    fs::create_dir(&folder).unwrap();
    let mut options = UnpackOptions::default();
    // The second time meets the links that the first has left.
    for again in [false, true] {
        (options.overwrite, options.salvage) = (again, again);
        let _ = engine().unpack(&path, &folder, &options, &()).inspect_err(|error| assert_printable(error));
    }
    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 2, "something was written outside the folder");
    unlock(&folder);
});
