//! Tests through the real binary. They share one test binary, since each costs a link.
#![cfg(unix)]

mod dict;
mod reports;
mod run_restore;
mod safety;
mod sandbox;
