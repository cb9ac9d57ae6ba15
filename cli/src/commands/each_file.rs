//! What `run` and `restore` share: where each input's output goes, and carrying on past a file that fails.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::files::{FileOptions, FileReport, Source, Target, refuse_same_file};
use filterchain::{Chain, Error, ErrorKind, InFile, Result, display_path, exact_path};
use serde_json::json;

use super::{Status, damage_json};
use crate::ui::{self, Ui};

#[derive(Args)]
pub struct Files {
    /// Input files; with none, or `-`, standard input goes to standard output
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write to this file, or into this folder if it exists
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with_all = ["output", "rm"])]
    stdout: bool,
    /// Replace an output that exists
    #[arg(short, long)]
    pub force: bool,
    /// Delete each input once its output has been read back, compared and synced
    #[arg(long)]
    rm: bool,
}

/// The part that differs between `run` and `restore`.
pub trait Direction {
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
        let stdout = self.output.is_none();
        Self {
            files: self.files.clone(),
            output: self.output.clone(),
            stdout,
            force: self.force,
            rm: self.rm,
        }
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
        // Before any work, since `>> b` would add the output of `a` to `b` ahead of its turn.
        let mut named = inputs.iter().flatten().filter(|_| stdout_has_data);
        named.try_for_each(|input| refuse_same_file(Path::new("/dev/stdout"), input))?;
        let (mut failed, mut written) = (false, HashSet::new());
        let exact = |path: Option<&Path>| path.map_or_else(|| "-".to_owned(), exact_path);
        let sources = inputs.iter().flatten().filter(|_| self.force && inputs.len() > 1);
        let sources: HashSet<PathBuf> = sources.filter_map(|path| path.canonicalize().ok()).collect();
        for input in inputs {
            let name = input.map_or_else(|| "-".to_owned(), display_path);
            let result = self.output_for(input, direction).and_then(|output| {
                if let Some(output) = output.as_ref().filter(|output| !written.insert(output.to_path_buf())) {
                    return Err(
                        Error::new(ErrorKind::Other, "two inputs would be written here").in_file(output)
                    );
                }
                if let Some(output) =
                    output.as_ref().filter(|it| it.canonicalize().is_ok_and(|it| sources.contains(&it)))
                {
                    return Err(Error::new(ErrorKind::Other, "is one of the inputs, so it is not replaced")
                        .in_file(output));
                }
                Ok((self.code_one(input, output.as_deref(), direction, ui)?, output))
            });
            let line = match result.in_file(input.unwrap_or(Path::new("standard input"))) {
                Err(error) if crate::is_closed_pipe(&error) && !failed => return Err(error),
                Err(error) => {
                    failed = true;
                    ui.error(&error);
                    json!({ "source": exact(input), "error": error.to_string() })
                }
                Ok((report, output)) => {
                    failed |= !report.damage.is_empty();
                    report
                        .damage
                        .iter()
                        .for_each(|damage| ui::message(format_args!("filterchain: {name}: {damage}")));
                    let target = output.as_deref().map_or_else(|| "-".to_owned(), display_path);
                    if output.is_some() || ui.verbose {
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
        ui: &Ui,
    ) -> Result<FileReport> {
        // The shell can make standard input the same file as the output.
        if input.is_none() {
            refuse_same_file(output.unwrap_or(Path::new("/dev/stdout")), Path::new("/dev/stdin"))?;
        }
        let total =
            input.and_then(|path| path.metadata().ok()).filter(|file| file.is_file()).map(|file| file.len());
        let to_screen = output.is_none() && io::IsTerminal::is_terminal(&io::stdout());
        let bar = ui
            .progress(input.map_or_else(String::new, display_path), if to_screen { Some(0) } else { total });
        let progress = |bytes| bar.inc(bytes);
        let mut options = FileOptions::default();
        (options.overwrite, options.remove_source) = (self.force, self.rm);
        options.progress = Some(&progress);
        let (mut stdin, mut stdout) = (io::stdin().lock(), ui::DataOut::new()?);
        let source = input.map_or(Source::Stream(&mut stdin), Source::File);
        direction.code(source, output.map_or(Target::Stream(&mut stdout), Target::File), &options)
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
