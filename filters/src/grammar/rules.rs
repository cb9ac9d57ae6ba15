//! A grammar, and the pass that rewrites its sequence with new rules.

use filterchain_core::{StageError, memory};

use super::MAX_RULES;
use super::census::{Census, NONE};

/// Symbols below this are terminals, that is bytes. The others are rules, in the order made.
pub(super) const FIRST_RULE: u32 = 256;

/// A pass must remove one symbol in this many for another to follow. That keeps the total time near linear.
const LEAST_PROGRESS: usize = 2000;

#[derive(Default)]
pub(super) struct Grammar {
    /// The text, in terminals and rules.
    pub sequence: Vec<u32>,
    /// The right-hand sides, one after another. Each holds only older rules.
    bodies: Vec<u32>,
    body_ends: Vec<usize>,
}

/// What sets one grammar builder apart from the other.
pub(super) trait Method {
    /// The length of the longest substring that a rule can replace.
    fn longest(&self) -> usize;

    /// The length of the candidate substring at the start of `symbols`, or 0 if there is none. It may depend
    /// on nothing past the substring.
    fn span(&self, symbols: &[u32]) -> usize;

    /// Sets `census.ids` to [`NONE`] wherever a substring is not to be replaced. Those left must not overlap.
    fn select(&self, sequence: &[u32], census: &mut Census) -> Result<(), StageError>;
}

impl Grammar {
    /// Runs up to `passes` passes, each replacing substrings that occur at least `threshold` times.
    pub fn build(
        text: &[u8],
        method: &impl Method,
        threshold: u32,
        passes: usize,
    ) -> Result<Self, StageError> {
        if text.len() >= NONE as usize {
            return Err(StageError::failed("cannot code a block of 4 GiB or more; use smaller blocks"));
        }
        let mut grammar = Self::default();
        memory::reserve(&mut grammar.sequence, text.len())?;
        grammar.sequence.extend(text.iter().copied().map(u32::from));
        // A substring of old symbols never gains occurrences, so once found rare it is not counted again.
        let mut is_rare: Vec<bool> = memory::zeroed(text.len())?;
        for pass in 0..passes {
            let before = grammar.sequence.len();
            let mut census = Census::take(&grammar.sequence, method, &mut is_rare, threshold, pass as u64)?;
            method.select(&grammar.sequence, &mut census)?;
            grammar.rewrite(method, census, &mut is_rare)?;
            if before - grammar.sequence.len() <= before / LEAST_PROGRESS {
                break;
            }
        }
        Ok(grammar)
    }

    pub fn rules(&self) -> usize {
        self.body_ends.len()
    }

    /// The right-hand side of the rule with this index, which is its symbol less [`FIRST_RULE`].
    #[inline]
    pub fn body(&self, rule: usize) -> &[u32] {
        &self.bodies[rule.checked_sub(1).map_or(0, |previous| self.body_ends[previous])..self.body_ends[rule]]
    }

    /// Replaces each selected substring with its rule, which is made at its first occurrence.
    fn rewrite(
        &mut self,
        method: &impl Method,
        census: Census,
        is_rare: &mut Vec<bool>,
    ) -> Result<(), StageError> {
        let Census { ids, counts: mut symbols } = census;
        symbols.fill(0);
        let mut sequence = std::mem::take(&mut self.sequence);
        let (mut read, mut written, mut last_rule) = (0, 0usize, 0);
        while read < sequence.len() {
            if ids[read] != NONE {
                let substring = &sequence[read..][..method.span(&sequence[read..])];
                let symbol = &mut symbols[ids[read] as usize];
                if *symbol == 0 && self.rules() < MAX_RULES {
                    *symbol = self.add_rule(substring)?;
                }
                // The census tells substrings apart by hash alone, so two may share an id.
                if *symbol != 0 && self.body((*symbol - FIRST_RULE) as usize).iter().eq(substring) {
                    read += substring.len();
                    sequence[written] = *symbol;
                    is_rare[(written + 1).saturating_sub(method.longest()).max(last_rule)..=written]
                        .fill(false);
                    last_rule = written;
                    written += 1;
                    continue;
                }
            }
            (sequence[written], is_rare[written]) = (sequence[read], is_rare[read]);
            read += 1;
            written += 1;
        }
        sequence.truncate(written);
        sequence.shrink_to_fit();
        is_rare.truncate(written);
        self.sequence = sequence;
        Ok(())
    }

    fn add_rule(&mut self, body: &[u32]) -> Result<u32, StageError> {
        memory::reserve(&mut self.bodies, body.len())?;
        memory::reserve(&mut self.body_ends, 1)?;
        self.bodies.extend(body);
        self.body_ends.push(self.bodies.len());
        Ok(FIRST_RULE + self.rules() as u32 - 1)
    }
}
