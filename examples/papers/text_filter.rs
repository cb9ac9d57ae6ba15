//! Rexline, Robert and Lobo, "Dictionary Based Text Filter for Lossless Text Compression".

use crate::lab::{Lab, Result};
use crate::table::{Table, beside};

const FILTER: &str = "textfilter:layout=paper";

/// Table I: the share of spaces, in percent.
const SPACES: [(&str, f64); 12] = [
    ("bib", 12.35),
    ("book1", 16.33),
    ("book2", 14.06),
    ("news", 14.39),
    ("paper1", 13.73),
    ("paper2", 14.73),
    ("progc", 17.48),
    ("progl", 17.08),
    ("progp", 23.24),
    ("trans", 10.57),
    ("bible.txt", 18.93),
    ("world192.txt", 17.33),
];

/// Tables II and III, in bits a character: bzip2, PPMd and 7z, each alone and after the filter.
const CALGARY: [(&str, [f64; 6]); 14] = [
    ("bib", [1.98, 1.71, 1.83, 1.68, 2.21, 1.90]),
    ("book1", [2.42, 2.26, 2.25, 2.10, 2.72, 2.40]),
    ("book2", [2.06, 1.93, 1.96, 1.82, 2.22, 2.00]),
    ("news", [2.52, 2.32, 2.32, 2.16, 2.53, 2.32]),
    ("paper1", [2.49, 2.25, 2.26, 2.08, 2.61, 2.25]),
    ("paper2", [2.44, 2.15, 2.23, 2.02, 2.66, 2.24]),
    ("paper3", [2.72, 2.35, 2.48, 2.25, 2.94, 2.44]),
    ("paper4", [3.12, 2.60, 2.78, 2.35, 3.28, 2.57]),
    ("paper5", [3.24, 2.79, 2.88, 2.60, 3.30, 2.80]),
    ("paper6", [2.58, 2.30, 2.33, 2.13, 2.64, 2.28]),
    ("progc", [2.53, 2.34, 2.29, 2.15, 2.55, 2.32]),
    ("progl", [1.74, 1.63, 1.66, 1.54, 1.68, 1.58]),
    ("progp", [1.74, 1.62, 1.66, 1.52, 1.69, 1.60]),
    ("trans", [1.53, 1.42, 1.46, 1.29, 1.44, 1.34]),
];

/// Table II: bzip2 alone and after the filter.
const CANTERBURY: [(&str, [f64; 2]); 10] = [
    ("grammar.lsp", [2.76, 2.71]),
    ("xargs.1", [3.33, 2.82]),
    ("fields.c", [2.18, 1.92]),
    ("cp.html", [2.48, 2.71]),
    ("asyoulik.txt", [2.53, 2.28]),
    ("alice29.txt", [2.27, 2.05]),
    ("lcet10.txt", [2.02, 1.78]),
    ("plrabn12.txt", [2.42, 2.25]),
    ("world192.txt", [1.58, 1.37]),
    ("bible.txt", [1.67, 1.57]),
];
const GUTENBERG: [(&str, [f64; 2]); 3] =
    [("1musk10.txt", [2.08, 1.88]), ("world95.txt", [1.54, 1.40]), ("anne11.txt", [2.22, 2.03])];

/// Table IV, in percent of the original, in the order of the columns above. It uses the ten prose files.
const JOINED: [f64; 6] = [28.92, 26.87, 25.36, 25.19, 29.96, 27.98];
const JOINED_FILES: usize = 10;

const BACKENDS: [&str; 3] = ["bzip2", "ppmd", "xz"];

/// The chain of each column: a backend alone, then after the filter.
fn chains() -> impl Iterator<Item = String> {
    BACKENDS.into_iter().flat_map(|backend| [backend.to_owned(), format!("{FILTER},{backend}")])
}

fn headings(columns: usize) -> String {
    let names = BACKENDS.map(|backend| format!("{backend} | filter, {backend}"));
    format!("File | {}", names[..columns / 2].join(" | "))
}

pub fn tables(lab: &Lab) -> Result<Vec<Table>> {
    let tables = [
        Some(spaces(lab)?),
        bits_per_character(lab, "Text filter, Tables II and III: Calgary, bits a character", &CALGARY)?,
        bits_per_character(lab, "Text filter, Table II: Canterbury, bits a character", &CANTERBURY)?,
        bits_per_character(lab, "Text filter, Table II: Gutenberg, bits a character", &GUTENBERG)?,
        joined(lab)?,
    ];
    Ok(tables.into_iter().flatten().collect())
}

fn spaces(lab: &Lab) -> Result<Table> {
    let mut table = Table::new("Text filter, Table I: spaces", "File | Percent");
    for (name, printed) in SPACES {
        let Some(text) = lab.file(name)? else { continue };
        let spaces = text.iter().filter(|&&byte| byte == b' ').count();
        table.row(name, [beside(printed, 100.0 * spaces as f64 / text.len() as f64, 2)]);
    }
    Ok(table)
}

fn bits_per_character<const N: usize>(
    lab: &Lab,
    title: &str,
    files: &[(&str, [f64; N])],
) -> Result<Option<Table>> {
    let mut table = Table::new(title, &headings(N));
    let (mut sums, mut rows) = ([(0.0, 0.0); N], 0.0);
    for (name, printed) in files {
        let Some(text) = lab.file(name)? else { continue };
        let mut cells = Vec::new();
        for ((chain, &printed), sum) in chains().zip(printed).zip(&mut sums) {
            let measured = lab.bpc(&chain, &text)?;
            *sum = (sum.0 + printed, sum.1 + measured);
            cells.push(beside(printed, measured, 2));
        }
        table.row(name, cells);
        rows += 1.0;
    }
    table.row("mean", sums.map(|(printed, measured)| beside(printed / rows, measured / rows, 2)));
    Ok((rows > 0.0).then_some(table))
}

fn joined(lab: &Lab) -> Result<Option<Table>> {
    let mut text = Vec::new();
    for (name, _) in &CALGARY[..JOINED_FILES] {
        let Some(file) = lab.file(name)? else { return Ok(None) };
        text.extend(file);
    }
    let mut table =
        Table::new("Text filter, Table IV: percent of the original size", &headings(JOINED.len()));
    let cells = chains()
        .zip(JOINED)
        .map(|(chain, printed)| Ok(beside(printed, 100.0 / lab.ratio(&chain, &text)?, 2)));
    table.row("bib to paper6, joined", cells.collect::<Result<Vec<_>>>()?);
    Ok(Some(table))
}
