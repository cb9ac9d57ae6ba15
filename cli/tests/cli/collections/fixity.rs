use std::collections::BTreeSet;

use serde_json::Value;

use super::*;

fn lost_members(findings: &Value) -> BTreeSet<PathBuf> {
    let members =
        findings.as_array().unwrap().iter().flat_map(|finding| finding["members"].as_array().unwrap());
    members.map(|member| member["path"].as_str().unwrap().into()).collect()
}

#[test]
fn a_bad_sector_anywhere_costs_only_the_members_that_are_listed() {
    let sandbox = with_pages(60, 2000);
    build_dictionary(&sandbox);
    sandbox.shell("$FC pack src --chain fast --dict own.fcd -o sound.fcp && rm own.fcd").succeeds();
    let (sound, originals) = (sandbox.read("sound.fcp"), contents(&sandbox, "src"));
    for start in (0..sound.len()).step_by(4096).chain([sound.len() - 4096]) {
        sandbox.write("bad.fcp", &sound);
        wipe(&sandbox, "bad.fcp", start..sound.len().min(start + 4096));
        sandbox.run("unpack bad.fcp").fails(1, "--salvage");
        assert!(!sandbox.path("bad").exists());

        let lost = lost_members(
            &sandbox.run("unpack bad.fcp --salvage --json").fails(1, "damaged").json()["findings"],
        );
        assert!(lost.len() < 40, "at {start}: {}", lost.len());
        let mut expected = originals.clone();
        expected.retain(|path, _| !lost.contains(path));
        assert!(contents(&sandbox, "bad") == expected, "at {start}");
        for depth in ["", "--quick"] {
            let checked = sandbox.run(&format!("verify bad.fcp --json {depth}"));
            assert_eq!((checked.code, lost_members(&checked.json()["findings"])), (Some(1), lost.clone()));
        }
        let (kept, bytes) = expected.last_key_value().unwrap();
        assert_eq!(sandbox.run(&format!("cat bad.fcp {}", kept.display())).succeeds().stdout, *bytes);
        lost.first().inspect(|path| {
            drop(sandbox.run(&format!("cat bad.fcp {}", path.display())).fails(1, "damaged"))
        });
        fs::remove_dir_all(sandbox.path("bad")).unwrap();
    }
}

#[test]
fn a_cut_pack_gives_up_the_start_of_its_last_member() {
    let sandbox = Sandbox::new();
    let long = random_bytes(1, 40_960);
    sandbox.write("src/a", "first");
    sandbox.write("src/long", &long);
    sandbox.run("pack src --chain store --block-size 4K").succeeds();
    sandbox.write("cut.fcp", &sandbox.read("src.fcp")[..20_000]);
    let report = sandbox.run("unpack cut.fcp --salvage --json").fails(1, "lost: long (bytes").json();
    let kept = report["findings"][0]["members"][0]["lost_start"].as_u64().unwrap() as usize;
    assert!(kept > 15_000);
    let expected = [("a".into(), b"first".to_vec()), ("long.partial".into(), long[..kept].to_vec())];
    assert!(contents(&sandbox, "cut") == expected.into());
}

