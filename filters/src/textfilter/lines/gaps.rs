//! Finds the spaces at which a line could break. The encoder and the decoder must agree on them exactly.

/// A space that is followed by a word which ends past the margin.
pub struct Gap {
    pub at: usize,
    /// How many columns past the margin the word ends; at least 1.
    pub overhang: usize,
}

/// The gaps of a line, from left to right.
pub struct Gaps<'a> {
    text: &'a [u8],
    is_ascii: bool,
    margin: usize,
    /// The next space to look at, or the length of the text.
    space: usize,
    /// The columns that the line has before `space`.
    column: usize,
}

impl<'a> Gaps<'a> {
    /// `text` holds no line end, and starts with its first word, `indent` columns into the line.
    #[inline(always)]
    pub fn new(text: &'a [u8], is_ascii: bool, indent: usize, margin: u8) -> Self {
        let margin = usize::from(margin);
        let room = margin.saturating_sub(indent);
        // A column takes at least a byte, so no word that ends within `room` bytes can pass the margin.
        let space = match text.get(..=room) {
            Some(within) => last_space(within).unwrap_or_else(|| next_space(text, room)),
            None => text.len(),
        };
        Self { text, is_ascii, margin, space, column: indent + columns(&text[..space], is_ascii) }
    }

    /// The width of the whole line, once every gap has been taken.
    pub fn width(&self) -> usize {
        self.column
    }
}

impl Iterator for Gaps<'_> {
    type Item = Gap;

    #[inline]
    fn next(&mut self) -> Option<Gap> {
        while self.space < self.text.len() {
            let at = self.space;
            self.space = next_space(self.text, at + 1);
            self.column += columns(&self.text[at..self.space], self.is_ascii);
            if self.column > self.margin && self.space > at + 1 {
                return Some(Gap { at, overhang: self.column - self.margin });
            }
        }
        None
    }
}

const ONES: u64 = u64::MAX / 255;

/// Every byte takes a column, except those that continue a UTF-8 character.
#[inline]
pub fn columns(text: &[u8], is_ascii: bool) -> usize {
    if is_ascii {
        return text.len();
    }
    let (eights, rest) = text.as_chunks();
    let in_eight = |bytes: u64| (((bytes >> 7 & !(bytes >> 6) & ONES).wrapping_mul(ONES)) >> 56) as usize;
    let continuations: usize = eights.iter().map(|&bytes| in_eight(u64::from_le_bytes(bytes))).sum();
    text.len() - continuations - rest.iter().filter(|&&byte| byte & 0xc0 == 0x80).count()
}

/// The top bit of each of sixteen bytes that is a space. Words are too short for a call to `memchr` to pay.
#[inline]
fn space_bits(bytes: [u8; 16]) -> u128 {
    let in_eight = |bytes: u64| {
        let differences = bytes ^ (ONES * u64::from(b' '));
        !(((differences & (ONES * 0x7f)) + ONES * 0x7f) | differences) & (ONES * 0x80)
    };
    let both = u128::from_le_bytes(bytes);
    u128::from(in_eight(both as u64)) | u128::from(in_eight((both >> 64) as u64)) << 64
}

/// The first space at or after `from`, or else the length of `text`.
#[inline]
pub fn next_space(text: &[u8], mut from: usize) -> usize {
    while let Some(&bytes) = text[from..].first_chunk() {
        match space_bits(bytes) {
            0 => from += 16,
            bits => return from + bits.trailing_zeros() as usize / 8,
        }
    }
    let left = text.len() - from;
    match text.last_chunk() {
        Some(&bytes) if left > 0 => {
            from + left.min((space_bits(bytes) >> (128 - 8 * left)).trailing_zeros() as usize / 8)
        }
        _ => from + text[from..].iter().take_while(|&&byte| byte != b' ').count(),
    }
}

#[inline]
fn last_space(text: &[u8]) -> Option<usize> {
    match text.last_chunk().map_or(0, |&bytes| space_bits(bytes)) {
        0 => memchr::memrchr(b' ', text),
        bits => Some(text.len() - 1 - bits.leading_zeros() as usize / 8),
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::Rng;

    use super::*;

    #[test]
    fn gaps_are_those_of_the_plain_definition() {
        let mut rng = Rng(1);
        for _ in 0..5000 {
            let alphabet = [b' ', b'a', b'!', 0xd0, 0xa0, b'b', b'c', b'd', b'e', b'f', b'g', b'h'];
            let letters = &alphabet[..2 + rng.below(11)];
            let text: Vec<u8> =
                (0..rng.below(90)).map(|at| if at == 0 { b'x' } else { rng.pick(letters) }).collect();
            let (indent, margin) = (rng.below(9), rng.below(70));
            let width = |end: usize| indent + text[..end].iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
            let expected: Vec<(usize, usize)> = (0..text.len().saturating_sub(1))
                .filter(|&at| text[at] == b' ' && text[at + 1] != b' ')
                .map(|at| (at, (at + 1..text.len()).find(|&end| text[end] == b' ').unwrap_or(text.len())))
                .map(|(at, end)| (at, width(end).saturating_sub(margin)))
                .filter(|&(_, overhang)| overhang > 0)
                .collect();
            let mut gaps = Gaps::new(&text, text.is_ascii(), indent, margin as u8);
            assert_eq!(gaps.by_ref().map(|gap| (gap.at, gap.overhang)).collect::<Vec<_>>(), expected);
            assert_eq!(gaps.width(), width(text.len()));
        }
    }
}
