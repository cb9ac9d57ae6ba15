//! Finds the hexadecimal identifiers in a value: UUIDs, checksums and the like.

use filterchain_profile::syntax::skip;

use crate::xml::model::identifiers::{MODELLED, RANDOM};

const MIN_LEN: usize = 8;
const MAX_LEN: usize = 128;
const UUID: &[u8] = b"xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
/// So many identifiers show which of their digits are random.
const MAX_STUDIED: u16 = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape {
    pub len: u8,
    is_uuid: bool,
    has_capitals: bool,
}

/// A value, cut around an identifier.
pub struct Found<'a> {
    pub before: &'a [u8],
    pub shape: Shape,
    pub spelling: &'a [u8],
    pub after: &'a [u8],
}

/// The first identifier in `value`.
pub fn find(value: &[u8]) -> Option<Found<'_>> {
    let mut start = 0;
    while value.len() - start >= MIN_LEN {
        let end = skip(value, start, |byte| byte.is_ascii_alphanumeric());
        if let Some(shape) =
            (end - start >= MIN_LEN).then(|| Shape::at(&value[start..], end - start)).flatten()
        {
            let (spelling, after) = value[start..].split_at(shape.len.into());
            return Some(Found { before: &value[..start], shape, spelling, after });
        }
        start = value.len().min(end + 1);
    }
    None
}

impl Shape {
    /// The identifier with which `value` starts, given the length of its first word.
    fn at(value: &[u8], word_len: usize) -> Option<Self> {
        let fits =
            |(&byte, &sign): (&u8, &u8)| if sign == b'-' { byte == sign } else { byte.is_ascii_hexdigit() };
        let is_uuid = value.len() >= UUID.len() && value.iter().zip(UUID).all(fits);
        let spelling = &value[..if is_uuid { UUID.len() } else { word_len }];
        if !is_uuid && (word_len > MAX_LEN || !spelling.iter().all(u8::is_ascii_hexdigit)) {
            return None;
        }
        let [has_small, has_capitals] =
            [u8::is_ascii_lowercase, u8::is_ascii_uppercase].map(|is| spelling.iter().any(is));
        let is_identifier = !(has_small && has_capitals) && (is_uuid || has_small || has_capitals);
        is_identifier.then_some(Self { len: spelling.len() as u8, is_uuid, has_capitals })
    }
}

/// How often each digit has stood at each place of the identifiers of one shape.
pub struct Census {
    pub shape: Shape,
    count: u16,
    digits: Vec<[u8; 16]>,
}

impl Census {
    pub fn new(shape: Shape) -> Self {
        Self { shape, count: 0, digits: vec![[0; 16]; shape.len.into()] }
    }

    pub fn add(&mut self, spelling: &[u8]) {
        if self.count < MAX_STUDIED {
            self.count += 1;
            for (counts, &byte) in self.digits.iter_mut().zip(spelling) {
                counts[char::from(byte).to_digit(16).unwrap_or(0) as usize] += 1;
            }
        }
    }

    /// How many digits the identifiers have together, at the least.
    pub fn digit_count(&self) -> usize {
        usize::from(self.count) * self.digits.len()
    }

    pub fn template(&self) -> Vec<u8> {
        let pairs = |count: usize| count * count.saturating_sub(1) / 2;
        let sign = |(at, counts): (usize, &[u8; 16])| {
            // By chance, one pair of digits in 16 is equal.
            let equal_pairs: usize = counts.iter().map(|&count| pairs(count.into())).sum();
            let is_random =
                equal_pairs <= pairs(self.count.into()) * 3 / 32 + usize::from(self.count) / 2 + 1;
            let sign = if is_random { RANDOM } else { MODELLED };
            match self.shape {
                Shape { is_uuid: true, .. } if UUID[at] == b'-' => b'-',
                Shape { has_capitals: true, .. } => sign.to_ascii_uppercase(),
                _ => sign,
            }
        };
        self.digits.iter().enumerate().map(sign).collect()
    }
}
