use filterchain_core::testing::Rng;

use super::{BUILT, run, with_book};

#[test]
fn both_examples_work_in_one_chain_on_several_threads() {
    let sandbox = with_book();
    let (mut rng, mut pixel, mut scan) = (Rng(1), [0u8, 90, 180], Vec::new());
    for at in 0..90_000 {
        pixel[at % 3] = pixel[at % 3].wrapping_add(rng.below(2) as u8);
        scan.push(pixel[at % 3]);
    }
    sandbox.write("scan", &scan);
    let size = |chain: &str| run(&sandbox, "", &format!("run -c {chain} scan")).succeeds().stdout.len();
    assert!(2 * size("delta:width=3,zstd") < size("zstd"));

    run(&sandbox, "", "run delta:width=3,lz4 scan --block-size 4K -j 4").succeeds();
    assert!(sandbox.read("scan.fc").len() < scan.len());
    assert_eq!(run(&sandbox, "", "restore -c -j 4 scan.fc").succeeds().stdout, scan);
    let listed = run(&sandbox, "", "stages").succeeds();
    for wanted in ["width=1..256", "bytes in a sample", "LZ4 blocks", "colour=red|blue", "[default: 7]"] {
        assert!(listed.text().contains(wanted), "{wanted}");
    }
}

#[test]
fn every_way_of_getting_room_works() {
    let sandbox = with_book();
    for manner in ["exact", "vague", "creeping", "hands-in"] {
        run(&sandbox, manner, "run -f faulty,zstd book").succeeds();
        assert_eq!(run(&sandbox, manner, "restore -c book.fc").succeeds().stdout, sandbox.read("book"));
    }
}

#[test]
fn a_faulty_plugin_fails_the_run_and_writes_nothing() {
    let sandbox = with_book();
    for (fault, wanted) in [
        ("lossy", "does not decode back to its input"),
        ("long", "reported 20002 bytes of output where at most 20001 fit"),
        ("overrun", "wrote past the 20001 bytes of room"),
        ("insatiable", "wanted over"),
        ("declines", "says that it never does"),
        ("status", "unknown status 99"),
    ] {
        for flags in ["--rm", "--raw"] {
            run(&sandbox, fault, &format!("run faulty,zstd book {flags}"))
                .fails(1, wanted)
                .fails(1, "filterchain_faulty");
            assert_eq!(sandbox.names(), ["book"]);
        }
    }
}

#[test]
fn verification_can_be_turned_off_and_the_checksum_still_tells() {
    let sandbox = with_book();
    sandbox.write("trusting.toml", "defaults.verify_plugins = false");
    for flags in ["--no-verify-plugins", "--config trusting.toml"] {
        run(&sandbox, "lossy", &format!("run -f faulty,zstd book {flags}")).succeeds();
        run(&sandbox, "lossy", "restore -c book.fc").fails(1, "checksum");
        run(&sandbox, "lossy", &format!("run -f faulty,zstd book --verify {flags}")).fails(1, "checksum");
    }
}

#[test]
fn options_errors_and_panics_cross_the_boundary() {
    let sandbox = with_book();
    for (chain, wanted) in [
        ("faulty", ": 0 none 0\\u{1b}"),
        ("faulty:note=hi:mode=odd,xz", ": 1 hi 3"),
        ("quirks:act=tell", ": 7 r None"),
        ("quirks:act=tell:number=2K:colour=blue,bzip2", ": 2048 b Some(BlockSort)"),
        ("quirks:act=panic", "the plugin panicked: on purpose, with 7"),
    ] {
        run(&sandbox, "tells", &format!("run {chain} book")).fails(1, wanted);
    }
    run(&sandbox, "", "run delta:width=0 book").fails(2, "from 1 to 256");
    for (input, wanted) in
        [("newer", "mode 9"), ("greedy", "--memory-limit"), ("corrupt", "damaged data: long long")]
    {
        sandbox.write("raw", format!("\x01{input}"));
        run(&sandbox, "", "restore --raw quirks -c raw").fails(1, wanted);
    }
    run(&sandbox, "", "run quirks:act=decline,zstd book").succeeds();
    assert_eq!(sandbox.run("restore -c book.fc").succeeds().stdout, sandbox.read("book"));
}

#[test]
fn a_plugin_can_keep_reading_its_old_wire_version() {
    let sandbox = with_book();
    let mut old_release = sandbox.command("run quirks,zstd book -o old.fc --plugin-dir");
    assert!(old_release.arg(&*BUILT).env("QUIRKS_OLD", "1").status().unwrap().success());
    run(&sandbox, "", "run quirks,zstd book -o new.fc").succeeds();
    for (archive, version) in [("old.fc", 1), ("new.fc", 2)] {
        let info = sandbox.run(&format!("info {archive}")).succeeds();
        assert!(info.text().contains(&format!("stage quirks, version {version}")), "{}", info.text());
        assert_eq!(
            run(&sandbox, "", &format!("restore -c {archive}")).succeeds().stdout,
            sandbox.read("book")
        );
    }
}
