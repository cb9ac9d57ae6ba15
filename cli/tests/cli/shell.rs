//! Windows has no `sh`. This runs the simplest scripts in its place, and panics on any other.

use std::fs::{self, File};
use std::path::Path;

use crate::sandbox::{Ran, Sandbox};

/// Takes commands between `;` and `&&`.
pub fn run(sandbox: &Sandbox, script: &str) -> Ran {
    let mut all = Ran { code: Some(0), stdout: Vec::new(), stderr: String::new() };
    for list in script.split([';', '\n']) {
        for command in list.split("&&") {
            let ran = simple(sandbox, command);
            all.stdout.extend(ran.stdout);
            all.stderr += &ran.stderr;
            all.code = ran.code;
            if all.code != Some(0) {
                break;
            }
        }
    }
    all
}

fn simple(sandbox: &Sandbox, command: &str) -> Ran {
    assert!(!command.contains(['<', '>', '|', '*', '?', '\'', '"', '[']), "needs a real shell: {command}");
    if let Some((settings, arguments)) = command.split_once("$FC ") {
        let mut program = sandbox.command(arguments);
        program.envs(settings.split_whitespace().map(|it| it.split_once('=').expect("needs a real shell")));
        return program.output().unwrap().into();
    }
    let words: Vec<_> = command.split_whitespace().collect();
    let paths: Vec<_> =
        words[1..].iter().filter(|it| !it.starts_with('-')).map(|it| sandbox.path(it)).collect();
    let into =
        |from: &Path, to: &Path| if to.is_dir() { to.join(from.file_name().unwrap()) } else { to.into() };
    match (words[0], &paths[..]) {
        ("mkdir", _) => paths.iter().for_each(|path| fs::create_dir_all(path).unwrap()),
        ("rm", _) => paths.iter().filter(|path| words[1] != "-rf" || path.exists()).for_each(|path| {
            if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.unwrap();
        }),
        ("mv", [from, to]) => fs::rename(from, into(from, to)).unwrap(),
        ("cp", [sources @ .., to]) => sources.iter().for_each(|from| copy(from, &into(from, to))),
        _ => panic!("needs a real shell: {command}"),
    }
    Ran { code: Some(0), stdout: Vec::new(), stderr: String::new() }
}

/// Files keep their times, as with `cp -a`.
fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        let names = fs::read_dir(from).unwrap().map(|entry| entry.unwrap().file_name());
        names.for_each(|name| copy(&from.join(&name), &to.join(name)));
    } else {
        fs::write(to, fs::read(from).unwrap()).unwrap();
        let modified = from.metadata().unwrap().modified().unwrap();
        File::options().write(true).open(to).unwrap().set_modified(modified).unwrap();
    }
}
