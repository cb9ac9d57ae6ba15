//! What a rerun must notice, and what it must never drop.

use serde_json::json;

use super::*;

/// `src/v` holds `1`, `2` and a link, and `store` holds their pack.
fn with_packed_volume() -> Sandbox {
    let sandbox = Sandbox::new();
    ["1", "2"].iter().for_each(|name| sandbox.write(format!("src/v/{name}"), name));
    sandbox.shell("ln -s 1 src/v/link; echo > src/other; $FC batch src store --pack-depth 1").succeeds();
    sandbox
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn no_member_is_dropped_whatever_has_become_of_the_manifest() {
    let harms = [
        "true",
        "rm store/manifest.jsonl",
        "sed -i /v.fcp/d store/manifest.jsonl",
        ": > store/manifest.jsonl",
    ];
    for (harm, removal) in harms.iter().flat_map(|harm| ["1", "link", "*"].map(|removal| (harm, removal))) {
        let sandbox = with_packed_volume();
        let pack = sandbox.read("store/v.fcp");
        sandbox.shell(&format!("{harm}; rm src/v/{removal}")).succeeds();
        let ran = sandbox.run("batch src store --pack-depth 1 -f --json");
        assert!(sandbox.read("store/v.fcp") == pack, "{harm}, {removal}");
        if removal == "*" && !harm.starts_with("rm") {
            assert_eq!(ran.succeeds().json()["orphans"], 1);
            sandbox
                .shell("$FC verify store && $FC batch --restore store copy && test -L copy/v/link")
                .succeeds();
        } else {
            // That would also delete what other volumes have lost.
            assert!(!ran.fails(1, "would lose v/").stderr.contains("--prune"));
        }
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_pack_that_cannot_be_looked_into_is_not_replaced() {
    let sandbox = with_packed_volume();
    let blocks = sandbox.run("info store/v.fcp --json").json()["blocks"].as_array().unwrap().clone();
    for end in [&blocks[0], blocks.last().unwrap()].map(|it| it["stored_end"].as_u64().unwrap() as usize) {
        wipe(&sandbox, "store/v.fcp", end - 8..end);
    }
    let pack = sandbox.read("store/v.fcp");
    sandbox
        .shell(": > store/manifest.jsonl; rm src/v/1; $FC batch src store --pack-depth 1 -f")
        .fails(1, "salvage it");
    assert!(sandbox.read("store/v.fcp") == pack);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_rebuilt_manifest_lists_the_archives_whose_originals_are_gone() {
    let sandbox = with_pages(3, 100);
    let before = contents(&sandbox, "src");
    sandbox
        .shell("$FC batch src store && rm src/v0/000[12].txt && sed -i /0001/d store/manifest.jsonl")
        .succeeds();
    assert_eq!(sandbox.run("batch src store -f --json").succeeds().json()["orphans"], 2);
    sandbox.shell("$FC verify store && $FC batch --restore store copy").succeeds();
    assert_eq!(contents(&sandbox, "copy"), before);
    sandbox
        .shell("rm store/v0/0002.txt.fc; sed -i '$d' store/manifest.jsonl; $FC batch src store -f")
        .fails(1, "0002.txt.fc: is missing");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_source_with_no_files_prunes_nothing_unless_forced() {
    for flags in ["", "--pack-depth 1"] {
        let sandbox = with_pages(2, 100);
        sandbox.shell(&format!("$FC batch src store {flags} && rm src/v0/*")).succeeds();
        let (prune, before) = (format!("batch src store --prune {flags}"), contents(&sandbox, "store"));
        for dry in ["", "-n"] {
            sandbox.run(&format!("{prune} {dry}")).fails(1, "holds no files").fails(1, "use -f");
        }
        assert!(contents(&sandbox, "store") == before);
        let pruned = sandbox.run(&format!("{prune} -f --json")).succeeds().json();
        assert_eq!(pruned["pruned"], json!(["v0/0000.txt", "v0/0001.txt"]));
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn pruning_names_every_member_that_it_drops() {
    for (removal, expected) in
        [("v/1 v/link", json!(["v/1", "v/link"])), ("v", json!(["v", "v/1", "v/2", "v/link"]))]
    {
        let sandbox = with_packed_volume();
        sandbox.shell(&format!("cd src; rm -r {removal}")).succeeds();
        let prune = "batch src store --pack-depth 1 --prune -f";
        assert!(sandbox.run(&format!("{prune} -n")).succeeds().text().contains(" v/1\n"));
        for flags in ["-n --json", "--json"] {
            assert_eq!(sandbox.run(&format!("{prune} {flags}")).succeeds().json()["pruned"], expected);
        }
        sandbox.run("batch --restore store copy").succeeds();
        assert_restored(&sandbox, "copy");
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn losing_the_only_copy_is_a_failure() {
    for (removal, archive) in [("other", "other.fc"), ("v", "v.fcp"), ("v/*", "v.fcp")] {
        for (harm, state) in [("rm", "missing"), (": >", "damaged")] {
            let sandbox = with_packed_volume();
            sandbox.shell(&format!("rm -r src/{removal}; {harm} store/{archive}")).succeeds();
            let ran = sandbox.run("batch src store --pack-depth 1");
            assert!(!ran.fails(1, &format!("store/{archive}: is {state}")).stderr.contains("--prune"));
            sandbox.shell("$FC batch src store --pack-depth 1 --prune -f && $FC verify store").succeeds();
        }
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn folders_that_swap_names_are_redone() {
    for flags in ["", "--pack-depth 1", "--pack-depth 2"] {
        for (swap, redone) in
            [("src/a src/b", 2), ("src/a/in src/b/in", 2), ("src/a spare/a", 1), ("src spare", 2)]
        {
            let sandbox = Sandbox::new();
            for (name, text) in [("src/a", "1"), ("src/b", "2"), ("spare/a", "3"), ("spare/b", "4")] {
                sandbox.write(format!("{name}/in/page"), text);
            }
            let batch = format!("batch src store --chain store {flags}");
            let script = format!(
                "set -e; find . -exec touch -t 202001010000 {{}} +; sleep 0.02; $FC {batch}; set {swap}
                mv $1 aside; mv $2 $1; mv aside $2; find src -mindepth 1 -type d -newer store/manifest.jsonl -exec touch -t 202001010000 {{}} +"
            );
            sandbox.shell(&script).succeeds();
            assert_eq!(
                sandbox.run(&format!("{batch} --json")).succeeds().json()["done"],
                redone,
                "{flags} {swap}"
            );
            sandbox.run("batch --restore store copy").succeeds();
            assert_eq!(contents(&sandbox, "copy"), contents(&sandbox, "src"));
        }
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn rehashing_trusts_no_times() {
    let sandbox = with_pages(3, 100);
    let script = "set -e; $FC batch src store; cd src/v0; touch -r 0000.txt ../../time; tr a-z A-Z < 0001.txt | head -c 100 > 0000.txt
        touch -r ../../time 0000.txt; sleep 0.02; chmod u+r ../../store/v0/*";
    sandbox.shell(script).succeeds();
    wipe(&sandbox, "store/v0/0002.txt.fc", 20..24);
    let done = |flags: &str| {
        sandbox.run(&format!("batch src store --json {flags}")).succeeds().json()["done"].clone()
    };
    assert_eq!([done(""), done("--rehash"), done("--rehash")], [0, 2, 0]);
    sandbox.shell("$FC verify store && $FC batch --restore store copy").succeeds();
    assert_restored(&sandbox, "copy");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_list_restores_only_the_members_that_it_names() {
    let sandbox = with_packed_volume();
    sandbox.pipe("batch --restore store copy --files-from -", b"v/2\n").succeeds();
    assert_eq!(contents(&sandbox, "copy/v"), [("2".into(), b"2".to_vec())].into());
    sandbox.pipe("batch --restore store copy --files-from -", b"v/3\n").fails(1, "v/3: is listed, but");
    sandbox.run("batch --restore store copy").succeeds();
    assert_restored(&sandbox, "copy");
}

#[test]
fn a_preset_is_recorded_by_its_name_and_a_record_that_spells_it_out_is_still_fresh() {
    let sandbox = with_pages(1, 3000);
    let store_with = |chain: &str, store: &str| {
        let report = sandbox.run(&format!("batch src {store} --chain {chain} --json")).succeeds().json();
        (report, String::from_utf8(sandbox.read(format!("{store}/manifest.jsonl"))).unwrap())
    };
    assert!(store_with("balanced", "new").1.contains("\"chain\":\"balanced\""));
    let (_, before) = store_with("textfilter,bwt,cm", "old");
    assert_eq!(store_with("balanced", "old").1, before);
}
