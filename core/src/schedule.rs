//! Spreading work over threads, with the results in order.
//!
//! Workers take jobs from one queue. [`for_each`] fills it with a list at once, and `Pool` feeds it the blocks of a
//! stream as they come. Threads belong to one call or one stream, never to the process, so a program may fork.
//! If the system refuses a thread, the others do its share.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::{mem, process};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use crate::{Error, ErrorKind, Result};

/// Runs `work` on each job, on at most `threads` threads, and returns the results in order.
///
/// A job that `wants` several threads is told how many it got, and that many fewer jobs run beside it. The first
/// error stops the jobs that have not begun.
pub fn for_each<J: Sync, T: Send, E: Send>(
    threads: usize,
    jobs: &[J],
    wants: impl Fn(&J) -> usize + Sync,
    work: impl Fn(usize, &J) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let threads = threads.max(1);
    let ((free, idle), (done, results)) = (bounded(threads), unbounded());
    (0..threads).for_each(|_| _ = free.send(()));
    let queue = Mutex::new(jobs.iter().enumerate());
    let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let worker = || {
        loop {
            // The queue stays locked during the wait, so that small jobs cannot starve a large one.
            let mut waiting = queue();
            let Some((number, job)) = waiting.next() else { return };
            let share =
                Share { threads: idle.iter().take(wants(job).clamp(1, threads)).count(), free: &free };
            drop(waiting);
            let result = work(share.threads, job);
            drop(share);
            if result.is_err() {
                *queue() = [].iter().enumerate();
            }
            let _ = done.send((number, result));
        }
    };
    thread::scope(|scope| {
        (1..threads.min(jobs.len())).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, worker)));
        worker();
    });
    let mut results: Vec<_> =
        results.try_iter().map(|(number, result)| Ok((number, result?))).collect::<Result<_, E>>()?;
    results.sort_unstable_by_key(|(number, _)| *number);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// The threads that one job has claimed.
struct Share<'a> {
    threads: usize,
    free: &'a Sender<()>,
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        (0..self.threads).for_each(|_| _ = self.free.send(()));
    }
}

type Job = Box<dyn FnOnce() + Send>;

/// Working memory per byte of block, for the hungriest stages.
const DECODING_MEMORY: u64 = 8;
const ENCODING_MEMORY: u64 = 12;

/// How many blocks of `len` bytes can be compressed at once in `memory_limit` bytes: at least one.
#[must_use]
pub fn blocks_within(memory_limit: u64, len: u64) -> usize {
    usize::try_from(memory_limit / ENCODING_MEMORY / len.max(1)).unwrap_or(usize::MAX).max(1)
}

pub(crate) struct Pool<T> {
    threads: usize,
    /// The most bytes of blocks to work on at once.
    room: u64,
    /// Started by the first job that does not run on the caller's thread.
    crew: Option<Crew>,
    /// Each job's block length and result.
    pending: VecDeque<(u64, Receiver<Result<T>>)>,
}

