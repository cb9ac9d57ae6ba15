//! Command lines in gzip's manner, rewritten as `run`, `restore` and their kin. Any other line stays as it is.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::Path;

use clap::{Arg, Command};
use filterchain::{Engine, Error, Result};

/// One flag with its value, or one operand.
enum Word {
    Flag(Name, Option<OsString>),
    Operand(OsString),
}

#[derive(PartialEq)]
enum Name {
    Short(char),
    Long(String),
}

impl Name {
    fn is(&self, short: char, longs: &[&str]) -> bool {
        match self {
            Self::Short(letter) => *letter == short,
            Self::Long(name) => longs.contains(&name.as_str()),
        }
    }

    fn find_in<'a>(&self, command: &'a Command) -> Option<&'a Arg> {
        command.get_arguments().find(|arg| match self {
            Self::Short(letter) => arg.get_short_and_visible_aliases().is_some_and(|it| it.contains(letter)),
            Self::Long(name) => arg.get_long() == Some(name),
        })
    }

    /// The command that this flag asks for.
    fn mode(&self) -> Option<&'static str> {
        let modes: [(_, &[_], _); 4] = [
            ('l', &["list"], "sizes"),
            ('t', &["test"], "verify"),
            ('d', &["decompress", "uncompress"], "restore"),
            ('z', &["compress"], "run"),
        ];
        modes.into_iter().find(|(short, longs, _)| self.is(*short, longs)).map(|(.., mode)| mode)
    }

    fn level(&self) -> Option<char> {
        match self {
            Self::Short(digit @ '1'..='9') => Some(*digit),
            Self::Long(name) if name == "fast" => Some('1'),
            Self::Long(name) if name == "best" => Some('9'),
            _ => None,
        }
    }
}

/// `definition` is the whole command line's.
pub fn rewrite(mut arguments: Vec<OsString>, definition: &Command) -> Result<Vec<OsString>> {
    let command = |name: &str| definition.find_subcommand(name).unwrap_or(definition);
    let known = [definition, command("run"), command("restore")];
    let takes_value = |name: &Name| {
        known.iter().find_map(|it| name.find_in(it)).is_some_and(|it| it.get_action().takes_values())
    };
    let mut words = split(arguments.get(1..).unwrap_or_default(), takes_value);
    let first = words.iter().position(|word| matches!(word, Word::Operand(_)));
    let flags =
        || words.iter().filter_map(|word| if let Word::Flag(name, _) = word { Some(name) } else { None });
    let mut leading = flags().take(first.unwrap_or(usize::MAX));
    let is_help = |name: &Name| name.is('h', &["help"]) || name.is('V', &["version"]);
    let is_plain = leading.all(|name| is_help(name) || name.find_in(definition).is_some());
    let operand =
        first.and_then(|at| if let Word::Operand(it) = &words[at] { Some(it.clone()) } else { None });
    let named = operand
        .as_deref()
        .and_then(OsStr::to_str)
        .filter(|it| is_plain && (*it == "help" || definition.find_subcommand(it).is_some()));
    let verb = match named {
        Some(verb @ ("compress" | "decompress" | "test")) => Some(command(verb).get_name()),
        Some("grep") => {
            // After `grep`, `-v` inverts. Before it, it must not.
            let at = arguments.iter().position(|it| it == "grep").unwrap_or(0);
            let rest = arguments.split_off(at);
            arguments.retain(|it| it != "-v" && it != "--verbose");
            return Ok([arguments, rest].concat());
        }
        Some(_) => return Ok(arguments),
        None if flags().any(is_help) => {
            return Ok(arguments[..1]
                .iter()
                .cloned()
                .chain(flags().filter(|it| is_help(it)).map(spelled))
                .collect());
        }
        None if is_plain && first.is_none() && (io::stdin().is_terminal() || io::stdout().is_terminal()) => {
            return Ok(arguments);
        }
        None => None,
    };
    let asked = |mode: &&str| flags().any(|name| name.mode() == Some(mode));
    let mode = verb.or(["sizes", "verify", "restore"].into_iter().find(asked)).unwrap_or("run");
    arguments.truncate(1);
    if let Some(word) = operand.filter(|it| verb.is_none() && mode == "run" && is_no_file(it)) {
        return mistyped(word).map(|word| [arguments, vec![word]].concat());
    }
    first.filter(|_| verb.is_some()).map(|at| words.remove(at));
    arguments.push(mode.into());
    arguments.extend((mode == "run" && verb.is_none()).then(|| "--like-gzip".into()));
    arguments.extend(respell(words, command(mode), command("run"), definition));
    Ok(arguments)
}

