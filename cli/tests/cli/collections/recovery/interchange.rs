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
