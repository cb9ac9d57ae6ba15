//! Orders words so that those used alike get neighbouring codewords.
//!
//! A word's profile says which classes of token come before and after it. The words are split in two by
//! profile, again and again, and the leaves are read off in order. That order then gives the classes for a
//! better round. The arithmetic is `+`, `*`, `/` and `sqrt` in a fixed order, which every machine rounds alike.

use rustc_hash::FxHashMap;

use super::BuildEvent;
use super::contexts::OTHER_TOKENS;
use crate::words::ending;
use crate::{CodeSpace, Recipe};

const CLASSES: usize = 192;
const ROUNDS: u64 = 2;
const REFINEMENTS: usize = 6;
const LANES: usize = 16;
/// A block sorter predicts what comes before a codeword from its lead byte, so what follows matters less.
const AFTER_WEIGHT: f32 = 0.7;
/// The words that have two-byte codewords in the paper's layout.
const PAPER_TWO_BYTE_WORDS: usize = 118 * 118;
/// The codewords that differ only in their last byte.
const RUN: usize = 128;
const ENDING_LETTERS: usize = 3;
/// How many neighbours a word gets from its ending.
const SHARED_NEIGHBOURS: f32 = 8.0;
/// A word with this many neighbours counts half towards those of its ending, and a common one counts once.
const HALF_VOTE: f32 = 4.0;

/// The square roots of the shares of each class before the word, then after it.
type Profile = [f32; 2 * CLASSES];

/// Returns the ranks of `words`, which come best first, in their new order. Each keeps the length of its codeword.
pub fn arrange(
    tokens: &[u32],
    words: &[Vec<u8>],
    code_space: CodeSpace,
    recipe: Recipe,
    report: &mut dyn FnMut(BuildEvent<'_>),
) -> Vec<u32> {
    let word_count = words.len();
    let mut counts = vec![0u32; word_count + OTHER_TOKENS];
    tokens.iter().for_each(|&token| counts[token as usize] += 1);
    let weights: Vec<f32> = counts.iter().map(|&count| (count as f32 + 1.0).sqrt()).collect();

    let mut classes = commonest_as_classes(&counts);
    let mut order: Vec<u32> = (0..counts.len() as u32).collect();
    let mut profiles = Vec::new();
    for done in 0..ROUNDS {
        report(BuildEvent::Progress { step: "grouping words", done, total: ROUNDS + 1 });
        count_neighbours(&mut profiles, tokens, &classes);
        if recipe != Recipe::First {
            share_by_ending(&mut profiles, words);
        }
        for profile in &mut profiles {
            profile.iter_mut().for_each(|count| *count = count.sqrt());
            normalise(profile);
        }
        if done + 1 < ROUNDS {
            Sorter { profiles: &profiles, weights: &weights }.sort(&mut order, None);
            classes = runs_as_classes(&order, &counts);
        }
    }
    report(BuildEvent::Progress { step: "grouping words", done: ROUNDS, total: ROUNDS + 1 });
    profiles
        .iter_mut()
        .for_each(|profile| profile[CLASSES..].iter_mut().for_each(|share| *share *= AFTER_WEIGHT));

    let mut ranks: Vec<u32> = (0..word_count as u32).collect();
    let sorter = Sorter { profiles: &profiles, weights: &weights };
    let [one_byte, two_byte, _] = code_space.ends().map(|end| word_count.min(end as usize));
    let (one, rest) = ranks.split_at_mut(one_byte);
    let (two, three) = rest.split_at_mut(two_byte - one_byte);
    sorter.sort(one, None);
    sorter.sort(two, None);
    if recipe == Recipe::First {
        let (front, back) =
            three.split_at_mut(PAPER_TWO_BYTE_WORDS.saturating_sub(two_byte).min(three.len()));
        sorter.sort(front, None);
        sorter.sort(back, None);
    } else {
        sorter.sort(three, None);
        // With the commonest word of each run first, low last bytes are likely, and so cheap.
        two.chunks_mut(RUN).chain(three.chunks_mut(RUN)).for_each(<[u32]>::sort_unstable);
    }
    ranks
}

/// The commonest tokens get a class each, and all others share the last.
fn commonest_as_classes(counts: &[u32]) -> Vec<u8> {
    let mut by_count: Vec<usize> = (0..counts.len()).collect();
    by_count.sort_by_key(|&token| std::cmp::Reverse(counts[token]));
    let mut classes = vec![CLASSES as u8 - 1; counts.len()];
    by_count.into_iter().zip(0..CLASSES as u8).for_each(|(token, class)| classes[token] = class);
    classes
}

/// Cuts `order` into runs that are about equally common.
fn runs_as_classes(order: &[u32], counts: &[u32]) -> Vec<u8> {
    let mut classes = vec![0; counts.len()];
    let mut remaining: u64 = counts.iter().copied().map(u64::from).sum();
    let (mut class, mut filled) = (0, 0);
    for &token in order {
        let count = u64::from(counts[token as usize]);
        if filled > 0 && class + 1 < CLASSES && filled + count > remaining / (CLASSES - class) as u64 {
            (class, remaining, filled) = (class + 1, remaining - filled, 0);
        }
        classes[token as usize] = class as u8;
        filled += count;
    }
    classes
}

fn count_neighbours(profiles: &mut Vec<Profile>, tokens: &[u32], classes: &[u8]) {
    profiles.clear();
    profiles.resize(classes.len(), [0.0; 2 * CLASSES]);
    for pair in tokens.windows(2) {
        let (first, second) = (pair[0] as usize, pair[1] as usize);
        profiles[second][usize::from(classes[first])] += 1.0;
        profiles[first][CLASSES + usize::from(classes[second])] += 1.0;
    }
}

/// Gives each word a few of the neighbours that its ending has, since a rare word shows little of its own.
fn share_by_ending(counts: &mut [Profile], words: &[Vec<u8>]) {
    let total = |counts: &Profile| dot(counts, &[1.0; 2 * CLASSES]);
    let mut endings = FxHashMap::<&[u8], Profile>::default();
    for (word, counts) in words.iter().zip(&*counts) {
        let sums = endings.entry(ending(word, ENDING_LETTERS)).or_insert([0.0; 2 * CLASSES]);
        add(sums, 1.0 / (total(counts) + HALF_VOTE), counts);
    }
    for (word, counts) in words.iter().zip(counts) {
        let sums = &endings[ending(word, ENDING_LETTERS)];
        add(counts, SHARED_NEIGHBOURS / total(sums).max(1e-9), sums);
    }
}

struct Sorter<'a> {
    profiles: &'a [Profile],
    weights: &'a [f32],
}

