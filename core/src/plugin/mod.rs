//! Stages from shared libraries.
//!
//! `loader` finds a stage's file, `library` opens it, `descriptor` checks what it says of itself, `call` runs
//! one of its functions on buffers of ours, and `stage` makes a [`Stage`](crate::Stage) of it.

mod call;
mod descriptor;
mod library;
mod loader;
mod stage;

pub use loader::{Loader, file_name, open};

/// A plugin's words as one harmless line.
fn printable(text: &[u8]) -> String {
    crate::display_path(String::from_utf8_lossy(text).as_ref().as_ref())
}
