//! The tokens of a model, and the hash index that finds them by their text.

use bytemuck::{Pod, Zeroable};

use crate::lanes::prefetch;

/// Tokens 0 to 255 are the bytes as they start a lexeme; from here on, the bytes as they continue one.
pub(crate) const CONTINUING_BYTES: u16 = 256;
/// The token with no text. It stands between two gaps, as on an empty line.
pub(crate) const BLANK: u16 = 512;
/// The tokens that every vocabulary has.
pub(crate) const FIXED_TOKENS: usize = 513;
pub(crate) const MAX_TOKENS: usize = 1 << 15;
/// The longest token, in bytes.
pub(crate) const MAX_TOKEN_LEN: usize = 32;
/// The longest continuing token that is looked for.
pub(crate) const MAX_PIECE_LEN: usize = 12;
/// The most places in the index that a search tries.
const MAX_PROBES: usize = 32;

/// A token as the model file holds it, little-endian.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Token {
    /// The lane at each level of the tree, the root's in the low four bits.
    pub path: u32,
    /// Twenty bits of offset into the text, six of length in bytes, and six of width in characters.
    pub place: u32,
    /// Three classes of similar tokens, from fine to coarse.
    pub classes: [u16; 3],
    /// Groups tokens that take the same gaps and case.
    pub shape: u8,
    pub flags: u8,
}

impl Token {
    pub const CONTINUES: u8 = 1;
    pub const HAS_CASE: u8 = 2;
    pub const MAY_BE_CUT: u8 = 4;
    pub const MAY_HAVE_LIGATURES: u8 = 8;
    /// With both quote flags, the token opens or closes a quotation by turns.
    pub const OPENS_QUOTE: u8 = 16;
    pub const CLOSES_QUOTE: u8 = 32;

    #[inline(always)]
    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    #[inline(always)]
    pub fn offset(&self) -> usize {
        u32::from_le(self.place) as usize & 0xf_ffff
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        u32::from_le(self.place) as usize >> 20 & 63
    }

    #[inline(always)]
    pub fn width(&self) -> u32 {
        u32::from_le(self.place) >> 26
    }

    #[inline(always)]
    pub fn class(&self, level: usize) -> u32 {
        u16::from_le(self.classes[level]).into()
    }

    /// The flags that a token with this text has.
    pub fn flags_of(text: &[u8], continues: bool) -> u8 {
        if continues {
            return Self::CONTINUES;
        }
        match text {
            b"\"" => Self::OPENS_QUOTE | Self::CLOSES_QUOTE,
            b"\xe2\x80\x9c" | b"\xc2\xab" | b"\xab" => Self::OPENS_QUOTE,
            b"\xe2\x80\x9d" | b"\xc2\xbb" | b"\xbb" | b"" => Self::CLOSES_QUOTE,
            [b'a'..=b'z' | 0xc3..=0xd6 | 0xe1, ..] => {
                let ligatures = text.windows(2).any(|pair| matches!(pair, b"fi" | b"fl"));
                Self::HAS_CASE
                    | if text.len() >= 4 { Self::MAY_BE_CUT } else { 0 }
                    | if ligatures { Self::MAY_HAVE_LIGATURES } else { 0 }
            }
            _ => 0,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Vocabulary<'a> {
    pub tokens: &'a [Token],
    /// Ends with [`MAX_TOKEN_LEN`] spare bytes, so that any token can be copied at a fixed size.
    pub text: &'a [u8],
    /// Token numbers by hash, zero where there is none. Its length is a power of two.
    pub index: &'a [u16],
}

impl<'a> Vocabulary<'a> {
    #[inline(always)]
    pub fn token(&self, token: u16) -> &'a Token {
        &self.tokens[usize::from(token)]
    }

    #[inline(always)]
    pub fn text_of(&self, token: &Token) -> &'a [u8] {
        &self.text[token.offset()..][..token.len()]
    }

    /// The token that is the first `len` bytes of `padded`, two or more. Any [`MAX_TOKEN_LEN`] bytes will do
    /// as padding: they let short words be compared with no loop.
    #[inline(always)]
    pub fn find(&self, padded: &[u8], len: usize, continues: bool) -> Option<u16> {
        for place in probes(padded, len, continues, self.index.len()) {
            let found = u16::from_le(self.index[place]);
            if found == 0 {
                break;
            }
            let token = self.token(found);
            if token.len() == len
                && token.has(Token::CONTINUES) == continues
                && head(&self.text[token.offset()..], len) == head(padded, len)
                && (len <= HEAD_LEN || self.text_of(token) == &padded[..len])
            {
                return Some(found);
            }
        }
        None
    }

    /// Fetches what [`Self::find`] will read for each padded text and its length. Each step is done for all of
    /// them before the next, with no branch to miss.
    #[inline(always)]
    pub fn prefetch<const N: usize>(&self, texts: [(&[u8], usize); N]) {
        let home = |(padded, len): (&[u8], usize)| probes(padded, len.max(1), false, self.index.len()).next();
        let mut numbers = [0; N];
        for (number, text) in numbers.iter_mut().zip(texts) {
            *number = u16::from_le(self.index[home(text).unwrap_or(0)]);
        }
        for number in numbers {
            prefetch(self.text, self.token(number).offset());
        }
    }

    /// The longest token that starts the first `len` bytes of `padded`, and its length.
    #[inline(always)]
    pub fn longest(&self, padded: &[u8], len: usize, continues: bool) -> (u16, usize) {
        if len == 0 {
            return (BLANK, 0);
        }
        for len in (2..len.min(if continues { MAX_PIECE_LEN } else { MAX_TOKEN_LEN }) + 1).rev() {
            if let Some(token) = self.find(padded, len, continues) {
                return (token, len);
            }
        }
        (u16::from(padded[0]) + if continues { CONTINUING_BYTES } else { 0 }, 1)
    }
}

/// `text`, ready for [`Vocabulary::find`].
pub(crate) fn padded(text: &[u8]) -> Vec<u8> {
    [text, &[0; MAX_TOKEN_LEN]].concat()
}

const HEAD_LEN: usize = 16;

/// The first `len` bytes, one or more, as far as they fit.
#[inline(always)]
fn head(padded: &[u8], len: usize) -> u128 {
    let bytes = u128::from_le_bytes(bytemuck::pod_read_unaligned(&padded[..HEAD_LEN]));
    bytes & u128::MAX >> (8 * HEAD_LEN.saturating_sub(len))
}

/// The places in an index of `size` entries where a token may be.
#[inline(always)]
pub(crate) fn probes(
    padded: &[u8],
    len: usize,
    continues: bool,
    size: usize,
) -> impl Iterator<Item = usize> + use<> {
    const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    let head = head(padded, len);
    let rest = (len as u64) << 9 | u64::from(padded[len - 1]) << 1 | u64::from(continues);
    let hash = ((head as u64).wrapping_mul(FACTOR).rotate_left(32) ^ (head >> 64) as u64 ^ rest)
        .wrapping_mul(FACTOR);
    (0..MAX_PROBES).map(move |probe| ((hash >> 47) as usize + probe) & (size - 1))
}
