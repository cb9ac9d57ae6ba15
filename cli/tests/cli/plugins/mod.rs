//! Tests with real shared libraries. Cargo builds those in Rust, and `cc` those in C.

mod conformance;
mod discovery;
mod running;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use filterchain::plugins::file_name;
use filterchain_core::abi;
use filterchain_core::testing::prose;

use crate::sandbox::{Ran, Sandbox};

/// A folder that holds `delta`, `faulty`, `lz4` and `quirks`, and `empty.lib`, which is no plugin.
static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins");
    fs::create_dir_all(&folder).unwrap();
    // Each file is renamed into place, since another test process may have the old one loaded.
    let scratch = folder.join(std::process::id().to_string());
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("../plugins");
    let sizes = [
        format!("-DPLUGIN_SIZE={}", size_of::<abi::Descriptor>()),
        format!("-DOPTION_SIZE={}", size_of::<abi::OptionEntry>()),
        format!("-DCALL_SIZE={}", size_of::<abi::Call>()),
        format!("-DHOST_SIZE={}", size_of::<abi::Host>()),
    ];
    for (name, source, flag) in [
        (file_name("delta"), "delta/delta.c", "-std=c99"),
        (file_name("faulty"), "tests/faulty.c", "-std=c11"),
        ("empty.lib".into(), "delta/delta.c", "-Dfilterchain_plugin_describe=something_else"),
    ] {
        let mut cc = Command::new(env::var_os("CC").unwrap_or("cc".into()));
        cc.current_dir(&sources).args([
            "-shared",
            "-fPIC",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-Iinclude",
            flag,
            source,
        ]);
        assert!(cc.args(&sizes).arg("-o").arg(&scratch).status().expect("a C compiler").success());
        fs::rename(&scratch, folder.join(name)).unwrap();
    }
    for name in ["lz4", "quirks"].map(file_name) {
        fs::copy(env::current_exe().unwrap().with_file_name(&name), &scratch).unwrap();
        fs::rename(&scratch, folder.join(name)).unwrap();
    }
    folder
});

fn library(stage: &str) -> PathBuf {
    BUILT.join(file_name(stage))
}

fn with_book() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 20_000));
    sandbox
}

/// Runs with every plugin at hand, and with this fault in `faulty`.
fn run(sandbox: &Sandbox, fault: &str, arguments: &str) -> Ran {
    let mut command = sandbox.command(arguments);
    command.env("FILTERCHAIN_PLUGIN_PATH", &*BUILT).env("FAULT", fault).output().unwrap().into()
}
