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
