//! Images in PDF. A block may start and end anywhere in a PDF, or hold several, so each image is read from its own
//! dictionary, and the cross-reference table is never used.

mod describe;
mod objects;
mod syntax;

use std::borrow::Cow;
use std::cell::OnceCell;

use memchr::memmem;

use self::describe::Filter;
use self::objects::{Header, MAX_HEADER_LEN, Objects, REACH_AFTER, number_before};
use self::syntax::{Parser, Value, is_regular};
use super::Source;
use crate::picture::{Compression, Picture};

/// Without its stream. It leaves room for a palette written out in octal.
const MAX_OBJECT_LEN: usize = 16 << 10;
/// No picture in fewer bytes is worth its description.
const LEAST_STORED_LEN: u64 = 128;
/// The end of a stream is sought past the block in reads of this length.
const SEARCH_LEN: usize = 256 << 10;
/// White space may stand around the keyword `stream`, up to about this much.
const KEYWORD_REACH: usize = 32;

/// Serves for one block.
#[derive(Default)]
pub struct Finder {
    /// Nothing before this is read again, which keeps the work in proportion to the block.
    done: u64,
    headers: OnceCell<Vec<Header>>,
    /// Where the object starts whose `/Image` was last met.
    object_start: usize,
    /// In a pipe, the start of an image whose end only a later block can show.
    pub unfinished: Option<usize>,
}

impl Finder {
    /// The picture whose dictionary has the name `/Image` at `at`. Calls come in the order of the block.
    pub fn find(&mut self, source: &Source<'_>, at: usize) -> Option<Picture> {
        let (image, start) = self.read_dictionary(source, at)?;
        let is_foreign =
            |filter: &Value| matches!(filter, Value::Name(name) if Filter::named(name).is_none());
        if image.get("Subtype").name() != b"Image" || image.get("Filter").items().iter().any(is_foreign) {
            return None;
        }
        let end = stream_end(source, &image, start);
        let (Ok(reached) | Err(reached)) = end;
        self.done = reached;
        // Its end, or an object after it that it refers to, may be out of sight.
        let block_len = source.bytes().len() as u64;
        let is_at_edge =
            reached.abs_diff(block_len) < REACH_AFTER as u64 && source.read(block_len, 1).is_empty();
        if (end.is_err() || is_at_edge) && self.puts_off(source) {
            return None;
        }
        if reached - start < LEAST_STORED_LEN {
            return None;
        }
        let objects = Objects::new(source, &self.headers, start, reached);
        let mut picture = describe::picture(&image, &objects, end.ok().map(|end| end - start))?;

        // Where the end is out of sight, plain rows still have a known length, and a deflate stream ends by itself.
        let rows_len = describe::rows_len(&picture);
        let end = match (picture.compression, end) {
            (_, Ok(end)) => end,
            (Compression::None, _) if !picture.are_channels_guessed => start + rows_len,
            (Compression::Zlib, _) => reached.max(start + rows_len + rows_len / 64),
            _ => reached,
        };
        picture.pieces.push(start..end);
        Some(picture)
    }

    /// Whether the object is left to the next block, since that will show much more of it.
    fn puts_off(&mut self, source: &Source<'_>) -> bool {
        let is_worth_it = !source.ahead.is_last() && self.object_start > source.bytes().len() / 16;
        if is_worth_it {
            self.unfinished.get_or_insert(self.object_start);
        }
        is_worth_it
    }

    /// The dictionary around `at`, and where its stream's data start.
    fn read_dictionary(&mut self, source: &Source<'_>, at: usize) -> Option<(Value, u64)> {
        let bytes = source.bytes();
        let from = usize::try_from(self.done).ok()?.max(at.saturating_sub(MAX_OBJECT_LEN));
        let before = bytes.get(from..at)?;
        let is_longer_name = bytes.get(at + "/Image".len()).is_some_and(|&next| is_regular(next));
        if is_longer_name || !before.trim_ascii_end().ends_with(b"/Subtype") {
            return None;
        }
        self.done = at as u64;
        let keyword =
            memmem::rfind_iter(before, "obj").find(|&at| number_before(&bytes[..from + at]).is_some())?;
        let start = from + keyword + "obj".len();
        self.object_start = start.saturating_sub(MAX_HEADER_LEN);

        let mut parser = Parser::new(&bytes[start..bytes.len().min(start + MAX_OBJECT_LEN)]);
        let mut object = parser.object();
        if parser.has_run_out() && start + MAX_OBJECT_LEN > bytes.len() {
            let longer = source.read(start as u64, MAX_OBJECT_LEN);
            let is_in_sight = start + longer.len() > bytes.len() || !self.puts_off(source);
            object = Parser::new(&longer).object().filter(|_| is_in_sight);
        }
        self.done = self.done.max((start + parser.at) as u64);
        let (dictionary, data) = object?;
        Some((dictionary, (start + data?) as u64))
    }
}

/// Where a stream's data end, perhaps with the line's end after them; or else how far they could be followed.
fn stream_end(source: &Source<'_>, image: &Value, start: u64) -> Result<u64, u64> {
    let block = source.bytes();
    // Once text has been decoded in place, the length is no longer true.
    let first_filter = image.get("Filter").items().first().and_then(|filter| Filter::named(filter.name()));
    let length = image.get("Length").integer::<u64>().filter(|_| first_filter != Some(Filter::Text));
    let claimed = length.map(|length| start + length);
    let mut is_claim_out_of_sight = false;
    if let Some(end) = claimed {
        let after = source.read(end, KEYWORD_REACH);
        if after.trim_ascii_start().starts_with(b"endstream") {
            return Ok(end);
        }
        is_claim_out_of_sight = after.len() < KEYWORD_REACH;
    }

    let mut offset = start;
    let mut bytes = Cow::from(block.get(start as usize..).unwrap_or_default());
    loop {
        if let Some(end) = end_in(&bytes) {
            return Ok(offset + end as u64);
        }
        let reached = offset + bytes.len() as u64;
        offset += bytes.len().saturating_sub(KEYWORD_REACH) as u64;
        bytes = source.read(offset, SEARCH_LEN);
        if offset + bytes.len() as u64 <= reached {
            return claimed.filter(|_| is_claim_out_of_sight).ok_or(reached);
        }
    }
}

/// The place of `endstream`. If that is missing, the search ends where the next stream starts.
fn end_in(bytes: &[u8]) -> Option<usize> {
    memmem::find_iter(bytes, "stream").find_map(|at| {
        let before = &bytes[..at];
        let is_start = before[at.saturating_sub(KEYWORD_REACH)..].trim_ascii_end().ends_with(b">>");
        before.strip_suffix(b"end").map(<[u8]>::len).or(is_start.then_some(at))
    })
}
