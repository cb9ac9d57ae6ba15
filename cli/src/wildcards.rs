//! Expands `*` and `?`, which the shells of Windows leave to the program.
//!
//! PowerShell passes on no quotes, so they cannot mark what is meant literally. The parser is asked instead: only
//! an operand that names files is expanded, and never a member, a pattern or the value of a flag.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Component, Path, PathBuf};

use clap::{ArgMatches, Command};
use regex::Regex;

use crate::habits;

/// No real argument holds a zero.
const PROBE: &str = "./\0";

/// An operand that matches nothing stays, and is then reported as missing.
pub fn expand(arguments: Vec<OsString>, definition: &Command) -> Vec<OsString> {
    let names_files = |at: usize| {
        let probed = |(number, it): (usize, &OsString)| match number == at {
            true => PROBE.into(),
            // A bare `*` would be taken for a mistyped command.
            false if has_wildcard(it) && !is_flag(it) => Path::new(".").join(it).into(),
            false => it.clone(),
        };
        let line = habits::rewrite(arguments.iter().enumerate().map(probed).collect(), definition).ok();
        let matches = line.and_then(|line| definition.clone().try_get_matches_from(line).ok());
        matches.is_some_and(|matches| is_probe_a_file(definition, &matches))
    };
    let expanded = |(at, argument): (usize, &OsString)| {
        let is_pattern = at > 0 && has_wildcard(argument) && !is_flag(argument) && names_files(at);
        let found = if is_pattern { matching(argument.as_ref()) } else { Vec::new() };
        if found.is_empty() { vec![argument.clone()] } else { found.into_iter().map(as_operand).collect() }
    };
    arguments.iter().enumerate().flat_map(expanded).collect()
}

fn has_wildcard(text: &OsStr) -> bool {
    text.as_encoded_bytes().iter().any(|byte| b"*?".contains(byte))
}

fn is_flag(text: &OsStr) -> bool {
    text.as_encoded_bytes().starts_with(b"-")
}

fn is_probe_a_file(command: &Command, matches: &ArgMatches) -> bool {
    if let Some((name, matches)) = matches.subcommand() {
        return command.find_subcommand(name).is_some_and(|command| is_probe_a_file(command, matches));
    }
    let operands = command.get_positionals().map(|it| it.get_id().as_str()).filter(|&id| id != "members");
    operands
        .filter_map(|id| matches.try_get_many::<PathBuf>(id).ok()?)
        .flatten()
        .any(|it| it == Path::new(PROBE))
}

/// A name that could pass for a flag, a command or a chain gets `.\` before it.
fn as_operand(path: PathBuf) -> OsString {
    let is_bare = path.extension().is_none() && path.parent() == Some(Path::new(""));
    if is_bare || is_flag(path.as_os_str()) { Path::new(".").join(path).into() } else { path.into() }
}

/// The paths that match, in order.
fn matching(pattern: &Path) -> Vec<PathBuf> {
    let mut paths = vec![PathBuf::new()];
    for part in pattern.components() {
        match part {
            Component::Normal(name) if has_wildcard(name) => {
                let Some(name) = name.to_str().and_then(matcher) else { return Vec::new() };
                paths = paths.iter().flat_map(|folder| matching_in(folder, &name)).collect();
            }
            part => paths.iter_mut().for_each(|path| path.push(part)),
        }
    }
    paths.retain(|path| path.symlink_metadata().is_ok());
    paths.sort();
    paths
}

fn matching_in(folder: &Path, is_match: &impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name());
    names.filter(|name| is_match(&name.to_string_lossy())).map(|name| folder.join(name)).collect()
}

/// Ignores case. As in a Unix shell, only a dot matches a dot at the start, which spares our temporary files.
fn matcher(pattern: &str) -> Option<impl Fn(&str) -> bool> {
    let body = regex::escape(pattern).replace(r"\*", ".*").replace(r"\?", ".");
    let regex = Regex::new(&format!("(?is)^{body}$")).ok()?;
    Some(move |name: &str| (pattern.starts_with('.') || !name.starts_with('.')) && regex.is_match(name))
}
