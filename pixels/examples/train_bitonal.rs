//! Trains the starting table of the `bitonal` stage's network.
//!
//! `train_bitonal quick|max OUTPUT ONE_IN PASSES PICTURE.pbm...` takes one in `ONE_IN` of the questions that the
//! encoder asks about the pictures, and goes through them `PASSES` times. The tables in `data/` were made with 4 and
//! 3, from all that `bitonal_pictures.sh` makes. They are part of the format, so a new one needs a new mode.

use std::error::Error;
use std::fs;

use filterchain_core::samples::Rng;
use filterchain_core::{Raster, SampleDepth};
use filterchain_pixels::bitonal_training::{HEADS, Mode, UNITS, listen, rows};

const MOST_INPUTS: usize = 15;
/// The largest weight that a byte holds.
const LIMIT: f32 = 127.0 / 32.0;
/// The rate of learning falls from this to zero.
const FIRST_RATE: f32 = 0.02;

#[derive(Clone, Copy)]
struct Example {
    head: u8,
    answer: bool,
    len: u8,
    inputs: [u16; MOST_INPUTS],
}

fn read_pbm(path: &str) -> Result<(Raster, Vec<u8>), Box<dyn Error>> {
    let file = fs::read(path)?;
    let fields: Vec<&[u8]> = file.splitn(4, u8::is_ascii_whitespace).collect();
    let [b"P4", width, _, rows] = fields[..] else { return Err(format!("{path} is not a plain P4").into()) };
    let raster = Raster::new(str::from_utf8(width)?.parse()?, 1, SampleDepth::One).ok_or("a bad width")?;
    Ok((raster, rows.to_vec()))
}

fn collect(
    mode: Mode,
    one_in: usize,
    paths: &[String],
    rng: &mut Rng,
) -> Result<Vec<Example>, Box<dyn Error>> {
    let mut examples = Vec::new();
    let mut wait = 0;
    for path in paths {
        let (raster, pixels) = read_pbm(path)?;
        listen(&pixels, raster, mode, |question, answer| {
            if wait > 0 {
                wait -= 1;
                return;
            }
            wait = rng.below(2 * one_in - 1);
            let mut example = Example { head: question.head as u8, answer, len: 0, inputs: [0; MOST_INPUTS] };
            for &row in question.near.iter().chain(question.matched) {
                example.inputs[usize::from(example.len)] = row as u16;
                example.len += 1;
            }
            examples.push(example);
        })?;
    }
    for at in 1..examples.len() {
        examples.swap(at, rng.below(at + 1));
    }
    Ok(examples)
}

/// One step of gradient descent. Returns the answer's cost in bits.
fn learn(table: &mut [[f32; UNITS]], example: &Example, rate: f32) -> f32 {
    let inputs = &example.inputs[..example.len.into()];
    let mut sums = [0.0f32; UNITS];
    for &row in inputs {
        let row = &table[usize::from(row)];
        sums = std::array::from_fn(|unit| sums[unit] + row[unit]);
    }
    let sums = sums.map(|sum| sum.max(0.0));
    let head = &mut table[usize::from(example.head)];
    let odds: f32 = head.iter().zip(sums).map(|(weight, sum)| weight * sum).sum();
    let error = f32::from(example.answer) - 1.0 / (1.0 + (-odds).exp());
    if error.abs() > 1e-5 {
        let step = rate * error;
        let changes: [f32; UNITS] =
            std::array::from_fn(|unit| if sums[unit] > 0.0 { step * head[unit] } else { 0.0 });
        *head = std::array::from_fn(|unit| (head[unit] + 0.3 * step * sums[unit]).clamp(-LIMIT, LIMIT));
        for &row in inputs {
            let row = &mut table[usize::from(row)];
            *row = std::array::from_fn(|unit| row[unit] + changes[unit]);
        }
    }
    -(1.0 - error.abs()).max(1e-5).log2()
}

fn train(rows: usize, examples: &[Example], passes: usize, rng: &mut Rng) -> Vec<u8> {
    let mut table = vec![[0.0f32; UNITS]; rows];
    for (at, row) in table.iter_mut().enumerate() {
        for (unit, weight) in row.iter_mut().enumerate() {
            let noise = rng.below(2001) as f32 / 1000.0 - 1.0;
            *weight = if at >= HEADS { 0.01 + 0.05 * noise } else { [0.3, -0.3][unit % 2] + 0.05 * noise };
        }
    }
    let steps = passes * examples.len();
    for pass in 0..passes {
        let mut bits = 0.0;
        for (at, example) in examples.iter().enumerate() {
            let done = (pass * examples.len() + at) as f32 / steps as f32;
            bits += f64::from(learn(&mut table, example, FIRST_RATE * (1.0 - done)));
        }
        println!("{:.5} bits for each of {} answers", bits / examples.len() as f64, examples.len());
    }
    table.as_flattened().iter().map(|weight| (weight * 32.0).round() as i8 as u8).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [mode, output, one_in, passes, paths @ ..] = &arguments[..] else {
        return Err("usage: train_bitonal quick|max OUTPUT ONE_IN PASSES PICTURE.pbm...".into());
    };
    let mode = if mode == "max" { Mode::Max } else { Mode::Quick };
    let mut rng = Rng(1);
    let examples = collect(mode, one_in.parse()?, paths, &mut rng)?;
    Ok(fs::write(output, train(rows(mode), &examples, passes.parse()?, &mut rng))?)
}
