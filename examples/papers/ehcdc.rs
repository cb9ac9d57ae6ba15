//! Al-Bahadili, Issa and Imad, "Enhancing the Compression Ratio of the HCDC Text Compression Algorithm".

use std::collections::BTreeSet;

use crate::lab::{Lab, Result, ratio};
use crate::table::{Table, beside};

/// Table III: distinct characters, the ratio of HCDC, the ratio of E-HCDC, and `m`.
const PRINTED: [(&str, u8, f64, f64, u8); 17] = [
    ("bib", 81, 1.177, 1.455, 5),
    ("book1", 82, 1.269, 1.537, 5),
    ("book2", 96, 1.247, 1.509, 5),
    ("paper1", 95, 1.211, 1.484, 5),
    ("paper2", 91, 1.265, 1.531, 5),
    ("paper3", 84, 1.261, 1.525, 5),
    ("paper4", 80, 1.257, 1.520, 4),
    ("paper5", 91, 1.218, 1.486, 5),
    ("paper6", 93, 1.203, 1.477, 5),
    ("alice29.txt", 74, 1.258, 1.529, 4),
    ("asyoulik.txt", 68, 1.230, 1.508, 4),
    ("lcet10.txt", 84, 1.252, 1.520, 5),
    ("plrabn12.txt", 81, 1.269, 1.537, 5),
    ("alphabet.txt", 26, 1.138, 1.486, 1),
    ("random.txt", 64, 0.969, 1.236, 3),
    ("bible.txt", 63, 1.294, 1.551, 3),
    ("world192.txt", 94, 1.206, 1.471, 5),
];

pub fn tables(lab: &Lab) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "E-HCDC, Table III: compression ratio",
        "File | Characters | HCDC (`m=1`) | HCDC against 7 bits | E-HCDC | m",
    );
    for (name, characters, plain, enhanced, m) in PRINTED {
        let Some(text) = lab.file(name)? else { continue };
        let (best, measured_plain) = (lab.trial("ehcdc", &text)?.output, lab.ratio("ehcdc:m=1", &text)?);
        let cells = [
            beside(characters.into(), BTreeSet::from_iter(text.iter().copied()).len() as f64, 0),
            beside(plain, measured_plain, 3),
            format!("**{:.3}**", measured_plain * 7.0 / 8.0),
            beside(enhanced, ratio(&text, best.len()), 3),
            beside(m.into(), best[0].into(), 0),
        ];
        table.row(name, cells);
    }
    Ok(vec![table])
}