impl Sorter<'_> {
    /// Sorts `tokens` so that they start with those most like `before`.
    fn sort(&self, tokens: &mut [u32], before: Option<&Profile>) {
        if tokens.len() < 2 {
            return;
        }
        let mut cut = self.split(tokens);
        if let Some(before) = before
            && dot(before, &self.centre(&tokens[cut..])) > dot(before, &self.centre(&tokens[..cut]))
        {
            tokens.reverse();
            cut = tokens.len() - cut;
        }
        let (first, second) = tokens.split_at_mut(cut);
        self.sort(first, before);
        self.sort(second, Some(&self.centre(&first[cut - cut.div_ceil(4)..])));
    }

    /// Two-means clustering. Sorts `tokens` from one cluster to the other, and returns where they meet.
    fn split(&self, tokens: &mut [u32]) -> usize {
        let profile = |token: u32| &self.profiles[token as usize];
        let centre = self.centre(tokens);
        let mut axis = *profile(*tokens.iter().min().expect("there are tokens to split"));
        let mut scored: Vec<(f32, u32)> = Vec::with_capacity(tokens.len());
        let mut cut = 0;
        for _ in 0..REFINEMENTS {
            let along = dot(&axis, &centre);
            axis.iter_mut().zip(&centre).for_each(|(value, mean)| *value -= along * mean);
            scored.clear();
            scored.extend(tokens.iter().map(|&token| (dot(profile(token), &axis), token)));
            scored.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            tokens.iter_mut().zip(&scored).for_each(|(token, scored)| *token = scored.1);
            // Neither side may be tiny, which bounds the depth.
            let least = tokens.len().div_ceil(8);
            cut = scored.partition_point(|(score, _)| *score < 0.0).clamp(least, tokens.len() - least);
            axis = self.centre(&tokens[cut..]);
            axis.iter_mut().zip(self.centre(&tokens[..cut])).for_each(|(high, low)| *high -= low);
        }
        cut
    }

    fn centre(&self, tokens: &[u32]) -> Profile {
        let mut sum = [0.0; 2 * CLASSES];
        for &token in tokens {
            add(&mut sum, self.weights[token as usize], &self.profiles[token as usize]);
        }
        normalise(&mut sum);
        sum
    }
}

fn add(sums: &mut Profile, weight: f32, profile: &Profile) {
    sums.iter_mut().zip(profile).for_each(|(sum, value)| *sum += weight * value);
}

fn normalise(profile: &mut Profile) {
    let scale = 1.0 / dot(profile, profile).sqrt().max(1e-9);
    profile.iter_mut().for_each(|value| *value *= scale);
}

fn dot(first: &Profile, second: &Profile) -> f32 {
    let mut sums = [0.0; LANES];
    for (first, second) in first.as_chunks::<LANES>().0.iter().zip(second.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += first[lane] * second[lane]);
    }
    sums.iter().sum()
}
