//! Sources that change while they are read, and errors that name no flag.

use std::fs::{self, File};
use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Once;

use filterchain::batch::{Batch, BatchOptions};
use filterchain::files::{Encoding, FileOptions, OutputFile, Source, Target};
use filterchain::pack::PackOptions;
use filterchain::{Engine, Observer, Remedy};
use filterchain_core::testing::prose;

/// At the first sign of progress it overwrites the start of a file, and puts the time back.
struct Scribbler(PathBuf, Once);

impl Scribbler {
    fn new(path: &Path) -> Self {
        fs::write(path, prose(1, 100_000)).unwrap();
        Self(path.into(), Once::new())
    }

    fn scribble(&self) {
        self.1.call_once(|| {
            let mut file = File::options().write(true).open(&self.0).unwrap();
            let modified = file.metadata().unwrap().modified().unwrap();
            file.write_all(b"TORN").and_then(|()| file.set_modified(modified)).unwrap();
        });
    }
}

impl Observer for Scribbler {
    fn progress(&self, _: u64, _: u64) -> ControlFlow<()> {
        self.scribble();
        ControlFlow::Continue(())
    }
}

#[test]
fn a_file_that_is_written_to_while_it_is_read_is_not_archived() {
    let (engine, top) = (Engine::new(), tempfile::tempdir().unwrap());
    let [source, page, output] = ["src", "src/v/page", "output"].map(|name| top.path().join(name));
    fs::create_dir_all(source.join("v")).unwrap();
    let mut errors = Vec::new();

    let scribbler = Scribbler::new(&page);
    let (progress, mut options) = (|_| scribbler.scribble(), FileOptions::default());
    options.progress = Some(&progress);
    let encoding = Encoding::Archive(engine.plan("store").unwrap());
    errors
        .extend(engine.compress_file(Source::File(&page), Target::File(&output), &encoding, &options).err());

    let mut packing = PackOptions::default();
    packing.chain = Some("store".into());
    errors.extend(engine.pack(&source, Target::File(&output), &packing, &Scribbler::new(&page)).err());
    assert!(!output.exists());

    for depth in [0, 1] {
        let mut options = BatchOptions::default();
        (options.coding, options.pack_depth) = (packing.clone(), depth.try_into().ok());
        let batch =
            Batch::new(&engine.clone().with_threads(1), &source, &output.join(depth.to_string()), options)
                .unwrap();
        let scribbler = Scribbler::new(&page);
        let tasks: Vec<_> = batch.begin().unwrap().tasks.into_iter().filter(|task| task.bytes > 0).collect();
        let report = batch.work(&tasks, &scribbler).unwrap();
        assert_eq!(report.done, 0);
        errors.extend(report.failures);
    }
    assert_eq!(
        errors.iter().filter(|it| it.message().contains("changed while it was read")).count(),
        4,
        "{errors:?}"
    );
}

#[test]
fn a_remedy_is_left_to_the_caller_to_word() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = OutputFile::create(file.path(), false).unwrap_err();
    assert_eq!((error.message(), error.remedy()), ("already exists", Some(Remedy::Overwrite)));
}

#[test]
fn an_address_is_refused_before_anything_is_written() {
    let (engine, source, address) = (Engine::new(), tempfile::tempdir().unwrap(), Path::new("s3://bucket/x"));
    let errors = [
        OutputFile::create(address, true).unwrap_err(),
        Batch::new(&engine, source.path(), address, BatchOptions::default()).unwrap_err(),
        engine.restore_batch(source.path(), address, &Default::default(), &()).unwrap_err(),
        engine.unpack(source.path(), address, &Default::default(), &()).unwrap_err(),
    ];
    assert!(errors.iter().all(|error| error.message().contains("is an address")), "{errors:?}");
}

/// While it holds up the first progress of one run, another does all its work.
struct Overtaker(Batch, Once);

impl Observer for Overtaker {
    fn progress(&self, done: u64, _: u64) -> ControlFlow<()> {
        if done > 0 {
            self.1.call_once(|| assert!(self.0.run(&()).unwrap().failures.is_empty()));
        }
        ControlFlow::Continue(())
    }
}

#[test]
fn a_slow_run_does_not_put_its_archive_over_a_newer_one() {
    for pack_depth in [0, 1] {
        let top = tempfile::tempdir().unwrap();
        let store = top.path().join("store");
        let batch_of = |version: &str| {
            let source = top.path().join(version);
            fs::create_dir_all(source.join("v")).unwrap();
            fs::write(source.join("v/page"), version).unwrap();
            let mut options = BatchOptions::default();
            options.pack_depth = std::num::NonZeroUsize::new(pack_depth);
            Batch::new(&Engine::new().with_threads(1), &source, &store, options).unwrap()
        };
        assert!(batch_of("first").run(&()).unwrap().failures.is_empty());
        let report = batch_of("second").run(&Overtaker(batch_of("the latest"), Once::new())).unwrap();
        assert!(report.failures.iter().any(|it| it.message().contains("just taken its place")), "{report:?}");
        let mut page = Vec::new();
        Engine::new().open_collection(&store).unwrap().read(Path::new("v/page"), &mut page).unwrap();
        assert_eq!(page, b"the latest");
    }
}
