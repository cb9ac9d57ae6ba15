//! Leaving no temporary file behind when the process is told to stop.
#![allow(unsafe_code)]

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

pub fn clean_up_on_interrupt() {
    // `nohup` and background jobs start with some of these ignored, and mean it.
    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    // Catching SIGXFSZ turns a write past `ulimit -f` into an ordinary error.
    let (ready, is_ready) = std::sync::mpsc::sync_channel::<()>(0);
    let wanted: Vec<_> = wanted.chain([SIGXFSZ]).collect();
    // The thread registers the handlers itself: without it they would swallow the signals.
    let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        let Ok(mut signals) = Signals::new(wanted) else { return };
        drop(ready);
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _ = filterchain::files::abandon_outputs(|| emulate_default_handler(signal));
        }
    });
    let _ = is_ready.recv();
}

fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with a null new action the call only fills `current`.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}