impl<T: Send + 'static> Pool<T> {
    pub(crate) fn new(threads: usize, memory_limit: u64) -> Self {
        Self { threads, room: memory_limit / DECODING_MEMORY, crew: None, pending: VecDeque::new() }
    }

    pub(crate) fn for_encoding(threads: usize, memory_limit: u64) -> Self {
        Self { room: memory_limit / ENCODING_MEMORY, ..Self::new(threads, memory_limit) }
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.pending.is_empty()
    }

    /// Whether to take a result before submitting more. Two spare jobs keep workers busy during I/O.
    pub(crate) fn is_full(&self) -> bool {
        let window = if self.threads <= 1 { 1 } else { self.threads.saturating_add(2) };
        let largest = self.pending.iter().map(|(len, _)| *len).max().unwrap_or(0);
        let with_one_more = (self.pending.len() as u64 + 1) * largest;
        self.pending.len() >= window || with_one_more > self.room
    }

    /// Starts a job on a block of `len` bytes. With `alone`, no job follows, so an idle pool spares the thread.
    pub(crate) fn submit(&mut self, len: u64, alone: bool, job: impl FnOnce() -> Result<T> + Send + 'static) {
        self.survive_fork();
        let is_parallel = self.threads > 1 && !(alone && self.is_idle());
        let (done, result) = bounded(1);
        self.pending.push_back((len, result));
        let job = move || drop(done.send(job()));
        match is_parallel {
            true => self.crew.get_or_insert_with(Crew::new).run(self.threads.min(self.pending.len()), job),
            false => job(),
        }
    }

    /// Waits for the oldest job.
    pub(crate) fn take(&mut self) -> Option<Result<T>> {
        self.survive_fork();
        let (_, result) = self.pending.pop_front()?;
        Some(result.recv().unwrap_or_else(|_| Err(Error::new(ErrorKind::Other, "a stage panicked"))))
    }

    /// A child has none of its parent's threads, so their jobs fail where they would wait for ever.
    fn survive_fork(&mut self) {
        if self.crew.take_if(|crew| crew.is_inherited()).is_none() {
            return;
        }
        for (_, result) in &mut self.pending {
            let (done, lost) = bounded(1);
            let message = "this stream was in use when the process forked; open it again in the new process";
            let _ = done.send(Err(Error::new(ErrorKind::Other, message)));
            mem::forget(mem::replace(result, lost));
        }
    }
}

/// A queue, and the threads that serve it.
struct Crew {
    queue: Option<(Sender<Job>, Receiver<Job>)>,
    workers: Vec<JoinHandle<()>>,
    process: u32,
}

impl Crew {
    fn new() -> Self {
        Self { queue: Some(unbounded()), workers: Vec::new(), process: process::id() }
    }

    fn is_inherited(&self) -> bool {
        self.process != process::id()
    }

    /// Adds a worker if there are fewer than `wanted`.
    fn run(&mut self, wanted: usize, job: impl FnOnce() + Send + 'static) {
        let Some((jobs, queue)) = &self.queue else { return job() };
        if self.workers.len() < wanted {
            // A panic drops the job's sender, which `take` reports; the worker stays for the jobs behind it.
            let serve = queue.clone();
            let serve = move || serve.iter().for_each(|job| drop(catch_unwind(AssertUnwindSafe(job))));
            self.workers.extend(thread::Builder::new().spawn(serve));
        }
        if self.workers.is_empty() { job() } else { drop(jobs.send(Box::new(job))) }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        let (queue, workers) = (self.queue.take(), mem::take(&mut self.workers));
        if self.is_inherited() {
            // The parent's threads may have held the queue's lock.
            return mem::forget((queue, workers));
        }
        queue.into_iter().for_each(|(_, queue)| queue.try_iter().for_each(drop));
        workers.into_iter().for_each(|worker| drop(worker.join()));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn large_jobs_get_more_threads_and_the_total_is_kept() {
        let (wishes, busy) = ([0, 2, 1, 1 << 30, 1].repeat(40), AtomicUsize::new(0));
        let work = |threads, _: &usize| {
            assert!(busy.fetch_add(threads, SeqCst) + threads <= 3);
            thread::yield_now();
            busy.fetch_sub(threads, SeqCst);
            Ok::<_, ()>(threads)
        };
        assert_eq!(for_each(3, &wishes, |wish| *wish, work), Ok([1, 2, 1, 3, 1].repeat(40)));
    }

    #[test]
    fn an_error_stops_the_jobs_that_have_not_begun() {
        let begun = AtomicUsize::new(0);
        let work = |_, _: &()| if begun.fetch_add(1, SeqCst) == 4 { Err("full") } else { Ok(()) };
        assert_eq!((for_each(1, &[(); 100], |()| 1, work), begun.into_inner()), (Err("full"), 5));
    }
}
