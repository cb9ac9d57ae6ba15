//! Derives the built-in dictionary's hash and look-up tables, so that a process never has to.

#[allow(dead_code)]
#[path = "src/file.rs"]
mod file;
#[path = "src/codebook/tables.rs"]
mod tables;

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use sha2::{Digest, Sha256};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=data/english.fcd");
    let bytes = fs::read("data/english.fcd")?;
    let header = file::Header::read(bytes.first_chunk().ok_or("data/english.fcd is cut short")?);
    let list = &bytes[header.list()];
    let starts = tables::word_starts(list);

    let big_endian = env::var("CARGO_CFG_TARGET_ENDIAN")? == "big";
    let to_bytes = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    let for_target = |numbers: &[u32]| numbers.iter().copied().flat_map(to_bytes).collect::<Vec<u8>>();

    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    fs::write(folder.join("english.hash"), &Sha256::digest(&bytes)[..8])?;
    fs::write(folder.join("english.starts"), for_target(&starts))?;
    fs::write(folder.join("english.front"), for_target(&tables::front_table(list, &starts)))?;
    fs::write(folder.join("english.fst"), tables::word_index(list, &starts))?;
    Ok(())
}
