//! Sharing an engine's threads between many small jobs and a few large ones.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::{Engine, Result};

/// Runs `work` on each job and returns the results in order. A job of several blocks, by `size`, gets an engine
/// with as many threads, and fewer jobs run beside it. The first error stops the jobs that have not begun.
pub(crate) fn for_each<J: Sync, T: Send>(
    engine: &Engine,
    jobs: &[J],
    size: impl Fn(&J) -> u64 + Sync,
    work: impl Fn(&Engine, &J) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let threads = engine.threads();
    let (queue, idle) = (Mutex::new(jobs.iter().enumerate()), Idle::new(threads));
    let results = Mutex::new(Ok(Vec::with_capacity(jobs.len())));
    let worker = || {
        while lock(&results).is_ok() {
            // The queue stays locked during the wait, so that small jobs cannot starve a large one.
            let mut queue = lock(&queue);
            let Some((number, job)) = queue.next() else { return };
            let share = idle.take((size(job) / engine.block_size() as u64).clamp(1, threads as u64) as usize);
            drop(queue);
            let result = work(&engine.clone().with_threads(share.threads), job);
            match (&mut *lock(&results), result) {
                (Ok(results), Ok(result)) => results.push((number, result)),
                (results @ Ok(_), Err(error)) => *results = Err(error),
                (Err(_), _) => {}
            }
        }
    };
    thread::scope(|scope| {
        // If the system refuses a thread, those that we have do the work.
        (1..threads.min(jobs.len())).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, worker)));
        worker();
    });
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner)?;
    results.sort_unstable_by_key(|(number, _)| *number);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The number of threads that no job has claimed.
struct Idle {
    threads: Mutex<usize>,
    freed: Condvar,
}

struct Share<'a> {
    threads: usize,
    of: &'a Idle,
}

impl Idle {
    fn new(threads: usize) -> Self {
        Self { threads: Mutex::new(threads), freed: Condvar::new() }
    }

    fn take(&self, threads: usize) -> Share<'_> {
        let idle = self.freed.wait_while(lock(&self.threads), |idle| *idle < threads);
        *idle.unwrap_or_else(PoisonError::into_inner) -= threads;
        Share { threads, of: self }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *lock(&self.of.threads) += self.threads;
        self.of.freed.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn large_jobs_get_more_threads_and_the_total_is_kept() {
        let engine = Engine::new().with_threads(3).with_block_size(1024);
        let (sizes, busy) = ([0, 2048, 10, 1 << 30, 1024].repeat(40), AtomicUsize::new(0));
        let work = |engine: &Engine, _: &u64| {
            assert!(busy.fetch_add(engine.threads(), SeqCst) + engine.threads() <= 3);
            thread::yield_now();
            busy.fetch_sub(engine.threads(), SeqCst);
            Ok(engine.threads())
        };
        assert_eq!(for_each(&engine, &sizes, |size| *size, work).unwrap(), [1, 2, 1, 3, 1].repeat(40));
    }
}
