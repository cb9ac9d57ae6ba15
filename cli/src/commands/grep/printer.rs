//! Printing what a search finds, as grep does.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use filterchain::files::OutputFile;
use filterchain::grep::{Found, Line, Original, Searched};
use filterchain::{Result, display_path, exact_path};
use serde_json::{Value, json};

use super::json::write_line;
use crate::remedy::advice;
use crate::ui;

// GNU grep's colours.
const NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";
const MATCH: &str = "01;31";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shown {
    Lines,
    Matches,
    Counts,
    FilesWith,
    FilesWithout,
    Nothing,
}

pub struct Style {
    pub shown: Shown,
    pub is_json: bool,
    pub has_names: bool,
    pub has_numbers: bool,
    /// Whether `--` parts lines that are not neighbours.
    pub has_context: bool,
    pub has_colour: bool,
    pub is_terminal: bool,
}

pub struct Printer {
    output: BufWriter<OutputFile>,
    style: Style,
    has_printed: bool,
    /// The number of the line that would follow the last one printed from this file.
    next_number: Option<u64>,
}

impl Printer {
    pub fn new(style: Style) -> Result<Self> {
        let output = BufWriter::with_capacity(64 << 10, OutputFile::standard_output()?);
        Ok(Self { output, style, has_printed: false, next_number: None })
    }

    pub fn print(&mut self, found: &Found) -> Result<()> {
        match found {
            Found::Line(line) if self.style.is_json => write_line(&mut self.output, line)?,
            Found::Line(line) => self.line(line)?,
            Found::File(file) => self.file(file)?,
            Found::Failure(error) if self.style.is_json => {
                let (archive, error) =
                    (error.path().map(exact_path), format!("{}{}", error.message(), advice(error)));
                self.json(json!({ "type": "error", "archive": archive, "error": error }))?;
            }
            _ => {}
        }
        if self.style.is_terminal { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.output.flush()?)
    }

    fn json(&mut self, line: Value) -> Result<()> {
        Ok(writeln!(self.output, "{line}")?)
    }

    fn file(&mut self, Searched { original, count, is_binary, .. }: &Searched) -> Result<()> {
        self.next_number = None;
        let is_shown = match self.style.shown {
            Shown::Lines | Shown::Matches => *is_binary && *count > 0,
            Shown::FilesWith => *count > 0,
            Shown::FilesWithout => *count == 0,
            shown => shown == Shown::Counts,
        };
        match self.style.shown {
            _ if !is_shown => Ok(()),
            _ if self.style.is_json => {
                let (path, archive) = (exact_path(&original.path), exact_path(&original.archive));
                self.json(json!({ "type": "file", "path": path, "archive": archive, "count": count, "binary": is_binary }))
            }
            Shown::Counts => {
                self.start(original, None, ":").and_then(|()| Ok(writeln!(self.output, "{count}")?))
            }
            Shown::Lines | Shown::Matches => self.flush().map(|()| {
                ui::message(format_args!(
                    "filterchain: {}: binary file matches",
                    display_path(&original.path)
                ))
            }),
            _ => self
                .coloured(NAME, display_path(&original.path).as_bytes())
                .and_then(|()| Ok(writeln!(self.output)?)),
        }
    }

    fn line(&mut self, line: &Line) -> Result<()> {
        let Line { original, number, text, is_context, .. } = line;
        if self.style.has_context && self.has_printed && self.next_number != Some(*number) {
            self.coloured(SEPARATOR, b"--")?;
            writeln!(self.output)?;
        }
        (self.has_printed, self.next_number) = (true, Some(number + 1));
        let separator = if *is_context { "-" } else { ":" };
        if self.style.shown == Shown::Matches {
            for place in line.all_matches() {
                self.start(original, Some(*number), separator)?;
                self.text(text, place, Some(MATCH))?;
                writeln!(self.output)?;
            }
            return Ok(());
        }
        self.start(original, Some(*number), separator)?;
        let mut from = 0;
        if self.style.has_colour {
            for place in line.all_matches() {
                self.text(text, from..place.start, None)?;
                from = place.end;
                self.text(text, place, Some(MATCH))?;
            }
        }
        self.text(text, from..text.len(), None)?;
        Ok(writeln!(self.output)?)
    }

    fn start(&mut self, original: &Original, number: Option<u64>, separator: &str) -> Result<()> {
        let name = self.style.has_names.then(|| (NAME, display_path(&original.path)));
        let number = number.filter(|_| self.style.has_numbers).map(|number| (NUMBER, number.to_string()));
        name.into_iter().chain(number).try_for_each(|(colour, text)| {
            self.coloured(colour, text.as_bytes())
                .and_then(|()| self.coloured(SEPARATOR, separator.as_bytes()))
        })
    }

    /// Prints a part of `line`.
    fn text(&mut self, line: &[u8], place: Range<usize>, colour: Option<&str>) -> Result<()> {
        // A carriage return is harmless only at the very end.
        let end_len = usize::from(place.end == line.len() && line[place.clone()].ends_with(b"\r"));
        let (body, end) = line[place.clone()].split_at(place.len() - end_len);
        let is_terminal = self.style.is_terminal;
        self.in_colour(colour, |output| {
            write_harmless(output, body, is_terminal)?;
            output.write_all(end)
        })
    }

    fn coloured(&mut self, colour: &str, text: &[u8]) -> Result<()> {
        self.in_colour(Some(colour), |output| output.write_all(text))
    }

    fn in_colour(
        &mut self,
        colour: Option<&str>,
        write: impl FnOnce(&mut BufWriter<OutputFile>) -> io::Result<()>,
    ) -> Result<()> {
        let Some(colour) = colour.filter(|_| self.style.has_colour) else {
            return Ok(write(&mut self.output)?);
        };
        write!(self.output, "\x1b[{colour}m")?;
        write(&mut self.output)?;
        Ok(self.output.write_all(b"\x1b[m")?)
    }
}

/// Characters that a terminal would obey become escapes such as `\x1b`. Bytes that are not UTF-8 do too, but
/// only on a terminal, so that 8-bit text can be piped to `iconv`.
fn write_harmless(output: &mut impl Write, text: &[u8], is_terminal: bool) -> io::Result<()> {
    let obeyed = |c: char| c.is_control() && !matches!(c, '\t' | '\x0c');
    for chunk in text.utf8_chunks() {
        for piece in chunk.valid().split_inclusive(obeyed) {
            let (plain, control) = piece.split_at(piece.strip_suffix(obeyed).unwrap_or(piece).len());
            output.write_all(plain.as_bytes())?;
            if !control.is_empty() {
                write!(output, "{}", control.as_bytes().escape_ascii())?;
            }
        }
        if is_terminal {
            write!(output, "{}", chunk.invalid().escape_ascii())?;
        } else {
            output.write_all(chunk.invalid())?;
        }
    }
    Ok(())
}
