//! Measuring a chain on your own data.

use std::ops::AddAssign;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use filterchain_core::walk::walk;

use crate::files::{Encoding, decode_whole};
use crate::storage::streams::Expect;
use crate::{Engine, Result};

const MAX_REPEATS: usize = 3;
const LONG_ENOUGH: Duration = Duration::from_millis(20);

/// The size and time of one checked round trip, or the sum of several.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Measurement {
    /// The bytes that went in.
    pub original_len: u64,
    /// The bytes that came out, container included.
    pub stored_len: u64,
    /// The time to compress, in memory.
    pub compress_time: Duration,
    /// The time to restore and compare, in memory.
    pub restore_time: Duration,
}

impl AddAssign for Measurement {
    fn add_assign(&mut self, other: Self) {
        self.original_len += other.original_len;
        self.stored_len += other.stored_len;
        self.compress_time += other.compress_time;
        self.restore_time += other.restore_time;
    }
}

/// Compresses `data`, restores it, and fails unless every byte comes back. A very quick round trip is
/// repeated and the best times are kept, since the first would mostly measure cold caches.
pub fn measure(engine: &Engine, data: &[u8], encoding: &Encoding) -> Result<Measurement> {
    let start = Instant::now();
    let mut best = round_trip(engine, data, encoding)?;
    for _ in (0..MAX_REPEATS).take_while(|_| start.elapsed() < LONG_ENOUGH) {
        let again = round_trip(engine, data, encoding)?;
        best.compress_time = best.compress_time.min(again.compress_time);
        best.restore_time = best.restore_time.min(again.restore_time);
    }
    Ok(best)
}

fn round_trip(engine: &Engine, data: &[u8], encoding: &Encoding) -> Result<Measurement> {
    let (mut stored, mut expected) = (Vec::new(), Expect(data));
    let start = Instant::now();
    match encoding {
        Encoding::Archive(plan) => stored = engine.compress(data, plan)?,
        Encoding::Raw(chain) => engine.compress_raw(data, &mut stored, chain)?,
    }
    let compress_time = start.elapsed();
    decode_whole(engine, stored.as_slice(), &mut expected, &encoding.reverse())?;
    expected.finish()?;
    let restore_time = start.elapsed() - compress_time;
    Ok(Measurement {
        original_len: data.len() as u64,
        stored_len: stored.len() as u64,
        compress_time,
        restore_time,
    })
}

/// `path` itself if it is no folder, else the plain files below it, in name order.
pub fn files_under(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for found in walk(path, usize::MAX, |_, _| true) {
        files.extend(Some(found?.0).filter(|path| path.is_file()));
    }
    Ok(files)
}
