//! Parsing a line that compresses or restores, without defining all the other commands. For a single page, that
//! would take as long as the work.

use std::ffi::OsString;

use clap::{ArgMatches, Args, Command, Subcommand};

use crate::args::Global;
use crate::commands::restore::Restore;
use crate::commands::run::Run;
use crate::{commands, habits};

/// Words that start a command, though the enum does not list them.
const OTHER_COMMANDS: [&str; 2] = ["help", "test"];

/// `None` for any other line, and for one that is wrong or asks for help.
pub fn parse(arguments: &[OsString]) -> Option<ArgMatches> {
    let is_other_command = |word: &str| {
        OTHER_COMMANDS.contains(&word)
            || commands::Command::has_subcommand(word) && !["run", "restore"].contains(&word)
    };
    if arguments.iter().skip(1).filter_map(|word| word.to_str()).any(is_other_command) {
        return None;
    }
    let definition = Global::augment_args(Command::new("filterchain"))
        .subcommand_required(true)
        .subcommand(Run::augment_args(Command::new("run").alias("compress")))
        .subcommand(Restore::augment_args(Command::new("restore").alias("decompress")));
    let arguments = habits::rewrite(arguments.to_vec(), &definition).ok()?;
    definition.try_get_matches_from(arguments).ok()
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::Cli;

    fn words(line: &str) -> Vec<OsString> {
        ["filterchain"].into_iter().chain(line.split(' ')).map(OsString::from).collect()
    }

    #[test]
    fn it_reads_a_line_as_the_whole_definition_does() {
        for line in
            ["run auto -c a.txt", "-q restore -j2 a.fc -o b", "-9kT4 a.txt", "-dc a.fc", "compress a.txt"]
        {
            let short = parse(&words(line)).expect(line);
            let whole = crate::parse(words(line)).unwrap();
            assert_eq!(short.subcommand(), whole.subcommand(), "{line}");
        }
    }

    #[test]
    fn it_leaves_every_other_command_alone_even_if_a_file_has_its_name() {
        for command in
            Cli::command().get_subcommands().filter(|it| !["run", "restore"].contains(&it.get_name()))
        {
            for name in command.get_all_aliases().chain([command.get_name()]) {
                assert!(commands::Command::has_subcommand(name) || OTHER_COMMANDS.contains(&name), "{name}");
            }
        }
        for line in ["-t a.fc", "-l a.fc", "run --help", "-V", "run --no-such-flag", "info a.fc"] {
            assert!(parse(&words(line)).is_none(), "{line}");
        }
    }
}
