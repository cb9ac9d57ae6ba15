//! `grep`.

mod json;
mod printer;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{ArgAction, Args, ColorChoice};
use filterchain::collection::PathKind;
use filterchain::grep::{Found, GrepOptions};
use filterchain::{Error, ErrorKind, InFile, PathFilter, Result};

use self::printer::{Printer, Shown, Style};
use crate::args::{Global, Restoring, or_stdin, read_whole};
use crate::status::Status;
use crate::ui::{self, Ui};

/// A line's other matches are found as they are printed, so that they take no memory.
const MAX_LISTED_MATCHES: usize = 4096;

/// Search archives, packs and whole stores, with nothing written to disk
#[derive(Args)]
#[command(
    disable_help_flag = true,
    args_override_self = true,
    after_help = "Examples:
  filterchain grep -n 'flood(s|ed)?' store/
  filterchain grep -il --glob '*.txt' 'county clerk' volume-12.fcp

Exit status: 0 a line was selected, 1 none was, 2 there was an error."
)]
pub struct Grep {
    /// A regular expression, much as for `grep -E`; left out after -e or -f
    #[arg(value_name = "PATTERN", required_unless_present_any = ["patterns", "pattern_files"])]
    pattern: Option<std::ffi::OsString>,
    /// Archives, packs, stores, folders or plain files [default: standard input]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A pattern; may be repeated
    #[arg(short = 'e', long = "regexp", value_name = "PATTERN", allow_hyphen_values = true)]
    patterns: Vec<String>,
    /// A file with a pattern on each line; may be repeated
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    pattern_files: Vec<PathBuf>,
    /// The patterns are plain text
    #[arg(short = 'F', long)]
    fixed_strings: bool,
    /// Let capitals and small letters match each other
    #[arg(short, long)]
    ignore_case: bool,
    /// Match whole words only
    #[arg(short, long)]
    word_regexp: bool,
    /// Match whole lines only
    #[arg(short = 'x', long)]
    line_regexp: bool,
    /// Select the lines that do not match
    // These two take the names of global flags, so that they replace them here.
    #[arg(id = "verbose", short = 'v', long = "invert-match")]
    invert: bool,
    /// Print nothing, and stop at the first match
    #[arg(id = "quiet", short, long = "quiet")]
    quiet: bool,
    /// Print line numbers
    #[arg(short = 'n', long)]
    line_number: bool,
    /// Print only the names of the files with a match
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    files_with_matches: bool,
    /// Print only the names of the files without one
    #[arg(short = 'L', long)]
    files_without_match: bool,
    /// Print only each file's number of selected lines
    #[arg(short, long)]
    count: bool,
    /// Print only the parts that match
    #[arg(short, long)]
    only_matching: bool,
    /// Stop in each file after N selected lines
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,
    /// Print N lines after each match
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<usize>,
    /// Print N lines before each match
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<usize>,
    /// Print N lines before and after
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<usize>,
    /// Search only the files that match, or with a leading ! those that do not; may be repeated
    #[arg(short, long, value_name = "GLOB", alias = "include")]
    glob: Vec<String>,
    /// Leave out the files that match; may be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Print the file's name even for a single archive
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    with_filename: bool,
    /// Print no file names
    #[arg(short = 'h', long)]
    no_filename: bool,
    /// Print the lines of binary files too
    #[arg(short = 'a', long)]
    text: bool,
    /// When to use colour
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto", num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    color: ColorChoice,
    /// Patterns are always extended, and folders always searched
    #[arg(short = 'E', short_aliases = ['r', 'R'], hide = true)]
    _always: bool,
    #[command(flatten)]
    restoring: Restoring,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
}

