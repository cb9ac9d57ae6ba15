//! Sharing an engine's threads between many small jobs and a few large ones.

use filterchain_core::schedule;

use crate::storage::open_file_limit;
use crate::{Engine, Result};

/// The files that a run keeps open, and the most that one job adds.
const SHARED_FILES: u64 = 16;
const FILES_PER_JOB: u64 = 5;

/// Runs `work` on each job and returns the results in order. A job of several blocks, by `size`, gets an engine
/// with as many threads, and fewer jobs run beside it. The first error stops the jobs that have not begun.
pub(crate) fn for_each<J: Sync, T: Send>(
    engine: &Engine,
    jobs: &[J],
    size: impl Fn(&J) -> u64 + Sync,
    work: impl Fn(&Engine, &J) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let as_count = |number: u64| usize::try_from(number).unwrap_or(usize::MAX);
    let room = open_file_limit().unwrap_or(u64::MAX).saturating_sub(SHARED_FILES) / FILES_PER_JOB;
    let blocks = |job: &J| as_count(size(job) / engine.block_size() as u64);
    let work = |threads, job: &J| work(&engine.clone().with_threads(threads), job);
    let largest = jobs.iter().map(&size).max().unwrap_or(0);
    schedule::for_each(engine.threads_for(largest).min(as_count(room)), jobs, blocks, work)
}
