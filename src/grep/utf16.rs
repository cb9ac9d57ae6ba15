//! UTF-16 that arrives in pieces, as UTF-8.

use filterchain_profile::ByteOrder;

pub(super) struct Utf16 {
    order: ByteOrder,
    /// The start of a character that the last piece cut.
    rest: Vec<u8>,
}

impl Utf16 {
    pub(super) fn new(order: ByteOrder) -> Self {
        Self { order, rest: Vec::new() }
    }

    pub(super) fn convert(&mut self, piece: &[u8]) -> String {
        self.rest.extend_from_slice(piece);
        let mut pairs = self.rest.as_chunks::<2>().0;
        if let [whole @ .., last] = pairs
            && (0xd800..0xdc00).contains(&self.order.unit(*last))
        {
            pairs = whole;
        }
        let characters = char::decode_utf16(pairs.iter().map(|&pair| self.order.unit(pair)));
        let text = characters.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        self.rest.drain(..2 * pairs.len());
        text
    }
}
