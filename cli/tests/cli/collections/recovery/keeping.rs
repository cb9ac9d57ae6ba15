//! A repair keeps what it replaces, and says so.

use super::*;

#[test]
fn each_replaced_file_gets_the_next_free_number() {
    for faults in ["", "no-links"] {
        let sandbox = with_book(20_000);
        sandbox.write("book.fc.1", "somebody's own");
        for number in [2, 3] {
            wipe(&sandbox, "book.fc", 100..100 * number);
            let damaged = sandbox.read("book.fc");
            let promise = format!("will be kept as book.fc.{number}");
            sandbox.run("verify book.fc").fails(1, &promise);
            assert!(sandbox.run("repair -n book.fc").succeeds().text().contains(&promise));
            let mut repair = sandbox.command("repair book.fc");
            let ran = crate::sandbox::Ran::from(repair.env("FILTERCHAIN_FAULTS", faults).output().unwrap());
            let report = ran.succeeds().text().to_owned();
            assert!(report.contains(&format!("is kept as book.fc.{number}")) && report.contains("To clear"));
            assert!(sandbox.read(format!("book.fc.{number}")) == damaged);
        }
        assert_eq!(sandbox.read("book.fc.1"), b"somebody's own");
        sandbox.run("verify .").succeeds();
    }
}

#[test]
#[cfg_attr(windows, ignore = "its paths have other separators")]
fn a_store_keeps_them_in_one_folder_that_can_be_deleted() {
    let sandbox = with_store(3, 3000);
    let sound = contents(&sandbox, "out");
    wipe(&sandbox, "out/v01.fcp", 100..200);
    let damaged = sandbox.read("out/v01.fcp");
    assert!(sandbox.run("repair out").succeeds().text().contains("delete out/.filterchain/replaced\n"));
    assert!(sandbox.read("out/.filterchain/replaced/v01.fcp.1") == damaged);
    sandbox.shell(&format!("$FC verify out && $FC {BATCH} --prune && $FC protect out")).succeeds();
    fs::remove_dir_all(sandbox.path("out/.filterchain/replaced")).unwrap();
    assert!(contents(&sandbox, "out") == sound);
}

#[test]
fn archives_that_were_renamed_or_swapped_need_no_recovery_data() {
    let sandbox = with_store(3, 60_000);
    let sound = contents(&sandbox, "out");
    rename(&sandbox, "out/v00.fcp", "out/v00 (copy).fcp");
    sandbox.run("verify out").fails(1, "under another name");
    assert_repaired(&sandbox, "out", "out", &sound);
    for (from, to) in [("out/v01.fcp", "spare"), ("out/v02.fcp", "out/v01.fcp"), ("spare", "out/v02.fcp")] {
        rename(&sandbox, from, to);
    }
    assert_repaired(&sandbox, "out", "out", &sound);
}
