//! The `filterchain` command.

use std::process::ExitCode;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: filterchain::HugePages = filterchain::HugePages;

fn main() -> ExitCode {
    filterchain_cli::run(std::env::args_os().collect()).into()
}
