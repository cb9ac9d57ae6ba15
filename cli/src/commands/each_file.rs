//! What `run` and `restore` share: where each input's output goes, and carrying on past a file that fails.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::bench::files_under;
use filterchain::collection::PathKind;
use filterchain::files::{FileOptions, FileReport, Protected, Source, Target};
use filterchain::{Chain, Damage, Engine, Error, InFile, Result, display_path, exact_path};
use serde_json::json;

use crate::json::damage_json;
use crate::remedy::explain;
use crate::status::Status;
use crate::ui::{self, Ui};
use crate::wrong_kind;

#[derive(Args, Clone)]
pub struct Files {
    /// Input files; with none, or `-`, standard input goes to standard output
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Write to this file, or into this folder if it exists
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with_all = ["output", "rm"])]
    stdout: bool,
    /// Replace an output that exists; when restoring to standard output, also copy what is no archive
    #[arg(short, long)]
    pub force: bool,
    /// Delete each input once its output has been read back, compared and synced
    #[arg(long)]
    rm: bool,
    /// Take the files in folders, each by itself
    #[arg(short, long, conflicts_with = "output")]
    recursive: bool,
    /// Inputs are always kept, unless --rm is given
    #[arg(short, long, hide = true, conflicts_with = "rm")]
    keep: bool,
}

/// The part that differs between `run` and `restore`.
pub trait Direction {
    fn engine(&self) -> &Engine;

    /// The file name of the output of `input`.
    fn output_name(&self, input: &Path) -> Result<OsString>;

    fn code(&self, source: Source<'_>, target: Target<'_>, options: &FileOptions<'_>) -> Result<FileReport>;

    /// The sizes, in words.
    fn describe(&self, report: &FileReport) -> String;
}

fn unless_dash(path: &Path) -> Option<&Path> {
    (path != Path::new("-")).then_some(path)
}

impl Files {
    /// `None` is standard input.
    pub fn inputs(&self) -> Vec<Option<&Path>> {
        if self.files.is_empty() {
            vec![None]
        } else {
            self.files.iter().map(|path| unless_dash(path)).collect()
        }
    }

    pub fn goes_to_stdout(&self, input: Option<&Path>) -> bool {
        self.stdout || self.output.as_deref().map_or(input.is_none(), |path| unless_dash(path).is_none())
    }

    /// Sends output to standard output unless `-o` says otherwise.
    pub fn or_stdout(&self) -> Self {
        Self { stdout: self.output.is_none(), ..self.clone() }
    }

    /// With `-r`, puts in the place of each folder its plain files that `takes` wants. `None` if that leaves none.
    pub fn expanded(&self, takes: impl Fn(&Path) -> bool) -> Result<Option<Self>> {
        let mut files = Vec::new();
        for path in &self.files {
            if !self.recursive || !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            let found = files_under(path)?;
            // New or missing files there would be at odds with the manifest.
            let manifests =
                found.iter().filter(|it| it.ends_with("manifest.jsonl")).filter_map(|it| it.parent());
            manifests.into_iter().try_for_each(|folder| wrong_kind::refuse(folder, &[PathKind::Store]))?;
            files.extend(found.into_iter().filter(|file| !file.is_symlink() && takes(file)));
        }
        Ok((files.is_empty() == self.files.is_empty()).then(|| Self { files, ..self.clone() }))
    }

