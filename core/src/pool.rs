//! Runs jobs on worker threads and hands back their results in order.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use crate::{Error, ErrorKind, Result};

type Job = Box<dyn FnOnce() + Send>;

/// Working memory per byte of block, for the hungriest stages.
const MEMORY_PER_BYTE: u64 = 8;

pub(crate) struct Pool<T> {
    threads: usize,
    memory_limit: u64,
    jobs: Option<Sender<Job>>,
    queue: Arc<Mutex<Receiver<Job>>>,
    workers: Vec<JoinHandle<()>>,
    /// Each job's block length and result. The mutex only makes the pool `Sync`.
    pending: VecDeque<(u64, Mutex<Receiver<Result<T>>>)>,
}

impl<T: Send + 'static> Pool<T> {
    pub(crate) fn new(threads: usize, memory_limit: u64) -> Self {
        let (jobs, queue) = channel();
        let queue = Arc::new(Mutex::new(queue));
        Self { threads, memory_limit, jobs: Some(jobs), queue, workers: Vec::new(), pending: VecDeque::new() }
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.pending.is_empty()
    }

    /// Whether to take a result before submitting more. Two spare jobs keep workers busy during I/O.
    pub(crate) fn is_full(&self) -> bool {
        let window = if self.threads <= 1 { 1 } else { self.threads.saturating_add(2) };
        let largest = self.pending.iter().map(|(len, _)| *len).max().unwrap_or(0);
        let with_one_more = (self.pending.len() as u64 + 1) * largest * MEMORY_PER_BYTE;
        self.pending.len() >= window || with_one_more > self.memory_limit
    }

    /// Starts a job on a block of `len` bytes. With `alone`, no job follows, so an idle pool spares the thread.
    pub(crate) fn submit(&mut self, len: u64, alone: bool, job: impl FnOnce() -> Result<T> + Send + 'static) {
        let parallel = self.threads > 1 && !(alone && self.is_idle());
        let (done, result) = sync_channel(1);
        self.pending.push_back((len, Mutex::new(result)));
        let job = move || drop(done.send(job()));
        if parallel && self.workers.len() < self.threads.min(self.pending.len()) {
            let queue = self.queue.clone();
            // If the system refuses a thread, those that we have do the work.
            self.workers.extend(thread::Builder::new().spawn(move || work(&queue)));
        }
        match &self.jobs {
            Some(jobs) if parallel && !self.workers.is_empty() => drop(jobs.send(Box::new(job))),
            _ => job(),
        }
    }

    /// Waits for the oldest job.
    pub(crate) fn take(&mut self) -> Option<Result<T>> {
        let (_, result) = self.pending.pop_front()?;
        let result = result.into_inner().ok().and_then(|result| result.recv().ok());
        Some(result.unwrap_or_else(|| Err(Error::new(ErrorKind::Other, "a stage panicked"))))
    }
}

fn work(queue: &Mutex<Receiver<Job>>) {
    while let Some(job) = queue.lock().ok().and_then(|queue| queue.recv().ok()) {
        // A panic drops the job's sender, which `take` reports; the worker stays for the jobs queued behind.
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(job));
    }
}

impl<T> Drop for Pool<T> {
    fn drop(&mut self) {
        self.jobs = None;
        if let Ok(queue) = self.queue.lock() {
            queue.try_iter().for_each(drop);
        }
        self.workers.drain(..).for_each(|worker| drop(worker.join()));
    }
}
