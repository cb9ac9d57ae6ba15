//! Finds objects by their numbers, with no help from a cross-reference table.

use std::borrow::Cow;
use std::cell::OnceCell;

use memchr::memmem;

use super::MAX_OBJECT_LEN;
use super::syntax::{Parser, Value, integer_of, is_space};
use crate::find::Source;

/// Most objects that an image refers to are a number or a name.
const USUAL_OBJECT_LEN: usize = 128;
/// Writers put such objects right after the image, so this much is searched there even past the block.
pub const REACH_AFTER: usize = 2048;

/// The two numbers and the keyword that open an object.
pub const MAX_HEADER_LEN: usize = 32;

/// An object's number, and where its value starts.
pub type Header = (i64, u64);

/// The number of the object whose `obj` keyword follows these bytes.
pub fn number_before(bytes: &[u8]) -> Option<i64> {
    let bytes = &bytes[bytes.len().saturating_sub(MAX_HEADER_LEN)..];
    let mut words = bytes.rsplit(|&byte| is_space(byte)).filter(|word| !word.is_empty());
    words.next().and_then(integer_of)?;
    // It may follow the last `endobj` with no space.
    integer_of(words.next()?.rsplit(|byte| !byte.is_ascii_digit()).next()?)
}

/// The objects in `bytes`, which start at `offset`, by their numbers.
fn headers(bytes: &[u8], offset: u64) -> Vec<Header> {
    let header = |at: usize| Some((number_before(&bytes[..at])?, offset + (at + "obj".len()) as u64));
    let mut headers: Vec<_> = memmem::find_iter(bytes, "obj").filter_map(header).collect();
    headers.sort_unstable();
    headers
}

/// The objects as one image sees them. A block may hold several PDFs, so a number means the nearest that has it.
pub struct Objects<'a> {
    source: &'a Source<'a>,
    in_block: &'a OnceCell<Vec<Header>>,
    past_block: OnceCell<Vec<Header>>,
    /// Where the image's data start and end.
    start: u64,
    end: u64,
}

impl<'a> Objects<'a> {
    /// `in_block` is filled when it is first needed.
    pub fn new(source: &'a Source<'a>, in_block: &'a OnceCell<Vec<Header>>, start: u64, end: u64) -> Self {
        Self { source, in_block, past_block: OnceCell::new(), start, end }
    }

    /// `value`, or what it refers to. That is null if it is out of reach.
    pub fn resolve<'v>(&self, value: &'v Value) -> Cow<'v, Value> {
        match *value {
            Value::Reference(number) => Cow::Owned(self.read(number).unwrap_or_default().0),
            _ => Cow::Borrowed(value),
        }
    }

    pub fn integer<T: TryFrom<i64>>(&self, dictionary: &Value, key: &str) -> Option<T> {
        self.resolve(dictionary.get(key)).integer()
    }

    /// Up to `len` bytes of a string, or of a stream that has no filter.
    pub fn bytes(&self, value: &Value, len: usize) -> Option<Vec<u8>> {
        let object =
            if let Value::Reference(number) = *value { self.read(number)? } else { (value.clone(), None) };
        match object {
            (Value::String(bytes), _) => Some(bytes.into_iter().take(len).collect()),
            (dictionary, Some(start)) if dictionary.get("Filter").items().is_empty() => {
                Some(self.source.read(start, len).into_owned())
            }
            _ => None,
        }
    }

    /// The object's value, and where its stream's data start.
    fn read(&self, number: i64) -> Option<(Value, Option<u64>)> {
        let place = self.place(number)?;
        for len in [USUAL_OBJECT_LEN, MAX_OBJECT_LEN / 16, MAX_OBJECT_LEN] {
            let bytes = self.source.read(place, len);
            let mut parser = Parser::new(&bytes);
            let object = parser.object();
            if !parser.has_run_out() || bytes.len() < len {
                return object.map(|(value, data)| (value, data.map(|start| place + start as u64)));
            }
        }
        None
    }

    fn place(&self, number: i64) -> Option<u64> {
        let block = self.source.bytes();
        let in_block = self.in_block.get_or_init(|| headers(block, 0));
        let past_block = self.past_block.get_or_init(|| {
            let is_past = self.end.saturating_add(REACH_AFTER as u64) > block.len() as u64;
            if is_past { headers(&self.source.read(self.end, REACH_AFTER), self.end) } else { Vec::new() }
        });
        let neighbours = [in_block, past_block].into_iter().flat_map(|headers| {
            let next = headers.partition_point(|&header| header < (number, self.start));
            headers[next.saturating_sub(1)..].iter().take(2)
        });
        let places = neighbours.filter(|header| header.0 == number).map(|header| header.1);
        places.min_by_key(|place| place.abs_diff(self.start).min(place.abs_diff(self.end)))
    }
}
