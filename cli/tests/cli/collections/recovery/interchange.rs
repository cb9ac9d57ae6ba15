//! With the `par2` command, both ways.

use super::*;

fn has_par2() -> bool {
    let is_there = std::process::Command::new("par2").arg("-V").output().is_ok();
    assert!(is_there || std::env::var_os("CI").is_none(), "CI needs the par2 command");
    if !is_there {
        eprintln!("SKIPPED: the par2 command is not installed");
    }
    is_there
}

#[test]
fn par2_repairs_a_file_from_ours() {
    for len in [50, 20_000, 300_000].into_iter().filter(|_| has_par2()) {
        let sandbox = with_book(len);
        let book = sandbox.read("book.fc");
        wipe(&sandbox, "book.fc", 7..book.len().min(4103));
        sandbox.shell("par2 repair book.fc.par2").succeeds();
        assert!(sandbox.read("book.fc") == book);
    }
}

#[test]
fn par2_repairs_a_store_from_ours() {
    if !has_par2() {
        return;
    }
    let sandbox = with_pages(60, 3000);
    sandbox.write("src/v0/Études, tome 1.txt", prose(1, 2000));
    sandbox.run("batch src out --chain store --redundancy 5%").succeeds();
    let sound = contents(&sandbox, "out");
    remove(&sandbox, "out/v0/Études, tome 1.txt.fc");
    wipe(&sandbox, "out/v0/0007.txt.fc", 0..3000);
    wipe(&sandbox, "out/manifest.jsonl", 100..4196);
    sandbox
        .shell(
            "for set in out/recovery/*.par2; do par2 repair -B out $set || exit; done; rm out/*.1 out/v0/*.1",
        )
        .succeeds();
    assert!(contents(&sandbox, "out") == sound);
}

#[test]
fn we_repair_from_the_files_of_par2() {
    if !has_par2() {
        return;
    }
    let sandbox = with_book(300_000);
    sandbox.shell("rm book.fc.par2 && par2 create -q -r10 book.fc && $FC verify book.fc").succeeds();
    let sound = contents(&sandbox, "");
    wipe(&sandbox, "book.fc", 1001..21_000);
    assert_repaired(&sandbox, "book.fc", "", &sound);
    assert_refused(&sandbox, "protect book.fc", "already exists");

    remove(&sandbox, "book.fc.par2");
    let sound = contents(&sandbox, "");
    wipe(&sandbox, "book.fc", 0..100);
    assert_repaired(&sandbox, "book.fc", "", &sound);

    sandbox.write("notes/first", prose(1, 5000));
    sandbox.shell("rm *.par2 && par2 create -q -s1024 -c20 both.par2 book.fc notes/first").succeeds();
    let sound = contents(&sandbox, "");
    wipe(&sandbox, "book.fc", 0..100);
    sandbox.shell("rm -r notes").succeeds();
    assert_repaired(&sandbox, "both.par2", "", &sound);
}

#[test]
fn a_set_cannot_write_through_a_link_or_to_a_file_that_was_not_meant() {
    if !has_par2() {
        return;
    }
    let sandbox = with_book(100);
    sandbox.write("in/notes/first", "planted");
    sandbox.write("in/second", "planted too");
    let script = "cd in && par2 create -q -s64 -c4 set.par2 notes/first second && rm -r notes second &&
        mkdir ../elsewhere && ln -s ../elsewhere notes";
    sandbox.shell(script).succeeds();
    sandbox.run("repair in/set.par2").fails(1, "leads out");
    assert!(contents(&sandbox, "elsewhere").is_empty());

    sandbox
        .shell("cd in && echo mine > second && for it in set.*; do mv $it book.fc${it#set}; done")
        .succeeds();
    assert_refused(&sandbox, "repair in", "another file");
}

#[test]
fn a_set_speaks_of_the_files_that_it_names_whatever_it_is_called() {
    if !has_par2() {
        return;
    }
    for set in ["book.par2", "other.par2"] {
        let sandbox = with_book(20_000);
        sandbox.write("other", random_bytes(2, 20_000));
        let covered = if set == "book.par2" { "book.fc" } else { "book.fc other" };
        sandbox
            .shell(&format!("rm *.par2 && par2 create -q -r100 -b20 {set} {covered} && echo >> book"))
            .succeeds();
        let sound = contents(&sandbox, "");
        wipe(&sandbox, "book.fc", 100..200);
        assert_repaired(&sandbox, set, "", &sound);
    }
}

#[test]
fn volumes_of_any_name_serve_and_a_damaged_one_is_not_written_over() {
    if !has_par2() {
        return;
    }
    for volume in ["book.fc.recovery.par2", "book.fc.VOL00+20.PAR2"] {
        let sandbox = with_book(50_000);
        let script = format!("rm *.par2 && par2 create -q -r50 -b40 -n1 book.fc && mv *.vol*.par2 {volume}");
        sandbox.shell(&script).succeeds();
        let sound = contents(&sandbox, "");
        wipe(&sandbox, "book.fc", 100..15_000);
        assert_repaired(&sandbox, "book.fc", "", &sound);

        wipe(&sandbox, volume, 200..204);
        assert_refused(&sandbox, "repair book.fc", "another program");
        remove(&sandbox, "book.fc.par2");
        wipe(&sandbox, "book.fc", 100..15_000);
        sandbox.run("verify book.fc").fails(1, "it can be repaired");
        sandbox.run("repair book.fc").fails(1, "another program");
        assert!(sandbox.read("book.fc") == sound[Path::new("book.fc")]);
    }
}

#[test]
fn an_edit_since_the_set_of_par2_is_left_alone() {
    if !has_par2() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("notes", prose(1, 5000));
    sandbox
        .shell("par2 create -q -r50 -b20 notes && touch -t 200101010000 *.par2 && echo more >> notes")
        .succeeds();
    assert_refused(&sandbox, "repair notes", "changed after it was protected");
}

#[test]
fn a_backslash_in_a_set_from_windows_parts_folders() {
    use md5::{Digest, Md5};

    if !has_par2() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("vol/1.bin", random_bytes(1, 5000));
    sandbox
        .shell("par2 create -q -r20 -b20 -n1 set.par2 vol/1.bin && cat set*.par2 > all && rm *.par2")
        .succeeds();
    let mut set = sandbox.read("all");
    let mut rest = &mut set[..];
    while !rest.is_empty() {
        let len = u64::from_le_bytes(rest[8..16].try_into().unwrap()) as usize;
        let packet = rest.split_off_mut(..len).unwrap();
        if let Some(at) = packet.windows(9).position(|it| it == b"vol/1.bin") {
            packet[at + 3] = b'\\';
            let hash = Md5::digest(&packet[32..]);
            packet[16..32].copy_from_slice(&hash);
        }
    }
    sandbox.write("set.par2", set);
    let sound = contents(&sandbox, "");
    wipe(&sandbox, "vol/1.bin", 50..54);
    assert_repaired(&sandbox, "set.par2", "", &sound);
}

#[test]
fn a_name_that_par2_would_rewrite_gets_a_warning() {
    for name in ["Letters etc.../1", "back\\slash", "two\nlines", "plain"] {
        let sandbox = Sandbox::new();
        sandbox.write(format!("src/{name}"), "text");
        let said = sandbox.run("batch src out --chain fast --redundancy 5%").succeeds().stderr;
        assert_eq!(said.contains("the par2 command cannot follow"), name != "plain", "{said}");
    }
}
