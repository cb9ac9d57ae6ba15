//! What tokens have in common. Each trait, such as an ending, has a row that all its tokens train, so a rare
//! form of a word learns from the others. The coder never sees these rows: they are added into the tokens' own.

use filterchain_core::words::ending;
use rustc_hash::FxHashMap;

use super::vector::Vector;
use crate::text::vocabulary::Vocabulary;

/// The endings that are traits, in letters, shortest first. A token's coarse class is its last trait.
const ENDINGS: [usize; 2] = [2, 3];
const TRAITS: usize = ENDINGS.len() + 1;
/// A token with this many uses counts half towards the context of its endings, and a common one counts once.
const HALF_VOTE: f32 = 20.0;
/// An ending's context is drawn towards that of the shorter ending, with the weight of this many tokens.
const SHORTER_VOTES: f32 = 2.0;
/// A token's context is drawn towards that of its ending, with the weight of this many uses.
const ENDING_USES: f32 = 8.0;

/// The default has no traits.
#[derive(Default)]
pub(super) struct Kinship {
    traits: Vec<[u32; TRAITS]>,
    /// The number of different traits.
    pub count: usize,
}

impl Kinship {
    pub fn new(vocabulary: Vocabulary<'_>) -> Self {
        let mut numbers = FxHashMap::default();
        let mut number = |key: (usize, &'_ [u8])| {
            let next = numbers.len() as u32;
            *numbers.entry((key.0, key.1.to_vec())).or_insert(next)
        };
        let traits = vocabulary.tokens.iter().map(|token| {
            let [short, long] =
                ENDINGS.map(|letters| number((letters, ending(vocabulary.text_of(token), letters))));
            [short, long, number((0, &token.class(2).to_le_bytes()))]
        });
        Self { traits: traits.collect(), count: numbers.len() }
    }

    #[inline(always)]
    pub fn of(&self, token: usize) -> &[u32] {
        self.traits.get(token).map_or(&[], |traits| traits)
    }

    /// The mean state in which each token came, from the sum and the number of those states. Where there is
    /// little to go by, it is drawn towards the mean for the token's ending.
    pub fn mean_contexts(&self, sums: &[Vector], counts: &[f32]) -> Vec<Vector> {
        let (mut all, mut by_trait) = ((Vector::ZERO, 0.0), vec![(Vector::ZERO, 0.0); self.count]);
        for (token, (sum, &count)) in sums.iter().zip(counts).enumerate() {
            let vote = |(total, votes): &mut (Vector, f32)| {
                total.add(1.0 / (count + HALF_VOTE), sum);
                *votes += count / (count + HALF_VOTE);
            };
            vote(&mut all);
            self.of(token)[..ENDINGS.len()].iter().for_each(|&ending| vote(&mut by_trait[ending as usize]));
        }
        let drawn = |(mut sum, count): (Vector, f32), weight: f32, towards: Vector| {
            sum.add(weight, &towards);
            sum.times(1.0 / (count + weight))
        };
        let usual = drawn(all, SHORTER_VOTES, Vector::ZERO);
        let mean = |token: usize| {
            let endings = self.of(token)[..ENDINGS.len()].iter().map(|&ending| by_trait[ending as usize]);
            let expected = endings.fold(usual, |shorter, ending| drawn(ending, SHORTER_VOTES, shorter));
            drawn((sums[token], counts[token]), ENDING_USES, expected)
        };
        (0..sums.len()).map(mean).collect()
    }
}
