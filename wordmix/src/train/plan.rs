//! The sizes and rates that each recipe gives a corpus. Changing one changes the models that it builds.

use crate::layout::INPUTS;
use crate::predict::network::MANNERS;
use crate::recipe::Recipe;

/// How fast the network learns, and what keeps it from learning its examples by heart.
#[derive(Clone, Copy)]
pub(super) struct Rates {
    pub inputs: [f32; INPUTS],
    /// The pull of a row towards zero.
    pub decay: f32,
    /// The most that is added at random to each unit of the state before a choice.
    pub noise: f32,
}

pub(super) struct Plan {
    /// The most classes at each level, from fine to coarse.
    pub classes: [usize; 3],
    pub rows: [usize; INPUTS],
    /// The tokens to train on with each tree. The early rounds only serve to find a good tree.
    pub rounds: Vec<usize>,
    pub excerpts: usize,
    pub rates: Rates,
    /// Whether tokens learn from their kin. Each token then has a fine class to itself.
    pub has_kinship: bool,
}

impl Plan {
    /// For a text of `examples` tokens, from a vocabulary of `tokens`.
    pub fn new(recipe: Recipe, examples: usize, tokens: usize) -> Self {
        let scaled = |per_unit: usize, least: usize, most: usize| (examples / per_unit).clamp(least, most);
        let decay = |small_corpus: f32| (small_corpus / examples as f32).clamp(0.01, 0.05);
        let rows = |[fine, medium, _]: [usize; 3], fine_pairs: usize, coarse_pairs: usize| {
            [fine, medium, fine_pairs, coarse_pairs, MANNERS, medium]
        };
        let excerpts = scaled(400, 50, 10_000);
        match recipe {
            Recipe::First => {
                let classes = [scaled(200, 256, 16_000), scaled(1000, 64, 4096), scaled(2000, 64, 512)];
                let early = [3_000_000, 6_000_000, 12_000_000].map(|most| examples.min(most));
                Self {
                    classes,
                    rows: rows(classes, scaled(500, 1, 36_000), scaled(1000, 1, 16_000)),
                    rounds: [&early[..], &[4 * examples]].concat(),
                    excerpts,
                    rates: Rates {
                        inputs: [0.5, 0.35, 0.3, 0.3, 0.5, 0.1],
                        decay: decay(100_000.0),
                        noise: 0.0,
                    },
                    has_kinship: false,
                }
            }
            Recipe::Second => {
                let classes = [tokens, scaled(1600, 64, 4096), scaled(2000, 64, 256)];
                let mut rounds = vec![examples.min(3_000_000); scaled(250_000, 3, 6)];
                rounds.push(scaled(125_000, 4, 12) * examples);
                Self {
                    classes,
                    // Pairs of single tokens recur too seldom in a small corpus to be worth a table.
                    rows: rows(classes, 1, scaled(320, 1, 16_000)),
                    rounds,
                    excerpts,
                    rates: Rates {
                        inputs: [0.3, 0.2, 0.2, 0.2, 0.3, 0.06],
                        decay: decay(50_000.0),
                        noise: 0.2,
                    },
                    has_kinship: true,
                }
            }
        }
    }
}
