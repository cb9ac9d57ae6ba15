//! What the user sees. Reports go to stdout; messages and progress go to stderr.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

use filterchain::recovery::is_protected;
use filterchain::verify::Finding;
use filterchain::{Error, Observer, Result, StageUse, display_path};
use indicatif::{HumanBytes, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use serde_json::Value;

use crate::remedy::{TRY_REPAIR, explain, next_steps, outlook};

/// Work on fewer bytes than this is over before a bar could be read.
const LONG_WORK: u64 = 64 << 10;
/// A bar shows only after this long, and then ticks even while no block ends.
const BAR_DELAY: Duration = Duration::from_millis(300);

pub struct Ui {
    pub json: bool,
    pub verbose: bool,
    pub quiet: bool,
    terminal: bool,
}

impl Ui {
    pub fn new(quiet: bool, verbose: bool, json: bool) -> Self {
        Self { json, verbose, quiet, terminal: io::stderr().is_terminal() }
    }

    pub fn error(&self, error: &Error) {
        message(format_args!("filterchain: {}", explain(error)));
    }

    /// Something that the user should know, unless they asked for quiet.
    pub fn notice(&self, text: impl Display) {
        if !self.quiet {
            message(text);
        }
    }

    /// The result of work that went well: shown on a terminal, or with `-v`.
    pub fn success(&self, text: impl Display) {
        if self.verbose || (self.terminal && !self.json) {
            self.notice(text);
        }
    }

    pub fn skipped(&self, paths: &[PathBuf], why: &str) {
        paths.iter().for_each(|path| {
            self.notice(format_args!("filterchain: {}: skipped; it {why}", display_path(path)))
        });
    }

    /// Prints a line of JSON if that was asked for: on stderr where data takes stdout.
    pub fn report(&self, line: Value, stdout_has_data: bool) -> Result<()> {
        match (self.json, stdout_has_data) {
            // The work goes on, and its status stands, even if nobody reads of it.
            (true, false) => {
                return print(line).or_else(|it| if is_closed_pipe(&it) { Ok(()) } else { Err(it) });
            }
            (true, true) => message(line),
            (false, _) => {}
        }
        Ok(())
    }

    /// A bar for `total` bytes, or a spinner if the total is unknown. It clears itself when dropped.
    pub fn progress(&self, label: impl Into<String>, total: Option<u64>) -> ProgressBar {
        if self.quiet || !self.terminal || total.is_some_and(|total| total < LONG_WORK) {
            return ProgressBar::hidden();
        }
        let template = match total {
            Some(_) => "{spinner} {msg:.24!} {wide_bar} {bytes}/{total_bytes} {elapsed}",
            None => "{spinner} {msg:.24!} {bytes} {elapsed}",
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        let bar = bar.with_style(style).with_message(label.into()).with_finish(ProgressFinish::AndClear);
        let later = bar.downgrade();
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(BAR_DELAY);
            later.upgrade().inspect(|bar| bar.set_draw_target(ProgressDrawTarget::stderr()));
            while let Some(bar) = later.upgrade().filter(|bar| !bar.is_finished()) {
                bar.tick();
                drop(bar);
                thread::sleep(BAR_DELAY / 2);
            }
        });
        bar
    }
}

/// Shows the progress and the failures of work on many files.
pub struct Watch<'a> {
    ui: &'a Ui,
    label: String,
    /// Made once the total is known.
    bar: OnceLock<ProgressBar>,
}

impl<'a> Watch<'a> {
    pub fn new(ui: &'a Ui, subject: &Path) -> Self {
        Self { ui, label: display_path(subject), bar: OnceLock::new() }
    }
}

impl Observer for Watch<'_> {
    fn progress(&self, done: u64, total: u64) -> ControlFlow<()> {
        // Work may have several parts, each with its own total, and some with none.
        if total > 0 {
            let bar = self.bar.get_or_init(|| self.ui.progress(&self.label, Some(total)));
            if bar.length() != Some(total) {
                bar.set_length(total);
            }
            bar.set_position(done);
        }
        ControlFlow::Continue(())
    }

    fn failure(&self, error: &Error) {
        match self.bar.get() {
            Some(bar) => bar.suspend(|| self.ui.error(error)),
            None => self.ui.error(error),
        }
    }

    fn caution(&self, path: &Path, message: &str) {
        self.ui.notice(format_args!("filterchain: {}: {message}", display_path(path)));
    }

    fn renamed(&self, member: &Path, place: &Path) {
        let (member, place) = (display_path(member), display_path(place));
        // Even with -q: nothing else tells where the file went.
        let say = || {
            message(format_args!("filterchain: {member}: Windows allows no such name, so it becomes {place}"))
        };
        self.bar.get().map_or_else(say, |bar| bar.suspend(say));
    }
}

/// The look of a bar whose units would mean nothing to the user.
pub fn percent_style() -> ProgressStyle {
    ProgressStyle::with_template("{msg:20!} {wide_bar} {percent:>3}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// Writes a line to stderr. Unlike `eprintln!`, it does not panic when nobody is listening.
pub fn message(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Writes a line of a report. Unlike `println!`, it returns a closed pipe as an error.
pub fn print(text: impl Display) -> Result<()> {
    Ok(writeln!(io::stdout(), "{text}")?)
}

pub fn size(bytes: u64) -> String {
    HumanBytes(bytes).to_string()
}

/// Stored bits for each original byte, unless there are none.
pub fn bits_per_byte(stored: u64, original: u64) -> Option<f64> {
    (original > 0).then(|| stored as f64 * 8.0 / original as f64)
}

/// `120.00 KiB (24.1%, 1.93 bits per byte)`.
pub fn stored_size(stored: u64, original: u64) -> String {
    match bits_per_byte(stored, original) {
        Some(bits) => format!("{} ({:.1}%, {bits:.2} bits per byte)", size(stored), bits * 12.5),
        None => size(stored),
    }
}

/// A block's chain, with the stages that declined in brackets.
pub fn chain_text(stages: &[StageUse]) -> String {
    stages.iter().map(StageUse::to_string).collect::<Vec<_>>().join(",")
}

/// `1 block`, `2 blocks`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Whether the reader of our output has gone, as `head` does. That ends the run quietly.
pub fn is_closed_pipe(error: &Error) -> bool {
    error.io_error().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

pub fn show_finding(finding: &Finding) {
    let members: String = finding.members.iter().map(|member| format!("\n  lost: {member}")).collect();
    message(format_args!("filterchain: {finding}{}{members}", outlook(finding)));
}

/// The findings of a verification or a repair, and what to do about them.
pub fn show_findings(findings: &[Finding]) {
    findings.iter().for_each(show_finding);
    next_steps(findings).for_each(|step| message(format_args!("filterchain: {step}")));
}

/// For a salvage that met damage.
pub fn mention_repair(archive: &Path) {
    if is_protected(archive) {
        message(format_args!("filterchain: {}: {TRY_REPAIR}", display_path(archive)));
    }
}
