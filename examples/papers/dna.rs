//! Rai, Bharti and Parihar, "Survey of Compression of DNA Sequence".

use crate::lab::{Lab, Result};
use crate::table::{Table, beside};

const STAGES: [&str; 5] = ["lz77", "lz78", "lzw", "ray", "comrad"];

/// For one of [`STAGES`]: Table 1's size in bytes, and Table 2's milliseconds to compress and to restore.
type Figures = (u32, u32, u32);

/// Each file, its size, and its figures. The sizes for LZ77 are worked back from the printed ratios.
#[rustfmt::skip]
const PRINTED: [(&str, usize, [Figures; 5]); 6] = [
    ("tatsgs", 9647,
        [(3972, 37767, 312), (3190, 37003, 265), (3190, 29749, 29765), (1753, 7254, 140), (3594, 50684, 140)]),
    ("atef1a23", 6022,
        [(2580, 20467, 125), (2148, 14773, 124), (2148, 17535, 13775), (869, 5319, 78), (1695, 68103, 94)]),
    ("atrdnai", 5287,
        [(2209, 17566, 78), (1876, 14211, 125), (1876, 15163, 8050), (799, 9032, 31), (1563, 33571, 109)]),
    ("chmpxx", 15180,
        [(5793, 64482, 624), (4473, 82118, 468), (4473, 74365, 82384), (3175, 6131, 243), (6110, 308163, 172)]),
    ("humdystrop", 38770,
        [(15101, 408439, 2543), (10755, 520198, 2060), (10755, 544987, 540213), (7873, 545081, 453),
            (16240, 7122074, 514)]),
    ("humghcsa", 66495,
        [(25300, 1191156, 3838), (17188, 1467105, 4868), (17188, 1492174, 1576992), (5922, 1464561, 687),
            (29356, 11525853, 527)]),
];

/// Files that the survey lacks. The grammar builders are meant for collections such as the last.
const FURTHER: [&str; 3] = ["chmpxx", "vaccg", "sars-cov-2-100-genomes.fasta"];
const PEERS: [&str; 3] = ["digram", "bzip2", "xz"];

pub fn tables(lab: &Lab) -> Result<Vec<Table>> {
    let columns = format!("File | {}", STAGES.join(" | "));
    let mut sizes = Table::new("DNA survey, Table 1: bytes", &columns);
    let mut times = Table::new("DNA survey, Table 2: milliseconds", &columns);
    for (name, len, printed) in PRINTED {
        // A file of another size is another sequence, and its figures would not compare.
        let Some(text) = lab.file(name)?.filter(|text| text.len() == len) else { continue };
        let (mut size_cells, mut encoding_cells, mut decoding_cells) = (Vec::new(), Vec::new(), Vec::new());
        for (stage, (size, encoding, decoding)) in STAGES.into_iter().zip(printed) {
            let trial = lab.trial(stage, &text)?;
            size_cells.push(beside(size.into(), trial.output.len() as f64, 0));
            encoding_cells.push(format!("{encoding} **{:.1}**", trial.encoding.as_secs_f64() * 1000.0));
            decoding_cells.push(format!("{decoding} **{:.1}**", trial.decoding.as_secs_f64() * 1000.0));
        }
        sizes.row(name, size_cells);
        times.row(format!("{name}, compress"), encoding_cells);
        times.row(format!("{name}, restore"), decoding_cells);
    }

    let mut further =
        Table::new("DNA beyond the survey: bytes", &format!("{columns} | {}", PEERS.join(" | ")));
    for name in FURTHER {
        let Some(text) = lab.file(name)? else { continue };
        let cells = STAGES
            .iter()
            .chain(&PEERS)
            .map(|stage| Ok(format!("**{}**", lab.trial(stage, &text)?.output.len())));
        further.row(format!("{name} ({})", text.len()), cells.collect::<Result<Vec<_>>>()?);
    }
    Ok(vec![sizes, times, further])
}
