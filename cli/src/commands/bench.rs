use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use filterchain::bench::{Measurement, files_under, measure};
use filterchain::{Error, ErrorKind, InFile, Result, exact_path};
use serde_json::{Value, json};

use super::run::read_encoding;
use crate::args::{Compressing, Global};
use crate::status::Status;
use crate::table::print_table;
use crate::ui::{self, Ui};

const DEFAULT_CHAINS: [&str; 7] = ["auto", "balanced", "fast", "textfilter,bzip2", "bzip2", "xz", "zstd"];
const BAR_WIDTH: u64 = 12;

/// Compare the size and speed of chains on your own files, each file alone and each round trip checked
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain bench books/
  filterchain bench book.txt --chain textfilter,xz --chain xz")]
pub struct Bench {
    /// Files or folders
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// A chain to measure; repeat it for more [default: the presets, textfilter,bzip2, bzip2, xz and zstd]
    #[arg(long = "chain", value_name = "CHAIN")]
    chains: Vec<String>,
    #[command(flatten)]
    compressing: Compressing,
    /// Measure without the container
    #[arg(long, requires = "chains", conflicts_with = "block_size")]
    raw: bool,
}

impl Bench {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = self.compressing.engine(global)?;
        let chains: Vec<&str> = match self.chains.is_empty() {
            true => DEFAULT_CHAINS.into_iter().filter(|chain| engine.plan(chain).is_ok()).collect(),
            false => self.chains.iter().map(String::as_str).collect(),
        };
        let encodings =
            chains.iter().map(|chain| read_encoding(&engine, chain, self.raw)).collect::<Result<Vec<_>>>()?;
        let files = self.paths.iter().map(|path| files_under(path)).collect::<Result<Vec<_>>>()?.concat();
        if files.is_empty() {
            return Err(Error::new(ErrorKind::Other, "there are no files to measure in the folders given"));
        }
        let total: u64 = files.iter().filter_map(|file| Some(file.metadata().ok()?.len())).sum();
        let bar = ui.progress("measuring", Some(total.saturating_mul(chains.len() as u64)));
        let mut results = vec![Vec::new(); chains.len()];
        for file in &files {
            let data = fs::read(file).in_file(file)?;
            for (encoding, results) in encodings.iter().zip(&mut results) {
                results.push(measure(&engine, &data, encoding).in_file(file)?);
                bar.inc(data.len() as u64);
            }
        }
        drop(bar);
        if ui.json {
            ui::print(to_json(&chains, &files, &results))?;
        } else {
            show(&chains, files.len(), &results.iter().map(|results| sum(results)).collect::<Vec<_>>())?;
        }
        Ok(Status::Done)
    }
}

fn sum(results: &[Measurement]) -> Measurement {
    let mut total = Measurement::default();
    results.iter().for_each(|&result| total += result);
    total
}

fn show(chains: &[&str], files: usize, totals: &[Measurement]) -> Result<()> {
    let original = totals.first().map_or(0, |total| total.original_len);
    let largest = totals.iter().map(|total| total.stored_len).max().unwrap_or(0).max(1);
    let speed = |time: Duration| format!("{:.1} MB/s", original as f64 / 1e6 / time.as_secs_f64().max(1e-9));
    let mut rows =
        vec![["chain", "bytes", "", "bits/byte", "compress", "restore"].map(String::from).to_vec()];
    rows.extend(chains.iter().zip(totals).map(|(chain, total)| {
        vec![
            chain.to_string(),
            total.stored_len.to_string(),
            "█".repeat((total.stored_len * BAR_WIDTH).div_ceil(largest) as usize),
            ui::bits_per_byte(total.stored_len, original)
                .map_or_else(|| "-".into(), |bits| format!("{bits:.3}")),
            speed(total.compress_time),
            speed(total.restore_time),
        ]
    }));
    ui::print(format_args!("{}, {original} bytes; every round trip is exact\n", ui::count(files, "file")))?;
    print_table("<><>>>", &rows)
}

fn to_json(chains: &[&str], files: &[PathBuf], results: &[Vec<Measurement>]) -> Value {
    let figures = |result: &Measurement| {
        json!({
            "original_bytes": result.original_len,
            "stored_bytes": result.stored_len,
            "bits_per_byte": ui::bits_per_byte(result.stored_len, result.original_len),
            "compress_seconds": result.compress_time.as_secs_f64(),
            "restore_seconds": result.restore_time.as_secs_f64(),
        })
    };
    let chains = chains.iter().zip(results).map(|(&chain, results)| {
        let files = files.iter().zip(results).map(|(file, result)| {
            let mut value = figures(result);
            value["path"] = exact_path(file).into();
            value
        });
        let mut value = figures(&sum(results));
        (value["chain"], value["files"]) = (chain.into(), Value::from_iter(files));
        value
    });
    json!({ "chains": Value::from_iter(chains) })
}
