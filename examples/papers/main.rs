//! Reproduces the tables of the five papers that filterchain implements, as Markdown with each printed figure
//! beside the measured one. `docs/papers.md` holds the output and explains the differences.
//!
//! ```text
//! cargo run --release --example papers -- CORPUS [PAPER]...
//! ```

mod acw;
mod dna;
mod ehcdc;
mod lab;
mod table;
mod text_filter;
mod two_keys;

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use lab::{Lab, Result};
use table::Table;

type Tables = fn(&Lab) -> Result<Vec<Table>>;

const PAPERS: [(&str, Tables); 5] = [
    ("text-filter", text_filter::tables),
    ("ehcdc", ehcdc::tables),
    ("acw", acw::tables),
    ("two-keys", two_keys::tables),
    ("dna", dna::tables),
];

fn main() -> ExitCode {
    let names = PAPERS.map(|(name, _)| name);
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let usable = arguments.split_first().filter(|(corpus, chosen)| {
        !corpus.to_string_lossy().starts_with('-')
            && chosen.iter().all(|paper| names.iter().any(|name| paper == name))
    });
    let Some((corpus, chosen)) = usable else {
        eprintln!("usage: papers CORPUS [{}]...", names.join(" | "));
        eprintln!("CORPUS holds the Calgary, Canterbury and DNA files, under their own names, at any depth.");
        return ExitCode::from(2);
    };
    let papers =
        PAPERS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|paper| paper == name));
    match run(Path::new(corpus), papers.map(|&(_, tables)| tables)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error)
            if error.downcast_ref::<io::Error>().is_some_and(|io| io.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("papers: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(corpus: &Path, papers: impl Iterator<Item = Tables>) -> Result<()> {
    let lab = Lab::new(corpus)?;
    for tables in papers {
        for table in tables(&lab)? {
            writeln!(io::stdout(), "{table}")?;
        }
    }
    lab.report_missing()
}
