use super::super::bits::{BitReader, BitWriter};
use super::super::fax::put_run;
use super::*;
use FaxCoding::{Group3, Group3TwoD, Group4, Rle};

const EOL: &str = "000000000001";

fn run_code(is_black: bool, run: usize) -> String {
    let mut bytes = Vec::new();
    let mut writer = BitWriter::new(&mut bytes, usize::MAX);
    put_run(&mut writer, is_black.into(), run as i32);
    let len = writer.position();
    writer.put(0, 32);
    (0..len).map(|position| BitReader::at(&bytes, position).peek(1).to_string()).collect()
}

/// The first place from `from` that does not have `colour`.
fn run_end(row: &[bool], from: usize, colour: bool) -> usize {
    from + row[from..].iter().take_while(|&&pixel| pixel == colour).count()
}

fn runs_of(row: &[bool], is_odd: &mut impl FnMut() -> bool) -> String {
    let mut bits = String::new();
    let mut colour = false;
    let mut at = 0;
    while at < row.len() {
        let mut end = run_end(row, at, colour);
        if is_odd() {
            end = at.midpoint(end);
        }
        bits += &run_code(colour, end - at);
        colour = !colour;
        at = end;
    }
    bits
}

fn modes_of(row: &[bool], above: &[bool], is_odd: &mut impl FnMut() -> bool) -> String {
    let mut bits = String::new();
    let mut colour = false;
    let mut a0 = 0;
    while a0 < row.len() {
        let a1 = run_end(row, a0, colour);
        let b1 = run_end(above, if bits.is_empty() { 0 } else { run_end(above, a0, !colour) }, colour);
        let b2 = run_end(above, b1, !colour);
        if b2 < a1 && !is_odd() {
            bits += "0001";
            a0 = b2;
        } else if a1.abs_diff(b1) <= 3 && !is_odd() {
            bits += ["0000010", "000010", "010", "1", "011", "000011", "0000011"][a1 + 3 - b1];
            colour = !colour;
            a0 = a1;
        } else {
            let a1 = if is_odd() && is_odd() { a0.midpoint(a1) } else { a1 };
            let a2 = run_end(row, a1, !colour);
            bits += &format!("001{}{}", run_code(colour, a1 - a0), run_code(!colour, a2 - a1));
            a0 = a2;
        }
    }
    bits
}

#[derive(Clone, Copy, Debug)]
struct Encoder {
    coding: FaxCoding,
    has_eol: bool,
    /// Zeros are put before a row until this many more bits would end a byte.
    fills_for: Option<usize>,
    final_eols: usize,
}

impl Encoder {
    fn all() -> impl Iterator<Item = Self> {
        [
            (Rle, false, Some(0), 0),
            (Group3, false, None, 0),
            (Group3, false, Some(0), 6),
            (Group3, true, None, 7),
            (Group3, true, Some(12), 0),
            (Group3TwoD, false, None, 6),
            (Group3TwoD, false, Some(0), 6),
            (Group3TwoD, true, None, 6),
            (Group3TwoD, true, Some(12), 0),
            (Group3TwoD, true, Some(13), 6),
            (Group4, false, None, 2),
            (Group4, false, None, 0),
            (Group4, false, Some(0), 2),
            (Group4, true, None, 2),
        ]
        .into_iter()
        .map(|(coding, has_eol, fills_for, final_eols)| Self {
            coding,
            has_eol,
            fills_for,
            final_eols,
        })
    }

    fn encode(self, rows: &[Vec<bool>], is_odd: &mut impl FnMut() -> bool) -> Vec<u8> {
        let is_mixed = self.coding == Group3TwoD;
        let mut bits = String::new();
        let mut above = &vec![false; rows[0].len()];
        for (number, row) in rows.iter().enumerate() {
            while self.fills_for.is_some_and(|ahead| !(bits.len() + ahead).is_multiple_of(8)) {
                bits += "0";
            }
            if self.has_eol {
                bits += &"0".repeat(if is_odd() { 40 } else { 0 });
                bits += EOL;
            }
            // Like Ghostscript, one of these encoders writes no tags.
            let has_tags = is_mixed && self.fills_for != Some(0);
            let stands_alone =
                if is_mixed { (number % 4 == 0) != (has_tags && is_odd()) } else { self.coding != Group4 };
            if has_tags {
                bits += if stands_alone { "1" } else { "0" };
            }
            bits += &if stands_alone { runs_of(row, is_odd) } else { modes_of(row, above, is_odd) };
            above = row;
        }
        bytes_of(&(bits + &format!("{EOL}{}", if is_mixed { "1" } else { "" }).repeat(self.final_eols)))
    }
}

