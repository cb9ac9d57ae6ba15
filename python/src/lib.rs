//! `filterchain._native`, the compiled part of the Python package. It converts arguments and errors and releases
//! the GIL; the public interface is the Python code around it.
#![cfg(feature = "extension")]
// The classes are public to Python only.
#![allow(missing_debug_implementations, unnameable_types)]

mod batch;
mod command;
mod dictionary;
mod engine;
mod errors;
mod file_object;
mod grep;
mod pack;
mod pack_reader;
mod positioned;
mod reader;
mod recovery;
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
        command::{ClusterCommand, run_command},
        dictionary::Dictionary,
        engine::{Engine, display_path, languages, parse_size, refuse_url, user_config},
        grep::Search,
        pack::{Filter, Packing, unpack},
        pack_reader::Pack,
        reader::Reader,
        recovery::{Sets, protect, repair},
        writer::Writer,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
