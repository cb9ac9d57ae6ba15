//! The `filterchain` command.

fn main() {}
