//! Trains a model on a corpus: choose the tokens, then by turns arrange them in a tree and train the
//! network, then tune the tables that adapt.

mod examples;
mod export;
mod learner;
mod passages;
mod restyle;
mod tokens;
mod tree;
mod tuning;
mod vector;

use super::codec;
use super::lanes::run_fastest;
use super::layout::{Adaptive, INPUTS, Tables};
use super::predict::network::MANNERS;
use super::text::vocabulary::Token;
use crate::error::TrainError;
use examples::Example;
use learner::{Learner, Lesson, RUN};
use passages::Passages;
use tree::Tree;
use vector::{Random, Vector};

/// The most tokens besides the fixed ones.
const MOST_TOKENS: usize = 26_000;
/// Added to the count of each token, so that the rarest do not sink too deep in the tree.
const PRIOR_COUNT: f32 = 4.0;
/// The steps in which a round's rate falls.
const LESSONS: usize = 100;

/// The sizes that suit a corpus.
struct Plan {
    /// The most classes at each level, from fine to coarse.
    classes: [usize; 3],
    rows: [usize; INPUTS],
    /// The tokens to train on with each tree. The early rounds only serve to find a good tree.
    rounds: [usize; 4],
    excerpts: usize,
}

impl Plan {
    fn new(examples: usize) -> Self {
        let scaled = |per_row: usize, least: usize, most: usize| (examples / per_row).clamp(least, most);
        let classes = [scaled(200, 256, 16_000), scaled(1000, 64, 4096), scaled(2000, 64, 512)];
        let pairs = [scaled(500, 1, 36_000), scaled(1000, 1, 16_000)];
        Self {
            classes,
            rows: [classes[0], classes[1], pairs[0], pairs[1], MANNERS, classes[1]],
            rounds: [
                examples.min(3_000_000),
                examples.min(6_000_000),
                examples.min(12_000_000),
                4 * examples,
            ],
            excerpts: scaled(400, 50, 10_000),
        }
    }
}

/// A new model, and how it did on text that was held out of its training.
#[derive(Clone, Debug)]
pub struct Trained {
    /// The model section of a dictionary.
    pub section: Vec<u8>,
    /// The bytes of that text.
    pub text_len: u64,
    /// The bytes that it was coded in.
    pub coded_len: u64,
}

/// Trains a model on `texts`, one for each document. `progress` is told the step, how much of it is done,
/// and how much there is to do. The same texts give the same bytes on any machine.
pub fn train(
    texts: &[Vec<u8>],
    progress: &mut dyn FnMut(&'static str, usize, usize),
) -> Result<Trained, TrainError> {
    let Passages { training, tuning, testing } = Passages::deal(texts)?;

    let census = tokens::score_lexemes(&training, |done| progress("choosing tokens", done, training.len()));
    let mut lexicon = tokens::choose(&census, MOST_TOKENS);
    let (examples, usage) =
        examples::collect(&lexicon, &training, |done| progress("splitting text", done, training.len()));
    examples::assign_shapes(&mut lexicon, &usage);

    let plan = Plan::new(examples.len());
    let masses: Vec<f32> = usage.iter().map(|usage| usage.count as f32 + PRIOR_COUNT).collect();
    let total = plan.rounds.iter().sum();
    let learner = learn(&mut lexicon.tokens, &masses, &examples, &plan, |done| {
        progress("training the model", done, total)
    });

    let inputs = export::input_rows(&learner);
    let untuned = Tables {
        vocabulary: lexicon.vocabulary(),
        tree: &export::tree_nodes(&learner),
        feedback: &export::feedback_nodes(&learner),
        inputs: inputs.each_ref().map(Vec::as_slice),
        adaptive: &bytemuck::zeroed_box::<Adaptive>(),
    };
    let advance = |done| progress("tuning the model", done, plan.excerpts);
    let adaptive = tuning::tune(&untuned, &training, &tuning, plan.excerpts, advance)?;
    let tables = Tables { adaptive: &adaptive, ..untuned };

    let (mut text_len, mut coded_len) = (0, 0);
    for passage in testing {
        text_len += passage.len() as u64;
        coded_len += codec::encode(&tables, passage)?.len() as u64;
    }
    Ok(Trained { section: tables.to_bytes(), text_len, coded_len })
}

/// Trains the network, and gives `tokens` their paths and classes.
fn learn(
    tokens: &mut [Token],
    masses: &[f32],
    examples: &[Example],
    plan: &Plan,
    mut advance: impl FnMut(usize),
) -> Learner {
    let (mut random, mut done) = (Random::new(), 0);
    let mut round = |mut previous: Option<Learner>, length: usize| {
        let contexts = match &mut previous {
            Some(learner) => learner.take_contexts(),
            None => masses.iter().map(|_| Vector::random(&mut random, 1.0)).collect(),
        };
        let (tree, old_tokens) = (Tree::new(masses, &contexts, &mut random), tokens.to_vec());
        let levels = plan.classes.map(|most| tree.classes(masses, most));
        for (number, token) in tokens.iter_mut().enumerate() {
            token.path = tree.paths[number].to_le();
            token.classes = levels.each_ref().map(|classes| classes[number].to_le());
        }
        let mut learner = Learner::new(tree, plan.rows, examples.len(), &mut random);
        if let Some(previous) = previous {
            learner.inherit(&previous, &old_tokens, tokens, masses);
        }
        for lesson in 0..LESSONS {
            if lesson == LESSONS / 4 {
                // The states of a raw network say little about a token.
                learner.take_contexts();
            }
            let (runs, pace) = (length.div_ceil(RUN * LESSONS), 1.0 - lesson as f32 / LESSONS as f32);
            run_fastest(Lesson { learner: &mut learner, examples, tokens, runs, pace });
            advance(done + (lesson + 1) * (length / LESSONS));
        }
        done += length;
        learner
    };
    let first = round(None, plan.rounds[0]);
    plan.rounds[1..].iter().fold(first, |learner, &length| round(Some(learner), length))
}
