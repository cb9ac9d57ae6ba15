//! Files that differ from what was protected, and may be later versions.

use super::*;

#[test]
fn an_edit_is_undone_only_if_forced_and_is_then_kept() {
    let text = prose(1, 20_000);
    let edits = [
        (2, [&text[..], b"An addition."].concat()),
        (2, [&text[..900], b"A correction.", &text[900..]].concat()),
        (2, [&text[..900], b"####", &text[904..]].concat()),
        (2, text[..19_000].to_vec()),
        (0, prose(2, 300)),
    ];
    for (day, edited) in edits {
        let sandbox = Sandbox::new();
        sandbox.write("notes", &text);
        set_day(&sandbox, "notes", 1);
        sandbox.run("protect notes --redundancy 100%").succeeds();
        sandbox.write("notes", &edited);
        set_day(&sandbox, "notes", day);
        for command in ["verify notes", "repair -n notes", "repair notes", "repair notes.par2", "repair ."] {
            assert_refused(&sandbox, command, "changed after it was protected");
        }
        assert_eq!(sandbox.run("repair notes --json").json()["findings"][0]["conflict"], true);
        sandbox.run("repair -f notes").succeeds();
        assert!(sandbox.read("notes") == text && sandbox.read("notes.1") == edited);
    }
}

#[test]
fn a_plain_file_is_sound_until_it_is_damaged() {
    let sandbox = Sandbox::new();
    let text = prose(1, 20_000);
    sandbox.write("notes", &text);
    set_day(&sandbox, "notes", 1);
    sandbox.shell("$FC protect notes && $FC verify notes && $FC verify notes.par2").succeeds();
    sandbox.write("notes", [&text[..900], b"####", &text[904..]].concat());
    set_day(&sandbox, "notes", 1);
    sandbox.run("verify notes").fails(1, "can be repaired");
    sandbox.run("repair notes").succeeds();
    assert!(sandbox.read("notes") == text);
}

#[test]
fn a_newer_archive_stays_even_if_it_is_damaged() {
    for (flags, damage) in [("--block-size 4K", 9000..9002), ("--block-size 4K", 0..50), ("", 9000..9002)] {
        let sandbox = with_book(100);
        sandbox.write("book", random_bytes(2, 30_000));
        sandbox.write("book.fc", sandbox.run(&format!("run store -c book {flags}")).succeeds().stdout);
        wipe(&sandbox, "book.fc", damage);
        assert_refused(&sandbox, "repair .", "another version");
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn stale_sets_roll_back_neither_a_cut_manifest_nor_its_damaged_archive() {
    let sandbox = with_store(2, 100);
    add_volume(&sandbox, 0, 30_000);
    let script =
        format!("cp -r out/recovery stale && $FC {BATCH} && rm -r out/recovery && mv stale out/recovery");
    sandbox.shell(&script).succeeds();
    let manifest = sandbox.read("out/manifest.jsonl");
    sandbox.write("out/manifest.jsonl", &manifest[..manifest.len() - 20]);
    wipe(&sandbox, "out/v00.fcp", 9000..9002);
    assert_refused(&sandbox, "repair out", "an earlier manifest");
}

#[test]
fn a_damaged_archive_shows_that_the_set_of_a_lost_manifest_is_stale() {
    for volume in [0, 2] {
        let sandbox = with_store(2, 100);
        let stale = sandbox.read("out/recovery/manifest.par2");
        add_volume(&sandbox, volume, 30_000);
        sandbox.run(BATCH).succeeds();
        sandbox.write("out/recovery/manifest.par2", stale);
        remove(&sandbox, "out/manifest.jsonl");
        wipe(&sandbox, &format!("out/v{volume:02}.fcp"), 9000..9002);
        assert_refused(&sandbox, "repair out", "an earlier manifest");
    }
}

#[test]
fn a_stale_manifest_does_not_cost_later_archives_their_set() {
    let sandbox = with_store(2, 100);
    let records = ["out/manifest.jsonl", "out/originals.sha256"].map(|name| (name, sandbox.read(name)));
    add_volume(&sandbox, 2, 100);
    sandbox.run(BATCH).succeeds();
    for (name, bytes) in records {
        sandbox.write(name, bytes);
    }
    assert_refused(&sandbox, "repair out", "out/v02.fcp: unprotected: a recovery file covers it");
}

#[test]
fn a_damaged_setting_does_not_lower_the_redundancy() {
    let sandbox = with_store(3, 3000);
    let sound = contents(&sandbox, "out");
    for damaged in ["1%\n", "5!\n"] {
        sandbox.write("out/.filterchain/redundancy", damaged);
        sandbox.run("verify out").fails(1, "redundancy: damaged");
        assert_repaired(&sandbox, "out", "out", &sound);
    }
}
