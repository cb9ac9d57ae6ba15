//! Tests through the real binary. They share one test binary, since each costs a link.
// Windows leaves out the tests of modes, links, signals and names that it refuses, but not their imports.
#![cfg_attr(windows, allow(unused_imports))]

mod collections;
mod config;
mod dict;
mod dictionary_safety;
mod habits;
mod languages;
#[cfg(target_os = "linux")]
mod limits;
// They compile their plugins from C that needs POSIX.
#[cfg(all(feature = "plugins", unix))]
mod plugins;
mod raw;
mod reports;
mod run_restore;
mod safety;
mod sandbox;
#[cfg(windows)]
mod shell;
#[cfg(unix)]
mod streams;
#[cfg(windows)]
mod windows;
