//! Starting this command again, in a process of its own.

use std::ffi::OsString;
use std::io;
use std::process::Command;
use std::sync::OnceLock;

static LAUNCHER: OnceLock<(OsString, Vec<OsString>)> = OnceLock::new();

/// Says what starts this command, where the running executable is another program, such as Python.
pub fn set_launcher(program: OsString, arguments: Vec<OsString>) {
    let _ = LAUNCHER.set((program, arguments));
}

#[cfg_attr(not(feature = "plugins"), allow(dead_code))]
pub fn command() -> io::Result<Command> {
    let Some((program, arguments)) = LAUNCHER.get() else { return std::env::current_exe().map(Command::new) };
    let mut command = Command::new(program);
    command.args(arguments);
    Ok(command)
}
