//! Progress counts work that is done, and not bytes that were read.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use filterchain::Engine;
use filterchain::files::{Decoding, Encoding, FileOptions, Source, Target};
use filterchain_core::testing::prose;

/// Notes the progress at each write.
struct Output<'a>(&'a AtomicU64, Vec<u64>, Vec<u8>);

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.push(self.0.load(Relaxed));
        self.2.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_block_counts_once_it_is_written() {
    let (engine, text) = (Engine::new().with_block_size(4096).with_threads(4), prose(1, 14_000));
    let (done, mut options) = (AtomicU64::new(0), FileOptions::default());
    let count = |len| _ = done.fetch_add(len, Relaxed);
    options.progress = Some(&count);
    let (mut archive, encoding) =
        (Output(&done, vec![], vec![]), Encoding::Archive(engine.plan("fast").unwrap()));
    engine
        .compress_file(Source::Stream(&mut &text[..]), Target::Stream(&mut archive), &encoding, &options)
        .unwrap();
    assert_eq!(done.swap(0, Relaxed), text.len() as u64);

    let mut restored = Output(&done, vec![], vec![]);
    engine
        .restore_file(
            Source::Stream(&mut &archive.2[..]),
            Target::Stream(&mut restored),
            &Decoding::Archive,
            &options,
        )
        .unwrap();
    assert_eq!(done.load(Relaxed), archive.2.len() as u64);
    for seen in [archive.1, restored.1] {
        assert!(seen[0] == 0 && seen.len() >= 4 && seen.is_sorted_by(|a, b| a < b), "{seen:?}");
    }
}
