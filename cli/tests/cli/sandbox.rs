//! A scratch folder to run the binary in, cut off from the user's own settings.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// Under an emulator, `.ci/cross` names a script that starts it.
pub const BINARY: &str = match option_env!("FILTERCHAIN_TEST_BINARY") {
    Some(script) => script,
    None => env!("CARGO_BIN_EXE_filterchain"),
};

pub struct Sandbox {
    work: tempfile::TempDir,
    pub home: tempfile::TempDir,
}

/// A finished run.
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { work: tempfile::tempdir().unwrap(), home: tempfile::tempdir().unwrap() }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.work.path().join(name)
    }

    /// Makes the folders on the way, too.
    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The sorted names at the top of the folder.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.work.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }

    /// Any program, set up to run here. `$FC` names the binary.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.work.path()).env("HOME", self.home.path()).env("FC", BINARY);
        command.env("APPDATA", self.home.path().join(".config"));
        for variable in ["XDG_DATA_HOME", "XDG_CONFIG_HOME", "FILTERCHAIN_PLUGIN_PATH"] {
            command.env_remove(variable);
        }
        command
    }

    /// The binary, with arguments split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    pub fn shell(&self, script: &str) -> Ran {
        #[cfg(windows)]
        return crate::shell::run(self, script);
        #[cfg(unix)]
        return self.program("sh").args(["-c", script]).output().unwrap().into();
    }

    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Ran {
        let mut command = self.command(arguments);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap().into()
        })
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// Checks the exit status, and that the messages hold `wanted`.
    #[track_caller]
    pub fn fails(self, code: i32, wanted: &str) -> Self {
        assert!(
            self.code == Some(code) && self.stderr.contains(wanted),
            "exit {:?}: {}",
            self.code,
            self.stderr
        );
        self
    }

    pub fn text(&self) -> &str {
        std::str::from_utf8(&self.stdout).unwrap()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}
