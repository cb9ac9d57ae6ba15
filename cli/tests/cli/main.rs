//! Tests through the real binary. They share one test binary, since each costs a link.
#![cfg(unix)]

mod collections;
mod config;
mod dict;
#[cfg(feature = "plugins")]
mod plugins;
mod reports;
mod run_restore;
mod safety;
mod sandbox;
