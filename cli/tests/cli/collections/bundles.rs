//! Zips and tars as sources.

use super::*;

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn every_kind_of_tar_packs_like_its_folder() {
    let sandbox = with_awkward_tree();
    sandbox.shell("tar -C src --format=pax -cf all.tar .").succeeds();
    sandbox.run("pack all.tar --chain fast").succeeds();
    sandbox.run("unpack all.fcp").succeeds();
    assert_restored(&sandbox, "all");
    for (stage, ending) in [("gzip", "gz"), ("bzip2", "bz2"), ("xz", "xz"), ("zstd", "zst")] {
        sandbox.run(&format!("run {stage} --raw all.tar")).succeeds();
        let piped = sandbox.pipe("pack - -o - --chain fast", &sandbox.read(format!("all.tar.{ending}")));
        assert!(piped.succeeds().stdout == sandbox.read("all.fcp"), "{stage}");
        sandbox.run(&format!("pack all.tar.{ending}")).fails(1, "all.fcp: already exists");
    }
    sandbox.run("pack all.tar -o all.tar -f").fails(1, "same file");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU tar")]
fn the_habits_of_other_tools_do_not_change_what_a_tar_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("src/v/page", prose(1, 3000));
    sandbox.write(format!("src/v/{}\nvolume 1", "Annals ".repeat(20)), "one");
    sandbox
        .shell("cd src/v; ln page twin; ln -s page link; truncate -s 1M holes; echo end >> holes")
        .succeeds();
    for make in [
        "tar -V 'Delivery 12' -cf ../x v",
        "tar -g ../state -cf ../x v",
        "tar -g ../pax-state --format=pax -cf ../x v",
        "tar -Scf ../x v",
        "find v -print0 | tar -cf ../x --null -T -",
        "tar -czf ../x v; truncate -s +1001 ../x",
        "tar -c v | $FC run bzip2 --raw > ../x; truncate -s +1001 ../x",
        "tar -c v | $FC run xz --raw > ../x; truncate -s +1001 ../x",
        "tar -c v | $FC run zstd --raw > ../x; truncate -s +1001 ../x",
    ] {
        let check =
            "rm -rf out; $FC pack x -f -o x.fcp --chain store && $FC unpack x.fcp -o out && diff -r src out";
        sandbox.shell(&format!("(cd src; {make}); {check}")).succeeds();
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn the_size_of_a_folder_hides_no_member() {
    let sandbox = Sandbox::new();
    sandbox.write("v/page", "one");
    sandbox.shell("tar --format=ustar -cf x.tar v").succeeds();
    let mut tar = sandbox.read("x.tar");
    tar[124..135].copy_from_slice(b"00000002000");
    tar[148..156].fill(b' ');
    let sum: u32 = tar[..512].iter().copied().map(u32::from).sum();
    tar[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    sandbox.write("x.tar", tar);
    sandbox.run("pack x.tar").succeeds();
    assert_eq!(sandbox.run("cat x.fcp v/page").succeeds().text(), "one");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs names that are not UTF-8")]
fn a_tar_is_written_with_long_names_in_any_encoding() {
    let script = "name=$(printf '\\317\\356%.0s' $(seq 60)); mkdir -p src/$name out; echo one > src/$name/$name
        ln -s $name/$name src/link; $FC pack src && $FC unpack --tar src.fcp -o - | tar -C out -x && diff -r src out";
    Sandbox::new().shell(script).succeeds();
}

#[test]
fn a_zip_gives_its_members() {
    let sandbox = Sandbox::new();
    let zip = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/frozen/valid/zip/original");
    let bytes = fs::read(zip).unwrap();
    sandbox.write("pages.zip", &bytes);
    let report = sandbox.run("pack pages.zip --json").succeeds().json();
    assert!(report["source_bytes"].as_u64().unwrap() > bytes.len() as u64, "{report}");
    sandbox.run("verify pages.fcp").succeeds();
    sandbox.write("cut.zip", &bytes[..bytes.len() - 30]);
    sandbox.run("pack cut.zip").fails(1, "damaged or cut short");
    sandbox.write("bad.zip", &bytes);
    wipe(&sandbox, "bad.zip", 200..220);
    sandbox.run("pack bad.zip").fails(1, "bad.zip");
    assert_eq!(sandbox.names(), ["bad.zip", "cut.zip", "pages.fcp", "pages.zip"]);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn unsafe_repeated_and_cut_members_are_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("in/page", prose(1, 2000));
    for (make, message) in [
        ("tar -cPf x.tar \"$PWD/in/page\"", "in/page` has an absolute path"),
        ("tar -cPf x.tar in/../in/page", "`in/../in/page` has `..`"),
        ("tar -cf x.tar in/page; tar -rf x.tar in/page", "`in/page` is there twice"),
        ("tar -c in | head -c 2048 > x.tar", "cut short"),
        ("tar -c in > x.tar; tar -c in >> x.tar", "more data follows"),
    ] {
        sandbox.shell(&format!("{make}; $FC pack x.tar")).fails(1, message);
        assert!(!sandbox.path("x.fcp").exists());
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_dictionary_is_the_same_from_any_source() {
    let sandbox = with_pages(20, 2000);
    sandbox.write("src/v0/mets.xml", "<zyzzyva/> zyzzyva zyzzyva");
    sandbox
        .shell("tar -C src -czf src.tgz . && $FC pack src --chain fast && $FC batch src store --chain fast")
        .succeeds();
    let build = |source: &str| {
        sandbox.run(&format!("dict build {source} -o own.fcd -f")).succeeds();
        sandbox.read("own.fcd")
    };
    let pages = build("src --exclude *.xml");
    assert!(pages != build("src"));
    for source in ["src.tgz", "src.fcp", "store"] {
        assert!(build(&format!("{source} --include *.txt")) == pages, "{source}");
    }
    sandbox.run("dict build src.tgz -o src.tgz -f").fails(1, "same file");
}
