//! Derives the English dictionary's look-up tables and the table of common words, so that a process never has to.

#[allow(dead_code)]
#[path = "src/language/common_words.rs"]
mod common_words;
#[allow(dead_code)]
#[path = "src/file.rs"]
mod file;
#[path = "src/codebook/tables.rs"]
mod tables;

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=data");
    let bytes = fs::read("data/english.fcd")?;
    let header = file::Header::read(bytes.first_chunk().ok_or("data/english.fcd is cut short")?);
    let list = &bytes[header.list()];
    let starts = tables::word_starts(list);

    let big_endian = env::var("CARGO_CFG_TARGET_ENDIAN")? == "big";
    let to_bytes = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    let for_target = |numbers: &[u32]| numbers.iter().copied().flat_map(to_bytes).collect::<Vec<u8>>();

    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    let (front, long) = (tables::front_table(list, &starts), tables::long_table(list, &starts));
    fs::write(folder.join("english.starts"), for_target(&starts))?;
    fs::write(folder.join("english.front"), for_target(&front))?;
    fs::write(folder.join("english.long"), for_target(&long))?;
    fs::write(folder.join("english.fst"), tables::word_index(list, &starts, [&front, &long]))?;

    let lists = common_words::CODES.iter().map(|code| fs::read(format!("data/common-words/{code}.txt")));
    let table = common_words::table(&lists.collect::<Result<Vec<_>, _>>()?);
    fs::write(folder.join("common-words"), for_target(&table))?;
    Ok(())
}
