//! Tests through the real binary. They share one test binary, since each costs a link.
#![cfg(unix)]

mod collections;
mod config;
mod dict;
mod dictionary_safety;
mod habits;
mod languages;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(feature = "plugins")]
mod plugins;
mod raw;
mod reports;
mod run_restore;
mod safety;
mod sandbox;
