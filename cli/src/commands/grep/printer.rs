//! Printing what a search finds, as grep does.

use std::io::{BufWriter, Write};
use std::ops::Range;

use filterchain::files::OutputFile;
use filterchain::grep::{Found, Line, Original, Searched};
use filterchain::{Result, display_path, exact_path};
use serde_json::{Value, json};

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
            Found::Line(line) if self.style.is_json => self.json(line_json(line))?,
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

    fn line(&mut self, Line { original, number, text, matches, is_context, .. }: &Line) -> Result<()> {
        if self.style.has_context && self.has_printed && self.next_number != Some(*number) {
            self.coloured(SEPARATOR, b"--")?;
            writeln!(self.output)?;
        }
        (self.has_printed, self.next_number) = (true, Some(number + 1));
        let separator = if *is_context { "-" } else { ":" };
        // A carriage return is harmless only at the very end.
        let body_len = text.len() - usize::from(text.ends_with(b"\r"));
        let part = |place: Range<usize>| {
            (
                &text[place.start.min(body_len)..place.end.min(body_len)],
                &text[place.start.max(body_len).min(place.end)..place.end],
            )
        };
        let mut parts = Vec::new();
        if self.style.shown == Shown::Matches {
            for place in matches {
                self.start(original, Some(*number), separator)?;
                self.text(part(place.clone()), true)?;
                writeln!(self.output)?;
            }
            return Ok(());
        }
        let mut from = 0;
        for place in matches.iter().filter(|_| self.style.has_colour) {
            parts.extend([(from..place.start, false), (place.clone(), true)]);
            from = place.end;
        }
        self.start(original, Some(*number), separator)?;
        parts
            .into_iter()
            .chain([(from..text.len(), false)])
            .try_for_each(|(place, is_match)| self.text(part(place), is_match))?;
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

    fn text(&mut self, (body, end): (&[u8], &[u8]), is_match: bool) -> Result<()> {
        let mut text = harmless(body, self.style.is_terminal);
        text.extend(end);
        if is_match { self.coloured(MATCH, &text) } else { Ok(self.output.write_all(&text)?) }
    }

    fn coloured(&mut self, colour: &str, text: &[u8]) -> Result<()> {
        if !self.style.has_colour {
            return Ok(self.output.write_all(text)?);
        }
        write!(self.output, "\x1b[{colour}m")?;
        self.output.write_all(text)?;
        Ok(self.output.write_all(b"\x1b[m")?)
    }
}

/// Characters that a terminal would obey become escapes such as `\x1b`. Bytes that are not UTF-8 do too, but
/// only on a terminal, so that 8-bit text can be piped to `iconv`.
fn harmless(text: &[u8], is_terminal: bool) -> Vec<u8> {
    let obeyed = |c: char| c.is_control() && !matches!(c, '\t' | '\x0c');
    let mut shown = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for piece in chunk.valid().split_inclusive(obeyed) {
            let (plain, control) = piece.split_at(piece.strip_suffix(obeyed).unwrap_or(piece).len());
            shown.extend_from_slice(plain.as_bytes());
            shown.extend(control.as_bytes().escape_ascii());
        }
        if is_terminal { shown.extend(chunk.invalid().escape_ascii()) } else { shown.extend(chunk.invalid()) }
    }
    shown
}

fn line_json(line: &Line) -> Value {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let place =
        |it: &Range<usize>| json!({ "start": it.start, "end": it.end, "text": text(&line.text[it.clone()]) });
    json!({
        "type": if line.is_context { "context" } else { "match" },
        "path": exact_path(&line.original.path),
        "archive": exact_path(&line.original.archive),
        "line": line.number,
        "text": text(&line.text),
        "matches": Value::from_iter(line.matches.iter().map(place)),
    })
}
