//! The manifest of a real batch, given a correct last line. What follows a zero byte is the journal.
#![no_main]

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs, process};

use filterchain::Depth;
use filterchain::batch::{Batch, BatchOptions, Checksum, RestoreOptions};
use filterchain_fuzz::samples::plant_tree;
use filterchain_fuzz::{assert_printable, engine, sow};
use sha2::{Digest, Sha256};

static SCRATCH: LazyLock<PathBuf> =
    LazyLock::new(|| env::temp_dir().join(format!("manifest-{}", process::id())));
static BATCH: LazyLock<Batch> = LazyLock::new(|| {
    plant_tree(&SCRATCH.join("source"));
    let mut options = BatchOptions::default();
    options.coding.chain = Some("store".into());
    options.pack_depth = NonZeroUsize::new(2);
    options.checksums = vec![Checksum::Md5];
    let batch = Batch::new(&engine(), &SCRATCH.join("source"), &SCRATCH.join("target"), options).unwrap();
    batch.run(&()).unwrap();
    batch
});

fn seeds() -> Vec<Vec<u8>> {
    let manifest = fs::read_to_string(SCRATCH.join("target/manifest.jsonl")).unwrap();
    let (body, _) = manifest.trim_end().rsplit_once('\n').unwrap();
    let (first, records) = body.split_once('\n').unwrap();
    let begun = format!("{first}\0{{\"type\":\"begin\"}}\n{records}\n");
    let single = records.lines().map(|record| format!("{first}\n{record}"));
    single
        .chain([body.into(), format!("{begun}{{\"type\":\"commit\"}}\n"), begun])
        .map(String::into_bytes)
        .collect()
}

libfuzzer_sys::fuzz_target!(
    init: {
        LazyLock::force(&BATCH);
        sow(seeds);
    },
    |data: &[u8]| {
        let (target, mut parts) = (SCRATCH.join("target"), data.splitn(2, |&byte| byte == 0));
        let mut manifest = [parts.next().unwrap(), b"\n"].concat();
        manifest.extend(format!("{{\"type\":\"end\",\"sha256\":\"{:x}\"}}\n", Sha256::digest(&manifest)).bytes());
        fs::write(target.join("manifest.jsonl"), manifest).unwrap();
        let journal = target.join(".filterchain/journal.jsonl");
        let _ = parts.next().map_or_else(|| fs::remove_file(&journal), |lines| fs::write(&journal, lines));

        let checked = engine().verify(&target, Depth::Decoded, &());
        checked.iter().flat_map(|it| &it.findings).for_each(|finding| assert_printable(&finding.message));
        let mut options = RestoreOptions::default();
        options.dry_run = true;
        let restored = engine().restore_batch(&target, &SCRATCH.join("copy"), &options, &());
        for report in [restored, BATCH.plan()] {
            report.map_or_else(|error| vec![error], |it| it.failures).iter().for_each(|it| assert_printable(it));
        }
    }
);