impl Grep {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        match self.search(global, ui) {
            Err(error) if !ui::is_closed_pipe(&error) => {
                ui.error(&error);
                Ok(Status::Trouble)
            }
            searched => searched,
        }
    }

    fn search(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let (options, named) = self.request(ui.json || self.only_matching || self.has_colour())?;
        let engine = self.restoring.engine(global)?;
        let (protected, paths) = (engine.protected(), named.iter().map(|path| or_stdin(path).to_owned()));
        let paths: Vec<PathBuf> = paths.inspect(|path| protected.add_input(path)).collect();
        protected.check_standard_output()?;
        let mut printer = Printer::new(self.style(&paths, ui))?;
        let (mut is_selected, mut has_trouble) = (false, false);
        let searched = engine.grep(&paths, &options, |found| {
            is_selected |= matches!(&found, Found::File(file) if file.count > 0);
            match &found {
                _ if self.quiet && is_selected => Err(Error::new(ErrorKind::Other, "found")),
                Found::Failure(error) => {
                    has_trouble = true;
                    printer.flush().and_then(|()| printer.print(&found)).map(|()| ui.error(error))
                }
                _ => printer.print(&found),
            }
        });
        if self.quiet && is_selected {
            return Ok(Status::Done);
        }
        searched.and_then(|()| printer.flush())?;
        Ok(if has_trouble { Status::Trouble } else { Status::failed_if(!is_selected) })
    }

    fn request(&self, shows_matches: bool) -> Result<(GrepOptions, Vec<PathBuf>)> {
        let (mut options, mut paths) = (GrepOptions::new(&self.patterns), self.paths.clone());
        for file in &self.pattern_files {
            options.add_pattern_list(&read_whole(file)?).in_file(file)?;
        }
        options.whole_lines = self.line_regexp;
        match &self.pattern {
            Some(path) if self.patterns.len() + self.pattern_files.len() > 0 => paths.insert(0, path.into()),
            Some(pattern) => options
                .patterns
                .push(pattern.to_str().ok_or_else(|| Error::usage("the pattern is not UTF-8"))?.into()),
            None => {}
        }
        if paths.is_empty() && io::stdin().is_terminal() {
            return Err(Error::usage("name an archive, a pack or a store to search, or pipe one in"));
        }
        paths.extend(paths.is_empty().then(|| "-".into()));
        (options.fixed_strings, options.ignore_case) = (self.fixed_strings, self.ignore_case);
        (options.whole_words, options.invert, options.binary_as_text) =
            (self.word_regexp, self.invert, self.text);
        options.before = self.before_context.or(self.context).unwrap_or(0);
        options.after = self.after_context.or(self.context).unwrap_or(0);
        options.count_only = !matches!(self.shown(), Shown::Lines | Shown::Matches);
        options.max_listed_matches = Some(if shows_matches { MAX_LISTED_MATCHES } else { 0 });
        let needs_one = options.count_only && self.shown() != Shown::Counts;
        options.max_count = self.max_count.into_iter().chain(needs_one.then_some(1)).min();
        options.filter = PathFilter::default().with_globs(&self.glob, &self.exclude)?;
        Ok((options, paths))
    }

    fn shown(&self) -> Shown {
        let asked = [
            (self.quiet, Shown::Nothing),
            (self.files_with_matches, Shown::FilesWith),
            (self.files_without_match, Shown::FilesWithout),
            (self.count, Shown::Counts),
            (self.only_matching, Shown::Matches),
        ];
        asked.into_iter().find(|(is_asked, _)| *is_asked).map_or(Shown::Lines, |(_, shown)| shown)
    }

    fn has_colour(&self) -> bool {
        let is_set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let is_allowed = || is_set("NO_COLOR").is_none() && is_set("TERM").is_none_or(|it| it != "dumb");
        match self.color {
            ColorChoice::Auto => io::stdout().is_terminal() && is_allowed(),
            choice => choice == ColorChoice::Always,
        }
    }

    fn style(&self, paths: &[PathBuf], ui: &Ui) -> Style {
        let has_many = paths.len() > 1
            || matches!(PathKind::of(&paths[0]), PathKind::Pack | PathKind::Store | PathKind::Folder);
        Style {
            shown: self.shown(),
            is_json: ui.json,
            has_names: !self.no_filename && (self.with_filename || has_many),
            has_numbers: self.line_number,
            has_context: [self.before_context, self.after_context, self.context].iter().any(Option::is_some),
            has_colour: self.has_colour(),
            is_terminal: io::stdout().is_terminal(),
        }
    }
}
