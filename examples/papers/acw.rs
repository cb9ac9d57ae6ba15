//! Al-Bahadili and Hussain, "A Bit-level Text Compression Scheme Based on the ACW Algorithm".

use filterchain_core::wire;

use crate::lab::{Lab, Result, ratio};
use crate::table::{Table, beside};

/// The subsequences and the ratio with ASCII coding, then the same with adaptive coding.
type ByCoding = [(u16, f64); 2];

/// Table 4, for `n` from 9 to 16.
#[rustfmt::skip]
const BY_WIDTH: [(&str, [ByCoding; 8]); 3] = [
    ("bib", [
        [(176, 1.262), (82, 1.275)], [(214, 1.394), (140, 1.406)], [(223, 1.523), (174, 1.537)],
        [(220, 0.813), (190, 0.930)], [(211, 0.701), (194, 0.813)], [(111, 1.470), (111, 1.477)],
        [(191, 0.545), (185, 0.632)], [(181, 0.499), (178, 0.570)],
    ]),
    ("book1", [
        [(1056, 1.266), (237, 1.281)], [(1352, 1.397), (600, 1.414)], [(1447, 1.531), (865, 1.547)],
        [(1448, 0.898), (1033, 1.164)], [(1412, 0.792), (1135, 1.064)], [(552, 1.647), (552, 1.674)],
        [(1296, 0.634), (1185, 0.853)], [(1233, 0.573), (1162, 0.763)],
    ]),
    ("paper2", [
        [(113, 1.265), (28, 1.280)], [(144, 1.397), (68, 1.413)], [(155, 1.530), (95, 1.546)],
        [(155, 0.846), (113, 1.092)], [(151, 0.745), (123, 0.997)], [(54, 1.637), (54, 1.641)],
        [(138, 0.599), (127, 0.784)], [(132, 0.544), (124, 0.701)],
    ]),
];

const CODINGS: [&str; 3] = ["ascii", "adaptive", "huffman"];

/// The best ratio and its `n`, for each of [`CODINGS`].
type Bests = [(f64, u8); 3];

/// Table 5, with Table 6's ratio for Huffman coding alone.
const BY_FILE: [(&str, Bests, f64); 15] = [
    ("bib", [(1.528, 11), (1.537, 11), (2.330, 11)], 1.529),
    ("book1", [(1.647, 14), (1.674, 14), (2.673, 11)], 1.754),
    ("book2", [(1.531, 14), (1.545, 11), (2.530, 11)], 1.659),
    ("paper1", [(1.529, 11), (1.542, 11), (2.431, 11)], 1.595),
    ("paper2", [(1.637, 14), (1.641, 14), (2.630, 11)], 1.726),
    ("paper3", [(1.611, 14), (1.616, 14), (2.595, 11)], 1.705),
    ("paper4", [(1.615, 14), (1.616, 14), (2.567, 11)], 1.690),
    ("paper5", [(1.526, 11), (1.539, 11), (2.432, 11)], 1.601),
    ("paper6", [(1.549, 14), (1.551, 14), (2.416, 11)], 1.586),
    ("alice29.txt", [(1.650, 14), (1.656, 14), (2.643, 11)], 1.734),
    ("asyoulik.txt", [(1.646, 14), (1.648, 14), (2.516, 11)], 1.651),
    ("lcet10.txt", [(1.592, 14), (1.604, 14), (2.599, 11)], 1.703),
    ("plrabn12.txt", [(1.743, 14), (1.750, 14), (2.667, 11)], 1.749),
    ("bible.txt", [(1.841, 14), (1.842, 14), (2.783, 11)], 1.824),
    ("world192.txt", [(1.537, 14), (1.549, 14), (2.420, 11)], 1.587),
];

/// What the stage's header says, and the ratio.
struct Measured {
    n: u8,
    subsequences: u64,
    ratio: f64,
}

fn measure(lab: &Lab, options: &str, text: &[u8]) -> Result<Measured> {
    let output = lab.trial(&format!("acw:{options}"), text)?.output;
    let mut header = &output[..];
    let [_ran, _coding, n] = wire::take_array(&mut header)?;
    let _len = wire::take_varint(&mut header)?;
    Ok(Measured { n, subsequences: wire::take_varint(&mut header)?, ratio: ratio(text, output.len()) })
}

/// The paper's equation 10 for 7-bit characters, with `table_len` bytes of values in each subsequence.
fn equation_10(text: &[u8], measured: &Measured, table_len: usize) -> f64 {
    let words = (7 * text.len()).div_ceil(measured.n.into());
    ratio(text, 16 + measured.subsequences as usize * (8 + table_len) + words)
}

pub fn tables(lab: &Lab) -> Result<Vec<Table>> {
    Ok(vec![by_width(lab)?, by_file(lab)?])
}

fn by_width(lab: &Lab) -> Result<Table> {
    let mut table = Table::new(
        "ACW, Table 4: subsequences and compression ratio",
        "File, n | ASCII: s | Ratio | Adaptive: s | Ratio | By equation 10 | The same, without tables",
    );
    for (name, rows) in BY_WIDTH {
        let Some(text) = lab.file(name)? else { continue };
        for (n, printed) in (9..).zip(rows) {
            let mut cells = Vec::new();
            for (coding, (subsequences, printed_ratio)) in CODINGS.into_iter().zip(printed) {
                let measured = measure(lab, &format!("coding={coding}:n={n}"), &text)?;
                cells.push(beside(subsequences.into(), measured.subsequences as f64, 0));
                cells.push(beside(printed_ratio, measured.ratio, 3));
                if coding == "adaptive" {
                    let table_len = if n <= 11 { (1 << n) / 8 } else { 2 * 256 };
                    cells.extend(
                        [table_len, 0].map(|len| format!("**{:.3}**", equation_10(&text, &measured, len))),
                    );
                }
            }
            table.row(format!("{name}, {n}"), cells);
        }
    }
    Ok(table)
}

fn by_file(lab: &Lab) -> Result<Table> {
    let mut table = Table::new(
        "ACW, Tables 5 and 6: the best compression ratio (and its n)",
        "File | ASCII | Adaptive | Huffman, then ACW | Huffman alone | ACW's factor after Huffman",
    );
    for (name, bests, printed_alone) in BY_FILE {
        let Some(text) = lab.file(name)? else { continue };
        let alone = lab.ratio("pairhuff:unit=bytes", &text)?;
        let mut cells = Vec::new();
        for (coding, (printed, n)) in CODINGS.into_iter().zip(bests) {
            let measured = measure(lab, &format!("coding={coding}"), &text)?;
            cells.push(format!("{printed:.3} ({n}) **{:.3} ({})**", measured.ratio, measured.n));
            if coding == "huffman" {
                cells.extend([
                    beside(printed_alone, alone, 3),
                    beside(printed / printed_alone, measured.ratio / alone, 3),
                ]);
            }
        }
        table.row(name, cells);
    }
    Ok(table)
}