/// Takes clusters such as `-9kT4` apart.
fn split(arguments: &[OsString], takes_value: impl Fn(&Name) -> bool) -> Vec<Word> {
    let (mut words, mut rest) = (Vec::new(), arguments.iter().cloned());
    while let Some(argument) = rest.next() {
        match argument.to_str() {
            Some("--") => words.extend(rest.by_ref().map(Word::Operand)),
            Some(long) if long.starts_with("--") => {
                let (name, value) = long[2..]
                    .split_once('=')
                    .map_or((&long[2..], None), |(name, value)| (name, Some(value.into())));
                let name = Name::Long(name.into());
                let value = value.or_else(|| takes_value(&name).then(|| rest.next()).flatten());
                words.push(Word::Flag(name, value));
            }
            Some(cluster) if cluster.len() > 1 && cluster.starts_with('-') => {
                let mut letters = cluster[1..].chars();
                while let Some(name) = letters.next().map(Name::Short) {
                    let attached = takes_value(&name).then(|| letters.by_ref().collect::<String>());
                    let value =
                        attached.and_then(|it| if it.is_empty() { rest.next() } else { Some(it.into()) });
                    words.push(Word::Flag(name, value));
                }
            }
            _ => words.push(Word::Operand(argument)),
        }
    }
    words
}

/// The words for `command`. As with gzip, a flag that only compressing needs is no error elsewhere: `tar -I`
/// passes the same ones both ways.
fn respell(words: Vec<Word>, command: &Command, run: &Command, top: &Command) -> Vec<OsString> {
    let (mut flags, mut operands) = (Vec::<(Option<&Arg>, Vec<OsString>)>::new(), vec!["--".into()]);
    for word in words {
        let (name, value) = match word {
            Word::Operand(operand) => {
                operands.push(operand);
                continue;
            }
            Word::Flag(name, _) if name.mode().is_some() || name.is('n', &["no-name"]) => continue,
            Word::Flag(name, value) => name
                .level()
                .map_or((name, value), |level| (Name::Long("level".into()), Some(level.to_string().into()))),
        };
        let arg = name.find_in(command).or(name.find_in(top));
        // Restoring has a language only for raw data.
        let is_spare = name.find_in(run).is_some_and(|it| arg.is_none() || it.get_id() == "language");
        if is_spare && command.get_name() != "run" {
            continue;
        }
        // The last of two wins.
        flags.retain(|(earlier, _)| {
            !earlier.zip(arg).is_some_and(|(one, other)| {
                one == other && !matches!(one.get_action(), clap::ArgAction::Append)
            })
        });
        flags.push((arg, [spelled(&name)].into_iter().chain(value).collect()));
    }
    let reads_paths = ["verify", "sizes"].contains(&command.get_name());
    operands.extend((reads_paths && operands.len() == 1).then(|| "-".into()));
    flags.into_iter().flat_map(|(_, words)| words).chain(operands).collect()
}

fn spelled(name: &Name) -> OsString {
    match name {
        Name::Short(letter) => format!("-{letter}").into(),
        Name::Long(name) => format!("--{name}").into(),
    }
}

/// Whether this is a bare word that names nothing on the disk, and so most likely a slip for a command.
fn is_no_file(word: &OsStr) -> bool {
    let is_bare = !word.as_encoded_bytes().iter().any(|byte| b"./\\".contains(byte));
    is_bare && word != "-" && Path::new(word).symlink_metadata().is_err()
}

/// The word alone, for the parser to refuse with its likeliest meaning; unless it is a chain.
fn mistyped(word: OsString) -> Result<OsString> {
    let engine = Engine::new();
    match word
        .to_str()
        .filter(|it| it.split([',', ':']).next().is_some_and(|name| engine.registry().is_taken(name)))
    {
        Some(chain) => Err(Error::usage(format!(
            "a chain follows the command: filterchain run {} FILE",
            chain.escape_debug()
        ))),
        None => Ok(word),
    }
}
