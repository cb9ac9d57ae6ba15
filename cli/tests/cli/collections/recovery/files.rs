//! A file with its recovery file beside it.

use super::*;

#[test]
fn any_sector_of_a_file_of_any_size_comes_back() {
    for len in [0, 300, 4090, 9000, 70_000, 400_000] {
        let sandbox = with_book(len);
        let (sound, len) = (contents(&sandbox, ""), sandbox.read("book.fc").len());
        for start in [0, 1, (len / 2) | 1, len.saturating_sub(4096)] {
            wipe(&sandbox, "book.fc", start..len.min(start + 4096));
            assert_repaired(&sandbox, "book.fc", "", &sound);
        }
    }
}

#[cfg(unix)]
#[test]
fn cut_longer_shifted_and_missing_files_come_back_with_their_mode_and_time() {
    let sandbox = with_book(200_000);
    sandbox
        .shell("chmod 640 book.fc && touch -t 200101010000 book.fc && $FC protect book.fc --redundancy 100")
        .succeeds();
    let (sound, item) = (contents(&sandbox, ""), snapshot(&sandbox, "")[Path::new("book.fc")].clone());
    assert_eq!(sandbox.path("book.fc.par2").metadata().unwrap().mode() & 0o777, 0o640);
    remove(&sandbox, "book.fc");
    assert_eq!(outlook(&sandbox.run("verify book.fc --json").json()["findings"]), ["missing book.fc true"]);
    assert_repaired(&sandbox, "book.fc", "", &sound);
    assert!(snapshot(&sandbox, "")[Path::new("book.fc")] == item);

    sandbox.run("protect book.fc --redundancy 5%").succeeds();
    let (sound, book) = (contents(&sandbox, ""), sandbox.read("book.fc"));
    for damaged in
        [&book[..195_000], &[&book[..], b"more"].concat(), &book[1..], &[b"\r", &book[..]].concat()]
    {
        sandbox.write("book.fc", damaged);
        assert_repaired(&sandbox, "book.fc.par2", "", &sound);
    }
}

#[test]
fn damage_is_reported_with_its_margin_and_a_dry_run_writes_nothing() {
    let sandbox = with_book(1_000_000);
    let margin = |report: &Value| report["recovery"]["margin_bytes"].as_i64().unwrap();
    assert_eq!(margin(&sandbox.run("verify book.fc --json").succeeds().json()), 13 * 4096);
    wipe(&sandbox, "book.fc", 5000..9096);
    let report = sandbox.run("verify book.fc --json").json();
    assert_eq!(outlook(&report["findings"]), ["damaged book.fc true"]);
    assert_eq!(report["findings"][0]["margin_bytes"], 11 * 4096);
    sandbox.run("verify book.fc").fails(1, "can be repaired");
    sandbox.run("restore book.fc -o copy").fails(1, "filterchain repair");

    let damaged = snapshot(&sandbox, "");
    let report = sandbox.run("repair --dry-run --json book.fc").succeeds().json();
    assert_eq!(outlook(&report["repaired"]), ["damaged book.fc true"]);
    assert!(snapshot(&sandbox, "") == damaged);

    wipe(&sandbox, "book.fc", 0..20 * 4096);
    assert_refused(&sandbox, "repair book.fc", "28.00 KiB");
    assert_refused(&sandbox, "repair book.fc", "--salvage");
}

#[test]
fn a_damaged_recovery_file_serves_and_is_then_repaired() {
    let sandbox = with_book(1_000_000);
    let (sound, len) = (contents(&sandbox, ""), sandbox.read("book.fc.par2").len());
    for range in [0..4096, len / 2 - 2048..len / 2 + 2048, len - 4096..len, 0..len / 2] {
        wipe(&sandbox, "book.fc.par2", range);
        let report = sandbox.run("verify book.fc.par2 --json").json();
        assert_eq!(outlook(&report["findings"]), ["damaged book.fc.par2 true"]);
        wipe(&sandbox, "book.fc", 100..4196);
        assert_repaired(&sandbox, ".", "", &sound);
    }
    sandbox.write("book.fc.par2", "");
    assert_repaired(&sandbox, "book.fc", "", &sound);
    sandbox.write("book.fc.par2", "");
    wipe(&sandbox, "book.fc", 100..200);
    assert_refused(&sandbox, "repair book.fc", "book.fc: damaged");
}

#[test]
fn damage_is_never_sealed_in() {
    for range in [0..4096, 50_000..50_100] {
        let sandbox = with_book(100_000);
        wipe(&sandbox, "book.fc", range);
        assert_refused(&sandbox, "protect -f book.fc", "filterchain repair");
        remove(&sandbox, "book.fc.par2");
        assert_refused(&sandbox, "protect book.fc", "damaged");
        assert_refused(&sandbox, "repair book.fc", "no recovery files");
        assert!(!sandbox.run("restore book.fc -o copy").stderr.contains("repair"));

        sandbox.run("protect book").succeeds();
        wipe(&sandbox, "book", 10..20);
        assert_refused(&sandbox, "protect book", "does not match its recovery file");
        sandbox.run("repair book").succeeds();
        assert!(sandbox.read("book") == random_bytes(1, 100_000));
    }
}

#[test]
fn a_replaced_archive_is_never_changed_back() {
    let sandbox = with_book(100);
    let old = sandbox.read("book.fc.par2");
    sandbox.write("book", "the second edition");
    sandbox.shell("$FC run store -f book && $FC verify book.fc").succeeds();
    sandbox.write("book.fc.par2", old);
    assert_refused(&sandbox, "verify book.fc", "unprotected");
    assert_refused(&sandbox, "repair book.fc", "another version");
    assert_eq!(sandbox.run("protect book.fc --json").succeeds().json()["protected"], 1);
    assert_eq!(sandbox.run("protect book.fc --json").succeeds().json()["unchanged"], 1);

    remove(&sandbox, "book.fc");
    assert_refused(&sandbox, "run store book", "book.fc.par2: already exists");
}

#[test]
fn packs_configs_renamed_pairs_and_long_names_are_protected() {
    let (sandbox, long) = (with_pages(3, 1000), "n".repeat(252));
    sandbox.write("own.toml", "defaults.redundancy = '10%'");
    sandbox.write(&long, "a page");
    sandbox.run("pack src --chain fast --config own.toml").succeeds();
    sandbox.run(&format!("run fast {long} --rm --redundancy 5")).succeeds();
    sandbox.shell("mv src.fcp moved.fcp && mv src.fcp.par2 moved.fcp.par2").succeeds();
    let sound = contents(&sandbox, "");
    wipe(&sandbox, "moved.fcp", 0..500);
    sandbox.run("unpack moved.fcp").fails(1, "filterchain repair");
    remove(&sandbox, &format!("{long}.fc"));
    assert_repaired(&sandbox, ".", "", &sound);

    sandbox.run("run fast -c own.toml --config own.toml").succeeds();
    for wrong in ["run fast -c own.toml --redundancy 5%", "pack src -o - --redundancy 5%"] {
        sandbox.run(wrong).fails(2, "--redundancy");
    }
    sandbox.run("protect moved.fcp --redundancy 0.05").fails(2, "may mean 5% or 0.05%");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_recovery_file_is_removed_with_its_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("page", "text");
    sandbox.shell("$FC --rm --redundancy 5% page && $FC info - < page.fc && $FC -d --rm page.fc").succeeds();
    assert_eq!(sandbox.names(), ["page"]);
}
