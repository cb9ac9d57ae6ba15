use std::fs;
use std::io::{Read, Seek};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use clap::{Args, Subcommand};
use filterchain::plugins::{self, Check};
use filterchain::{Engine, Error, ErrorKind, InFile, Result, exact_path};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::itself;
use crate::status::Status;
use crate::ui::{self, Ui};

/// The first step, before the suite's own.
const LOAD: &str = "load";

/// Tools for the authors and users of plugins
#[derive(Args)]
pub struct Plugin {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    Check(CheckPlugin),
}

/// Run the conformance suite on a plugin. This runs the plugin's code
#[derive(Args)]
#[command(after_help = "Example:
  filterchain plugin check libfilterchain_delta.so scan.pgm")]
struct CheckPlugin {
    /// The plugin's shared library
    file: PathBuf,
    /// Files to test it on, besides the suite's own data
    #[arg(value_name = "SAMPLE")]
    samples: Vec<PathBuf>,
    /// Fail a check that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Run one check in this process and print its verdict as JSON, as under a debugger
    #[arg(long, value_name = "CHECK", value_parser = clap::builder::PossibleValuesParser::new(steps()))]
    only: Option<String>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct Verdict {
    passed: bool,
    detail: String,
}

fn steps() -> impl Iterator<Item = &'static str> {
    [LOAD].into_iter().chain(Check::ALL.iter().map(|check| check.name()))
}

impl Plugin {
    pub fn run(&self, ui: &Ui) -> Result<Status> {
        let Action::Check(check) = &self.action;
        let Some(step) = &check.only else { return check.run_all(ui) };
        let verdict = match check.run_here(step) {
            Ok(detail) => Verdict { passed: true, detail },
            Err(error) => Verdict::failed(error.to_string()),
        };
        ui::print(json!(verdict))?;
        Ok(Status::failed_if(!verdict.passed))
    }
}

impl CheckPlugin {
    fn run_all(&self, ui: &Ui) -> Result<Status> {
        for path in [&self.file].into_iter().chain(&self.samples) {
            if !path.metadata().in_file(path)?.is_file() {
                return Err(Error::usage("this is not a file").in_file(path));
            }
        }
        let (mut report, mut failures) = (Vec::new(), 0);
        for step in steps() {
            let mut verdict = self.run_apart(step)?;
            // A clock, an address or a random seed in the output shows only in a second process.
            if step == Check::Determinism.name() && verdict.passed && self.run_apart(step)? != verdict {
                verdict = Verdict::failed("it encoded to other bytes in a second process");
            }
            let Verdict { passed, detail } = verdict;
            if !(ui.json || ui.quiet && passed) {
                ui::print(format_args!("{:<6} {step:<14} {detail}", if passed { "ok" } else { "FAILED" }))?;
            }
            report.push(json!({ "name": step, "passed": passed, "detail": detail }));
            failures += usize::from(!passed);
            if step == LOAD && !passed {
                break;
            }
        }
        if ui.json {
            let file = exact_path(&self.file);
            ui::print(json!({ "file": file, "passed": failures == 0, "checks": Value::from(report) }))?;
        }
        if failures > 0 {
            let message = format!("failed {}", ui::count(failures, "check"));
            return Err(Error::new(ErrorKind::Other, message).in_file(&self.file));
        }
        Ok(Status::Done)
    }

    /// Runs a step in a child process, so that a crash or a hang is one more verdict.
    fn run_apart(&self, step: &str) -> Result<Verdict> {
        // Unlike a pipe, a file never fills up and needs no thread to drain it.
        let mut output = tempfile::tempfile()?;
        let mut child = itself::command()?
            .args(["plugin", "check", "--only", step, "--"])
            .arg(&self.file)
            .args(&self.samples)
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .spawn()?;
        let started = Instant::now();
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            if started.elapsed() > Duration::from_secs(self.timeout.into()) {
                child.kill().and_then(|()| child.wait())?;
                let seconds = ui::count(self.timeout, "second");
                return Ok(Verdict::failed(format!("it hangs, or takes over {seconds}; see --timeout")));
            }
            std::thread::sleep(Duration::from_millis(5));
        };
        let mut printed = Vec::new();
        output.rewind().and_then(|()| output.take(1 << 16).read_to_end(&mut printed))?;
        Ok(match (serde_json::from_slice(&printed), status.code()) {
            (Ok(verdict), Some(0 | 1)) => verdict,
            (_, Some(0 | 1)) if !printed.is_empty() => {
                Verdict::failed("it writes to standard output, which may be carrying an archive")
            }
            _ => Verdict::failed(format!("it ended the process ({status}); debug it with --only {step}")),
        })
    }

    fn run_here(&self, step: &str) -> Result<String> {
        let stage = plugins::open(&self.file)?;
        let Some(check) = Check::ALL.iter().find(|check| check.name() == step) else {
            Engine::new().registry().clone().add_stage(stage.clone())?;
            return Ok(format!("stage `{}`, wire version {}", stage.spec().name, stage.spec().version));
        };
        let samples =
            self.samples.iter().map(|path| fs::read(path).in_file(path)).collect::<Result<Vec<_>>>()?;
        let evidence = check.run(&*stage, &Vec::from_iter(samples.iter().map(Vec::as_slice)))?;
        let calls = ui::count(evidence.calls, "call");
        Ok(match check {
            Check::Determinism => format!("{calls}, fingerprint {:016x}", evidence.fingerprint),
            _ => calls,
        })
    }
}

impl Verdict {
    fn failed(detail: impl Into<String>) -> Self {
        Self { passed: false, detail: detail.into() }
    }
}