    pub fn process(&self, direction: &dyn Direction, ui: &Ui) -> Result<Status> {
        let inputs = self.inputs();
        if inputs.len() > 1 && self.output.as_deref().and_then(unless_dash).is_some_and(|path| !path.is_dir())
        {
            return Err(Error::usage("with several files, -o must name a folder that exists; -c joins them"));
        }
        let stdout_has_data = inputs.iter().any(|&input| self.goes_to_stdout(input));
        if self.rm && (stdout_has_data || inputs.contains(&None)) {
            return Err(Error::usage("--rm needs files at both ends, so that the output can be read back"));
        }
        let protected = direction.engine().protected();
        inputs.iter().for_each(|input| protected.add_input(input.unwrap_or(Path::new("/dev/stdin"))));
        // Before any work, since `>> b` would add the output of `a` to `b` ahead of its turn.
        if stdout_has_data {
            protected.check_standard_output()?;
        }
        let exact = |path: Option<&Path>| path.map_or_else(|| "-".to_owned(), exact_path);
        let mut failed = false;
        for input in inputs {
            let name = input.map_or_else(|| "-".to_owned(), display_path);
            let result = self.output_for(input, direction).and_then(|output| {
                Ok((self.code_one(input, output.as_deref(), direction, &protected, ui)?, output))
            });
            let line = match result.in_file(input.unwrap_or(Path::new("standard input"))) {
                Err(error) if ui::is_closed_pipe(&error) && !failed => return Err(error),
                Err(error) => {
                    failed = true;
                    ui.error(&error);
                    json!({ "source": exact(input), "error": explain(&error) })
                }
                Ok((report, output)) => {
                    failed |= !report.damage.is_empty();
                    report
                        .damage
                        .iter()
                        .for_each(|damage| ui::message(format_args!("filterchain: {name}: {damage}")));
                    input.into_iter().filter(|_| !report.damage.is_empty()).for_each(ui::mention_repair);
                    let target = output.as_deref().map_or_else(|| "-".to_owned(), display_path);
                    if report.target_len == 0 && report.damage.iter().any(Damage::loses_data) {
                        ui::message(format_args!(
                            "filterchain: {name}: nothing was recovered, since no block is sound"
                        ));
                    } else if output.is_some() || ui.verbose {
                        ui.success(format_args!("{name} -> {target}: {}", direction.describe(&report)));
                    }
                    json!({
                        "source": exact(input),
                        "target": exact(output.as_deref()),
                        "source_bytes": report.source_len,
                        "target_bytes": report.target_len,
                        "chains": report.chains.iter().map(|chain| ui::chain_text(chain)).collect::<Vec<_>>(),
                        "damage": report.damage.iter().map(damage_json).collect::<Vec<_>>(),
                    })
                }
            };
            ui.report(line, stdout_has_data)?;
        }
        Ok(Status::failed_if(failed))
    }

    /// `None` is standard output.
    fn output_for(&self, input: Option<&Path>, direction: &dyn Direction) -> Result<Option<PathBuf>> {
        Ok(match (input, &self.output) {
            _ if self.goes_to_stdout(input) => None,
            (Some(input), Some(folder)) if folder.is_dir() => {
                Some(folder.join(direction.output_name(input)?))
            }
            (Some(input), None) => Some(input.with_file_name(direction.output_name(input)?)),
            (_, output) => output.clone(),
        })
    }

    fn code_one(
        &self,
        input: Option<&Path>,
        output: Option<&Path>,
        direction: &dyn Direction,
        protected: &Protected,
        ui: &Ui,
    ) -> Result<FileReport> {
        let total =
            input.and_then(|path| path.metadata().ok()).filter(|file| file.is_file()).map(|file| file.len());
        let to_screen = output.is_none() && io::IsTerminal::is_terminal(&io::stdout());
        let bar = ui
            .progress(input.map_or_else(String::new, display_path), if to_screen { Some(0) } else { total });
        let progress = |bytes| bar.inc(bytes);
        let mut options = FileOptions::default();
        (options.overwrite, options.remove_source) = (self.force, self.rm);
        options.progress = Some(&progress);
        options.protected = Some(protected);
        let source = input.map_or(Source::StandardInput, Source::File);
        direction.code(source, output.map_or(Target::StandardOutput, Target::File), &options)
    }
}

/// The file ending for an archive, or for the bare output of `raw`.
pub fn extension(raw: Option<&Chain>) -> &'static str {
    let Some(chain) = raw else { return "fc" };
    match chain.steps().iter().map(|step| step.stage.spec().name).collect::<Vec<_>>()[..] {
        ["bzip2"] => "bz2",
        ["xz"] => "xz",
        ["zstd"] => "zst",
        ["gzip"] => "gz",
        ["brotli"] => "br",
        _ => "raw",
    }
}

pub fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case(ending))
}
