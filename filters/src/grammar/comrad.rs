//! `comrad`: Kuruppu, Beresford-Smith, Conway and Zobel's multi-pass replacement of long substrings.

use std::cmp::Reverse;

use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec,
    memory,
};

use super::census::{Census, NONE};
use super::rules::{FIRST_RULE, Grammar, Method};
use super::{PASSES, decode_block, encode_block};

/// The substrings, besides `l` terminals, that later passes count. Each set holds the one before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Patterns {
    /// Two rules side by side.
    Adjacent,
    /// Two rules with fewer than `l / 2` terminals between them.
    Gapped,
    /// A rule with `l / 2` terminals before or after it.
    All,
}

const LENGTH: IntOption = IntOption::new("l", 2, 64, "the length of the substrings in the first pass").or(16);
const THRESHOLD: IntOption =
    IntOption::new("f", 2, 1 << 30, "how often a substring must occur to get a rule").or(2);
const PATTERNS: ChoiceOption<Patterns, 3> = ChoiceOption::new(
    "patterns",
    &["all", "gapped", "adjacent"],
    [Patterns::All, Patterns::Gapped, Patterns::Adjacent],
    "what later passes join: adjacent rules, also rules across a gap, or also a rule and l/2 bytes",
);

const SPEC: StageSpec = StageSpec::new("comrad", 1, Family::Lz, "COMRAD: a grammar of long repeats, for DNA")
    .with_options(&[LENGTH.spec(), THRESHOLD.spec(), PATTERNS.spec(), PASSES.spec()]);

/// The COMRAD grammar compressor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Comrad;

impl Stage for Comrad {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let options = context.options;
        let method = Substrings {
            length: LENGTH.get(options) as usize,
            threshold: THRESHOLD.get(options) as u32,
            patterns: PATTERNS.get(options),
        };
        encode_block(input, output, |text| {
            Grammar::build(text, &method, method.threshold, PASSES.get(options) as usize)
        })
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        *output = decode_block(input, context)?;
        Ok(())
    }
}

pub(super) struct Substrings {
    pub length: usize,
    pub threshold: u32,
    pub patterns: Patterns,
}

/// How many terminals `symbols` starts with, up to `most`.
#[inline]
fn leading_terminals(symbols: &[u32], most: usize) -> usize {
    let head = &symbols[..most.min(symbols.len())];
    if head.iter().fold(0, |all, symbol| all | symbol) < FIRST_RULE {
        return head.len();
    }
    head.iter().take_while(|&&symbol| symbol < FIRST_RULE).count()
}

impl Method for Substrings {
    fn longest(&self) -> usize {
        self.length
    }

    #[inline]
    fn span(&self, symbols: &[u32]) -> usize {
        let (half, all) = (self.length / 2, self.patterns == Patterns::All);
        let span = match leading_terminals(symbols, self.length) {
            0 => match leading_terminals(&symbols[1..], half) {
                0 => 2,
                gap if gap < half && self.patterns != Patterns::Adjacent => gap + 2,
                gap if gap == half && all => half + 1,
                _ => 0,
            },
            terminals if terminals == self.length => self.length,
            terminals if terminals == half && all => half + 1,
            _ => 0,
        };
        if span <= symbols.len() { span } else { 0 }
    }

    /// Takes substrings from the most frequent to the least, each if enough of its occurrences are still free.
    fn select(&self, sequence: &[u32], census: &mut Census) -> Result<(), StageError> {
        let Occurrences { order, positions } = Occurrences::sort(census, self.threshold)?;
        census.ids.fill(NONE);
        let mut taken = Taken(memory::zeroed(sequence.len() / 64 + 2)?);
        let mut rest = &positions[..];
        for (Reverse(count), id) in order {
            let occurrences;
            (occurrences, rest) = rest.split_at(count as usize);
            let starts = || occurrences.iter().map(|&position| position as usize);
            // Most substrings overlap one taken before them, which shows without a look at the sequence.
            let Some(first) = starts().find(|&start| taken.is_free(start, 2)) else { continue };
            let span = self.span(&sequence[first..]);
            let (mut free, mut end) = (0, 0);
            for start in starts() {
                if start >= end && taken.is_free(start, span) {
                    (free, end) = (free + 1, start + span);
                    if free == self.threshold {
                        break;
                    }
                }
            }
            if free == self.threshold {
                for start in starts() {
                    if taken.is_free(start, span) {
                        taken.take(start, span);
                        census.ids[start] = id;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Where each frequent substring occurs.
struct Occurrences {
    /// Counts and ids, the most frequent first. Among equals the earliest leads, so a long repeat is tiled.
    order: Vec<(Reverse<u32>, u32)>,
    /// The positions of each substring of `order` in turn, ascending.
    positions: Vec<u32>,
}

impl Occurrences {
    /// Leaves `census.counts` meaningless: it serves as the cursors of a counting sort.
    fn sort(census: &mut Census, threshold: u32) -> Result<Self, StageError> {
        let frequent = census.counts.iter().zip(0..).filter(|&(&count, _)| count >= threshold);
        let mut order = Vec::new();
        memory::reserve(&mut order, frequent.clone().count())?;
        order.extend(frequent.map(|(&count, id)| (Reverse(count), id)));
        order.sort_unstable();
        let (cursors, mut total) = (&mut census.counts, 0);
        for &(Reverse(count), id) in &order {
            cursors[id as usize] = total;
            total += count;
        }
        let mut positions = memory::zeroed(total as usize)?;
        for (&id, position) in census.ids.iter().zip(0..) {
            if let Some(cursor) = cursors.get_mut(id as usize) {
                positions[*cursor as usize] = position;
                *cursor += 1;
            }
        }
        Ok(Self { order, positions })
    }
}

/// A bit for each position that a chosen substring covers.
struct Taken(Vec<u64>);

impl Taken {
    /// The bits of a span of at most 64, in the word of `start` and the next.
    #[inline]
    fn masks(start: usize, span: usize) -> (u64, u64) {
        let mask = ((1u128 << span) - 1) << (start % 64);
        (mask as u64, (mask >> 64) as u64)
    }

    #[inline]
    fn is_free(&self, start: usize, span: usize) -> bool {
        let (low, high) = Self::masks(start, span);
        self.0[start / 64] & low | self.0[start / 64 + 1] & high == 0
    }

    #[inline]
    fn take(&mut self, start: usize, span: usize) {
        let (low, high) = Self::masks(start, span);
        self.0[start / 64] |= low;
        self.0[start / 64 + 1] |= high;
    }
}
