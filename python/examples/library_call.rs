//! Times calls of the Rust library, for the benchmark to set beside the same calls from Python:
//!
//! ```text
//! library_call FILE CHAIN
//! ```
//!
//! For each line of its input, `compress` or `decompress`, it makes one call and prints the seconds taken.

use std::hint::black_box;
use std::time::Instant;
use std::{env, fs, io};

use filterchain::{Error, InFile, Result};

// The same as the package's, so that only the binding differs.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: filterchain::HugePages = filterchain::HugePages;

fn main() -> Result<()> {
    let (Some(path), Some(chain)) = (env::args_os().nth(1), env::args().nth(2)) else {
        return Err(Error::usage("usage: library_call FILE CHAIN"));
    };
    let data = fs::read(&path).in_file(&path)?;
    let archive = filterchain::compress(&data, &chain)?;
    for line in io::stdin().lines() {
        let start = Instant::now();
        black_box(match line?.as_str() {
            "compress" => filterchain::compress(&data, &chain)?,
            "decompress" => filterchain::decompress(&archive)?,
            other => return Err(Error::usage(format!("`{other}` is neither compress nor decompress"))),
        });
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
