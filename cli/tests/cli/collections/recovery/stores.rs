//! Repairing a store.

use filterchain_core::testing::Rng;

use super::*;

#[test]
fn seeded_damage_to_a_store_of_packs_is_repaired_from_a_small_share() {
    let sandbox = with_store(26, 400_000);
    let sound = contents(&sandbox, "out");
    let len_of = |folder: &str| contents(&sandbox, folder).values().map(Vec::len).sum::<usize>();
    let stored = len_of("out") - len_of("out/recovery");
    assert!(len_of("out/recovery") * 1000 <= stored * 65, "{}", len_of("out/recovery"));
    for seed in 0..24 {
        let mut rng = Rng(seed + 1);
        let pack = format!("out/v{:02}.fcp", rng.below(26));
        match seed % 3 {
            0 => remove(&sandbox, &pack),
            1 => wipe(&sandbox, &pack, 1 + rng.below(300)..400_000),
            _ => {
                for _ in 0..20 {
                    let mut at = rng.below(sound.values().map(Vec::len).sum());
                    let mut files = sound.iter().map(|(name, bytes)| (name.display(), bytes.len()));
                    let (name, len) =
                        files.find(|(_, len)| at.checked_sub(*len).map(|rest| at = rest).is_none()).unwrap();
                    wipe(&sandbox, &format!("out/{name}"), at..len.min(at + 4096));
                }
            }
        }
        assert_repaired(&sandbox, "out", "out", &sound);
    }
}

#[test]
fn every_file_of_an_awkward_store_comes_back() {
    let sandbox = with_awkward_tree();
    sandbox.write("src/recovery/notes.txt", "a folder of the same name");
    build_dictionary(&sandbox);
    sandbox.run("batch src out --chain fast --dict own.fcd --checksums sha256,md5").succeeds();
    let before = contents(&sandbox, "out");
    sandbox.shell("$FC protect out && $FC verify out").succeeds();
    let sound = contents(&sandbox, "out");
    assert!(before.iter().all(|(name, bytes)| sound[name] == *bytes));
    for (name, bytes) in
        sound.iter().filter(|(name, bytes)| !bytes.is_empty() && !name.ends_with("redundancy"))
    {
        let (path, mut damaged) = (sandbox.path("out").join(name), bytes.clone());
        damaged[..bytes.len().min(4096)].fill(0);
        fs::remove_file(&path).unwrap();
        if bytes.len() > 4096 {
            fs::write(&path, damaged).unwrap();
        }
        assert_repaired(&sandbox, "out", "out", &sound);
    }
    sandbox.shell("$FC verify out && $FC batch --restore out copy").succeeds();
    assert_restored(&sandbox, "copy");
}

#[test]
fn the_manifest_comes_back_together_with_an_archive() {
    let sandbox = with_store(30, 5000);
    let (sound, manifest) = (contents(&sandbox, "out"), sandbox.read("out/manifest.jsonl"));
    let text = String::from_utf8(manifest.clone()).unwrap();
    let damages = [
        Some([&[0; 4096], &manifest[4096..]].concat()),
        Some(manifest[..manifest.len() - 3000].to_vec()),
        Some(text.replacen("\"version\":1", "\"version\":3", 1).into()),
        Some(text.replacen("v03.fcp", "v13.fcp", 1).into()),
        None,
    ];
    for damaged in damages {
        remove(&sandbox, "out/v07.fcp");
        remove(&sandbox, "out/manifest.jsonl");
        damaged.iter().for_each(|bytes| sandbox.write("out/manifest.jsonl", bytes));
        let problem = if damaged.is_some() { "damaged" } else { "missing" };
        let expected = [&format!("{problem} out/manifest.jsonl true"), "missing out/v07.fcp true"];
        assert_eq!(outlook(&sandbox.run("repair out -n --json").succeeds().json()["repaired"]), expected);
        let report = sandbox.run("verify out --json").json();
        assert!(
            report["error"].to_string().contains("newer") || outlook(&report["findings"]) == expected,
            "{report}"
        );
        assert_repaired(&sandbox, "out", "out", &sound);
    }
}