#[test]
fn without_either_index_the_groups_are_still_recovered() {
    let sandbox = with_pages(1, 5000);
    sandbox.run("pack src").succeeds();
    let info = sandbox.run("info src.fcp --json").json();
    for end in [0, 2].map(|block| info["blocks"][block]["stored_end"].as_u64().unwrap() as usize) {
        wipe(&sandbox, "src.fcp", end - 8..end);
    }
    sandbox.run("list src.fcp").fails(1, "both copies");
    sandbox.run("unpack src.fcp -o copy --salvage").fails(1, "both copies");
    assert_eq!(sandbox.read("copy/lost+found/block-000001"), sandbox.read("src/v0/0000.txt"));
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn every_kind_of_harm_to_a_tree_is_named() {
    let sandbox = with_pages(5, 2000);
    build_dictionary(&sandbox);
    sandbox.run("batch src sound --chain fast --dict own.fcd --checksums md5").succeeds();
    let flip = "printf '\\377\\0' | dd bs=1 seek=70 conv=notrunc";
    for (harm, problem, path, member) in [
        (&*format!("{flip} of=v0/0001.txt.fc"), "damaged", "0001.txt.fc", Some("v0/0001.txt")),
        (": > v0/0001.txt.fc", "damaged", "0001.txt.fc", Some("v0/0001.txt")),
        ("cp v0/0000.txt.fc v0/0002.txt.fc", "damaged", "0002.txt.fc", Some("v0/0002.txt")),
        ("rm v0/0003.txt.fc", "missing", "0003.txt.fc", Some("v0/0003.txt")),
        ("touch v0/stray", "extra", "stray", None),
        ("rm manifest.jsonl", "missing", "manifest.jsonl", None),
        (
            "sed s/mtime_ns\\\":/\\&1/ ../sound/manifest.jsonl > manifest.jsonl",
            "damaged",
            "manifest.jsonl",
            None,
        ),
        ("head -n 7 ../sound/manifest.jsonl > manifest.jsonl", "damaged", "manifest.jsonl", None),
        (&format!("{flip} of=originals.md5"), "damaged", "originals.md5", None),
        ("rm .filterchain/*.fcd", "missing", ".fcd", None),
    ] {
        sandbox.shell(&format!("rm -rf out; cp -a sound out; cd out; {harm}")).succeeds();
        let before = snapshot(&sandbox, "out");
        for depth in ["", "--quick"] {
            let checked = sandbox.run(&format!("verify out --json {depth}"));
            let (report, first) = (checked.json(), checked.json()["findings"][0].clone());
            assert!(checked.code == Some(1) && report["ok"] == false, "{harm}");
            assert!(
                first["problem"] == problem && first["path"].as_str().unwrap().ends_with(path),
                "{harm}: {report}"
            );
            assert_eq!(lost_members(&report["findings"]), member.iter().map(Into::into).collect());
        }
        assert!(snapshot(&sandbox, "out") == before);
        if let Some(member) = member {
            sandbox.shell("rm -rf copy; $FC batch --restore out copy").fails(1, path);
            assert!(contents(&sandbox, "copy").len() == 5 && !sandbox.path("copy").join(member).exists());
        }
    }
    sandbox.shell("rm -r out; mkdir all; cp -a sound all/out; rm all/out/v0/0003.txt.fc").succeeds();
    for folder in ["all", "all/out/v0"] {
        sandbox.run(&format!("verify {folder}")).fails(1, "filterchain: all/out/v0/0003.txt.fc: missing");
    }
    sandbox.run("batch --restore all nested").fails(1, "restore it by itself");
    sandbox.run("verify src").fails(1, "no manifest and no archives");
}

#[test]
fn a_damaged_manifest_is_rebuilt_only_when_told() {
    let sandbox = with_pages(3, 100);
    sandbox.run("batch src out --pack-depth 2").succeeds();
    let sound = sandbox.read("out/manifest.jsonl");
    wipe(&sandbox, "out/manifest.jsonl", 0..300);
    sandbox.run("batch --restore out copy").fails(1, "line 1 is damaged");
    assert_eq!(contents(&sandbox, "copy"), contents(&sandbox, "src"));
    sandbox.run("batch src out --pack-depth 2").fails(1, "use -f to rebuild");
    sandbox.run("batch src out --pack-depth 2 -f").succeeds();
    assert_eq!(sandbox.read("out/manifest.jsonl"), sound);

    let (mut altered, field) = (sound.clone(), br#""sha256":""#);
    altered[sound.windows(field.len()).position(|it| it == field).unwrap() + field.len()] = b'x';
    sandbox.write("out/manifest.jsonl", altered);
    sandbox.run("batch --restore out again").fails(1, "its own checksum");
    assert_restored(&sandbox, "again");
    sandbox.run("batch src out --pack-depth 2 -f").succeeds();
    assert_eq!(sandbox.read("out/manifest.jsonl"), sound);
}

#[test]
fn a_damaged_pack_in_a_tree_gives_up_its_sound_members() {
    let sandbox = with_pages(40, 2000);
    sandbox.run("batch src out --pack-depth 1 --chain fast").succeeds();
    wipe(&sandbox, "out/v0.fcp", 3000..3100);
    let lost = lost_members(&sandbox.run("verify out --json").json()["findings"]);
    sandbox.run("batch --restore out copy").fails(1, "lost: 0000.txt");
    let mut expected = contents(&sandbox, "src");
    expected.retain(|path, _| !lost.contains(path));
    assert!(lost.len() == 10 && contents(&sandbox, "copy") == expected, "{lost:?}");
}

#[test]
fn what_is_salvaged_does_not_pass_for_the_original() {
    let sandbox = with_pages(1, 10_000);
    sandbox.run("run fast --block-size 2K src/v0/0000.txt").succeeds();
    wipe(&sandbox, "src/v0/0000.txt.fc", 1500..1510);
    sandbox.run("restore --salvage -f src/v0/0000.txt.fc").fails(1, "are lost");
    assert_eq!(sandbox.read("src/v0/0000.txt"), prose(0, 10_000));
    assert!((5000..9000).contains(&sandbox.read("src/v0/0000.txt.partial").len()));
}

#[test]
fn archives_that_have_changed_places_are_noticed_however_they_are_named() {
    for (flags, one, other) in
        [("--pack-depth 1", "store/v0.fcp", "store/v1.fcp"), ("", "store/v0/page.fc", "store/v1/page.fc")]
    {
        let sandbox = Sandbox::new();
        for volume in 0..3 {
            sandbox.write(format!("src/v{volume}/page"), format!("volume {volume}\n"));
        }
        sandbox.run(&format!("batch src store --chain fast {flags}")).succeeds();
        let first = sandbox.read(one);
        sandbox.write(one, sandbox.read(other));
        sandbox.write(other, first);
        let wanted = "not the archive that the manifest records";
        for path in [one, one.rsplit_once('/').unwrap().0] {
            sandbox.run(&format!("verify {path}")).fails(1, wanted);
            sandbox.run(&format!("grep volume {path}")).fails(2, "manifest");
        }
    }
}
