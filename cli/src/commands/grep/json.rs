//! A line as JSON, written as it is put together, since it may have millions of matches.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use filterchain::exact_path;
use filterchain::grep::Line;
use serde::{Serialize, Serializer};

#[derive(Serialize)]
struct Fields<'a> {
    archive: String,
    line: u64,
    matches: Matches<'a>,
    path: String,
    text: Lossy<'a>,
    r#type: &'a str,
}

#[derive(Serialize)]
struct Match<'a> {
    end: usize,
    start: usize,
    text: Lossy<'a>,
}

struct Matches<'a>(&'a Line);

/// Each byte that is not UTF-8 becomes U+FFFD.
struct Lossy<'a>(&'a [u8]);

pub fn write_line(output: &mut impl Write, line: &Line) -> io::Result<()> {
    let fields = Fields {
        archive: exact_path(&line.original.archive),
        line: line.number,
        matches: Matches(line),
        path: exact_path(&line.original.path),
        text: Lossy(&line.text),
        r#type: if line.is_context { "context" } else { "match" },
    };
    serde_json::to_writer(&mut *output, &fields)?;
    writeln!(output)
}

impl Serialize for Matches<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let places = self.0.all_matches();
        serializer.collect_seq(places.map(|it| Match {
            end: it.end,
            start: it.start,
            text: Lossy(&self.0.text[it]),
        }))
    }
}

impl Serialize for Lossy<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl fmt::Display for Lossy<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            f.write_str(chunk.valid())?;
            if !chunk.invalid().is_empty() {
                f.write_char(char::REPLACEMENT_CHARACTER)?;
            }
        }
        Ok(())
    }
}
