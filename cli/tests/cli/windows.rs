//! What only Windows needs.

use std::fs;

use filterchain_core::testing::prose;

use crate::sandbox::Sandbox;

/// `src.fcp`, made from a tar, since this disk cannot hold the names. Each file holds its own name.
fn with_members(names: &[&[u8]], mtime: u64) -> Sandbox {
    let mut tar = tar::Builder::new(Vec::new());
    for name in names {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name);
        header.set_size(name.len() as u64);
        header.set_mode(0o644);
        header.set_mtime(mtime);
        header.set_cksum();
        tar.append(&header, *name).unwrap();
    }
    let sandbox = Sandbox::new();
    sandbox.pipe("pack - -o src.fcp --chain fast", &tar.into_inner().unwrap()).succeeds();
    sandbox
}

fn is_read_only(sandbox: &Sandbox, name: &str) -> bool {
    sandbox.path(name).metadata().unwrap().permissions().readonly()
}

#[test]
fn wildcards_are_expanded_where_files_are_named() {
    let sandbox = Sandbox::new();
    for name in ["a.txt", "B[1].TXT", "-c.txt", ".hidden.txt", "d.xml", "v1/e.txt", "v2/f.txt", "only/batch"]
    {
        sandbox.write(name, name);
    }
    sandbox.run("run fast *.txt").succeeds();
    sandbox.run(r"-1 v?\*.txt").succeeds();
    let archives: Vec<_> = sandbox.names().into_iter().filter(|name| name.ends_with(".fc")).collect();
    assert_eq!(archives, ["-c.txt.fc", "B[1].TXT.fc", "a.txt.fc"]);
    assert_eq!(sandbox.run("-dc */*.fc").succeeds().text(), "v1/e.txtv2/f.txt");
    sandbox.run("verify *.none").fails(1, "*.none");
    assert!(sandbox.command("-1 *").current_dir(sandbox.path("only")).status().unwrap().success());
    assert!(sandbox.path("only/batch.fc").exists());
}

#[test]
fn members_patterns_and_the_values_of_flags_keep_their_wildcards() {
    let sandbox = Sandbox::new();
    ["src/page.txt", "src/page.xml", "near.txt", "near.xml"]
        .iter()
        .for_each(|name| sandbox.write(name, name));
    sandbox.run("pack src --exclude *.xml --chain fast").succeeds();
    assert_eq!(sandbox.run("cat *.fcp *.txt").succeeds().text(), "src/page.txt");
    sandbox.run("cat src.fcp page.xml").fails(1, "no member");
    assert_eq!(sandbox.run("grep -h n?e.* *.fcp").succeeds().text(), "src/page.txt\n");
    assert_eq!(sandbox.run("grep -h s* *.fcp").succeeds().text(), "src/page.txt\n");
}

#[test]
fn members_whose_names_windows_refuses_get_safe_ones() {
    let places: [(&[u8], &str); 9] = [
        (b"a:b?.txt", "a%3Ab%3F.txt"),
        (b"a0", "a0"),
        (b"aux.txt", "%61ux.txt"),
        (b"dot", "dot"),
        (b"dot.", "dot%2E"),
        (b"..\\up", "..%5Cup"),
        (b"caf\xe8", "caf%E8"),
        (b"caf\xe9", "caf%E9"),
        (b"nul/c:/page", "%6Eul/c%3A/page"),
    ];
    let sandbox = with_members(&places.map(|(name, _)| name), 1_000_000_000);
    for flags in ["", "-f"] {
        let ran = sandbox.run(&format!("unpack src.fcp -o out {flags}")).succeeds();
        assert!(ran.stderr.contains("a:b?.txt: Windows allows no such name, so it becomes out/a%3Ab%3F.txt"));
        assert_eq!(ran.stderr.lines().count(), 8, "{}", ran.stderr);
        places.iter().for_each(|(name, place)| assert_eq!(sandbox.read(format!("out/{place}")), *name));
    }
    sandbox.run("unpack src.fcp -o out").fails(1, "already exists");
    assert_eq!(sandbox.names(), ["out", "src.fcp"]);
    assert!(sandbox.run("list src.fcp").succeeds().text().contains(r"caf\xe9"));
    for name in ["a:b?.txt", "a0", "dot.", r"..\up", "nul/c:/page"] {
        assert_eq!(sandbox.run(&format!("cat src.fcp {name}")).succeeds().text(), name);
    }
    sandbox.run("unpack src.fcp -o some a:b?.txt a0").succeeds();
    assert_eq!(fs::read_dir(sandbox.path("some")).unwrap().count(), 2);
}

#[test]
fn a_safe_name_replaces_no_member_that_has_it() {
    let sandbox = with_members(&[b"dot%2E", b"dot.", b"last"], 0);
    sandbox.run("unpack -f src.fcp -o out").fails(1, "cannot tell it apart from dot%2E");
    assert_eq!([sandbox.read("out/dot%2E"), sandbox.read("out/last")], [&b"dot%2E"[..], b"last"]);
}

#[test]
fn a_time_that_windows_cannot_hold_costs_no_member() {
    let sandbox = with_members(&[b"late"], 1 << 60);
    sandbox.run("unpack src.fcp -o out").succeeds();
    assert_eq!(sandbox.read("out/late"), b"late");
}

#[test]
fn read_only_files_stay_so_and_can_be_synced_replaced_and_removed() {
    let sandbox = Sandbox::new();
    ["src/locked", "src/open"].iter().for_each(|name| sandbox.write(name, name));
    let mut permissions = sandbox.path("src/locked").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(sandbox.path("src/locked"), permissions).unwrap();
    for flags in ["", "-f"] {
        for command in ["pack src", "unpack src.fcp -o one", "batch src store", "batch --restore store two"] {
            sandbox.run(&format!("{command} {flags}")).succeeds();
        }
        sandbox.run(&format!("run fast src/locked -o locked.fc {flags}")).succeeds();
    }
    assert!(is_read_only(&sandbox, "locked.fc"));
    sandbox.run("restore locked.fc --rm").succeeds();
    assert_eq!(sandbox.names(), ["locked", "one", "src", "src.fcp", "store", "two"]);
    for name in ["locked", "one/locked", "two/locked", "store/locked.fc"] {
        assert!(is_read_only(&sandbox, name), "{name}");
    }
    assert!(!is_read_only(&sandbox, "one/open") && !is_read_only(&sandbox, "two/open"));
}

#[test]
fn long_paths_standard_input_and_the_null_device_work() {
    let (sandbox, book) = (Sandbox::new(), prose(1, 5000));
    let deep = format!("{0}/{0}/book", "long".repeat(40));
    sandbox.write(format!("src/{deep}"), &book);
    sandbox.run("pack src --chain fast").succeeds();
    let pack = sandbox.read("src.fcp");
    sandbox.pipe("verify -", &pack).succeeds();
    sandbox.pipe("unpack - -o out", &pack).succeeds();
    assert_eq!(sandbox.read(format!("out/{deep}")), book);
    sandbox.pipe("run fast -o NUL", &book).succeeds();
    sandbox.run("run fast src").fails(1, "is a folder");
    assert_eq!(sandbox.names(), ["out", "src", "src.fcp"]);
}