#[test]
fn past_what_can_be_repaired_nothing_changes() {
    let sandbox = with_store(30, 20_000);
    let (sound, spare) = (contents(&sandbox, "out"), sandbox.read("out/v02.fcp"));
    remove(&sandbox, "out/v01.fcp");
    wipe(&sandbox, "out/v02.fcp", 0..20_000);
    wipe(&sandbox, &sets(&sandbox)[0], 0..100);
    let report = sandbox.run("verify out --json").json();
    assert!(outlook(&report["findings"]).iter().all(|it| it.ends_with("false")), "{report}");
    assert!(report["recovery"]["margin_bytes"].as_i64().unwrap() < 0);
    assert_refused(&sandbox, "repair out", "lacking");
    sandbox.write("out/v02.fcp", spare);
    sandbox.run("batch --restore out copy").fails(1, "filterchain repair");
    assert_repaired(&sandbox, "out/v01.fcp", "out", &sound);
}

#[test]
fn a_set_that_has_lost_both_copies_of_a_description_still_serves() {
    let sandbox = with_store(30, 5000);
    let (sound, set) = (contents(&sandbox, "out"), &sets(&sandbox)[0]);
    let bytes = sandbox.read(set);
    let places = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"v04.fcp"));
    assert_eq!(places.inspect(|&at| wipe(&sandbox, set, at..at + 7)).count(), 2);
    remove(&sandbox, "out/v04.fcp");
    assert_repaired(&sandbox, "out", "out", &sound);
}

#[test]
fn what_a_batch_changed_is_never_changed_back() {
    let sandbox = with_store(4, 100);
    sandbox.shell("$FC protect out --redundancy 100% && cp -a out old").succeeds();
    add_volume(&sandbox, 1, 200);
    sandbox.shell(&format!("rm -r src/v02 && $FC {BATCH} --prune")).succeeds();
    let sound = contents(&sandbox, "out");
    // As a version that knows no recovery files leaves them.
    let put_back_old_sets = || sandbox.shell("rm -r out/recovery && cp -a old/recovery out/").succeeds();
    put_back_old_sets();
    sandbox.run("verify out").fails(1, "out of date");
    wipe(&sandbox, "out/v03.fcp", 0..50);
    assert_repaired(&sandbox, "out", "out", &sound);

    put_back_old_sets();
    wipe(&sandbox, "out/manifest.jsonl", 100..200);
    assert_refused(&sandbox, "repair out", "an earlier manifest");
    remove(&sandbox, "out/manifest.jsonl");
    assert_refused(&sandbox, "repair out", "an earlier manifest");
    sandbox.shell("cp old/manifest.jsonl old/originals.sha256 old/v02.fcp out/").succeeds();
    assert_refused(&sandbox, "repair out", "is sound, but is not the archive");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn nothing_is_written_through_a_link() {
    let sandbox = with_pages(3, 100);
    sandbox.shell("$FC batch src out --chain fast --redundancy 100 && rm -r out/v0 && mkdir far && ln -s ../far out/v0").succeeds();
    assert_refused(&sandbox, "repair out", "through a link");
    sandbox.shell("rm out/v0 && $FC repair out && mv out/recovery/* far && rmdir out/recovery && ln -s ../far out/recovery").succeeds();
    assert_refused(&sandbox, "protect -f out", "through a link");
}

#[cfg(unix)]
#[test]
fn a_set_is_as_private_as_the_most_private_thing_in_it() {
    for (private, mode) in
        [("true", 0o644), ("chmod 600 src/v0/0001.txt", 0o600), ("chmod 750 src/v0", 0o640)]
    {
        let sandbox = with_pages(3, 100);
        sandbox
            .shell(&format!(
                "chmod -R u=rwX,go=rX src && {private} && $FC batch src out --chain fast --redundancy 5"
            ))
            .succeeds();
        assert_eq!(sandbox.path(&sets(&sandbox)[0]).metadata().unwrap().mode() & 0o777, mode);
    }
}

#[test]
fn a_missing_pack_is_called_so_and_a_missing_member_is_no_loss() {
    let sandbox = with_pages(3, 200);
    sandbox.run("batch src store --chain fast --pack-depth 1 --redundancy 5%").succeeds();
    assert!(!sandbox.run("cat store/v0.fcp absent").fails(1, "has no member").stderr.contains("repair"));
    assert!(sandbox.shell("rm store/v0.fcp; $FC repair store").succeeds().text().contains("it was missing"));
}
