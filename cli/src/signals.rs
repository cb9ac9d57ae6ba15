//! Leaving no temporary file behind when the process is told to stop.
#![allow(unsafe_code)]

use std::sync::Arc;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

const STOPS: [libc::c_int; 3] = [SIGINT, SIGTERM, SIGHUP];

pub fn clean_up_on_interrupt() {
    // Catching SIGXFSZ turns a write past `ulimit -f` into an ordinary error.
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    // Python has a handler of its own, and the first process of a container is stopped by no signal that it does
    // not catch. Others can spare the thread until there is something to clean up.
    let is_plain = |signal| matches!(handler(signal), libc::SIG_DFL | libc::SIG_IGN);
    if STOPS.into_iter().all(is_plain) && std::process::id() != 1 {
        filterchain::files::before_first_temporary(start_watching);
    } else {
        start_watching();
    }
}

fn start_watching() {
    // `nohup` and background jobs start with some of these ignored, and mean it.
    let wanted: Vec<_> = STOPS.into_iter().filter(|&signal| handler(signal) != libc::SIG_IGN).collect();
    let (ready, is_ready) = std::sync::mpsc::sync_channel::<()>(0);
    // The thread registers the handlers itself: without it they would swallow the signals.
    let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        let Ok(mut signals) = Signals::new(wanted) else { return };
        drop(ready);
        if let Some(signal) = signals.forever().next() {
            let _ = filterchain::files::abandon_outputs(|| emulate_default_handler(signal));
        }
    });
    let _ = is_ready.recv();
}

fn handler(signal: libc::c_int) -> libc::sighandler_t {
    // SAFETY: all zeros is a valid `sigaction`, and with a null new action the call only fills `current`.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut current);
        current.sa_sigaction
    }
}
