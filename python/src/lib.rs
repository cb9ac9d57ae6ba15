//! `filterchain._native`, the compiled part of the Python package. It converts arguments and errors and releases
//! the GIL; the public interface is the Python code around it.
#![cfg(feature = "extension")]
// The classes are public to Python only.
#![allow(missing_debug_implementations, unnameable_types)]

mod batch;
mod dictionary;
mod engine;
mod errors;
mod pack;
mod positioned;
mod reader;
mod reports;
mod watch;
mod writer;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: filterchain::HugePages = filterchain::HugePages;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        batch::{Batch, Selection, restore_batch, verify},
        dictionary::Dictionary,
        engine::{Engine, display_path, exact_path, languages, parse_size, refuse_url, user_config},
        pack::{Pack, Packing, unpack},
        reader::Reader,
        writer::Writer,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