/// Each row is the one above, with a few stretches painted over.
fn page(rng: &mut Rng, width: usize, height: usize) -> Vec<Vec<bool>> {
    let mut row = vec![false; width];
    let mut next_row = |_| {
        row.rotate_left(rng.below(3).min(width));
        for _ in 0..rng.below(6) {
            let longest = rng.pick(&[3, 20, width]);
            let colour = rng.below(2) == 0;
            for pixel in row.iter_mut().skip(rng.below(width)).take(1 + rng.below(longest)) {
                *pixel = colour;
            }
        }
        row.clone()
    };
    (0..height).map(&mut next_row).collect()
}

fn pixels_of(rows: &[Vec<bool>]) -> Vec<u8> {
    let text =
        |row: &Vec<bool>| row.iter().map(|&is_black| if is_black { '1' } else { '0' }).collect::<String>();
    rows.iter().flat_map(|row| bytes_of(&text(row))).collect()
}

#[test]
fn modes_worked_out_from_the_standard() {
    let stored = bytes_of(&format!("001 0111 10 1  010 011 1  0001 1  {EOL} {EOL}"));
    let scheme = Scheme::Fax { columns: 10, coding: Group4 };
    assert_eq!(quirks_of(scheme, &stored, &[0b0011_1000, 0, 0b0111_1100, 0, 0, 0]), [2]);
}

#[test]
fn usual_styles_cost_the_same_few_bytes_in_every_strip() {
    let mut rng = Rng(1);
    for encoder in Encoder::all() {
        for width in [1, 64, 203, 6000] {
            let scheme = Scheme::Fax { columns: width as u32, coding: encoder.coding };
            let mut recoder = Recoder::default();
            let [long, short] = [60, 3].map(|height| {
                let rows = page(&mut rng, width, height);
                let stored = encoder.encode(&rows, &mut || false);
                // A limit that is too high must do no harm.
                let (unpacked, quirks) =
                    recode(&mut recoder, scheme, &stored, Start::default(), 1 << 20).unwrap();
                assert!(unpacked == pixels_of(&rows), "{encoder:?}, {width} wide");
                quirks
            });
            assert!(long.len() <= 2 && long == short, "{encoder:?}, {width} wide: {long:?}, {short:?}");
        }
    }
}

#[test]
fn any_modes_and_runs_come_back() {
    let mut rng = Rng(2);
    for encoder in Encoder::all() {
        for _ in 0..20 {
            let width = 1 + rng.below(300);
            let rows = page(&mut rng, width, 30);
            let odd_every = rng.pick(&[3, 30]);
            let stored = encoder.encode(&rows, &mut || rng.below(odd_every) == 0);
            let scheme = Scheme::Fax { columns: width as u32, coding: encoder.coding };
            let pixels = pixels_of(&rows);
            quirks_of(scheme, &[&stored[..], b"\r\n"].concat(), &pixels);
            survives_damage(scheme, &stored, pixels.len(), &mut rng);
        }
    }
}

#[test]
fn odd_padding_and_an_oddly_split_run_come_back() {
    let stored = bytes_of("10010 00110101 111  11011 11011 00110101 000000  10010 00110101 000");
    quirks_of(Scheme::Fax { columns: 128, coding: Rle }, &stored, &[0; 48]);
}

#[test]
fn rows_that_overrun_and_unknown_codes_are_refused() {
    let more = "1".repeat(64);
    assert!(is_refused(Scheme::Fax { columns: 5, coding: Rle }, &bytes_of(&format!("1111 {more}")), 100));
    for bad in ["011", "0000001111"] {
        assert!(is_refused(
            Scheme::Fax { columns: 5, coding: Group4 },
            &bytes_of(&format!("{bad} {more}")),
            100
        ));
    }
}
