//! Trains a model on a corpus: choose the tokens, then by turns arrange them in a tree and train the
//! network, then tune the tables that adapt.

mod examples;
mod export;
mod floats;
mod kinship;
mod learner;
mod lesson;
mod passages;
mod plan;
mod restyle;
mod tokens;
mod tree;
mod tuning;
mod vector;

use super::codec;
use super::layout::{Adaptive, Tables};
use super::recipe::Recipe;
use crate::error::TrainError;
use examples::Example;
use floats::run_fastest;
use kinship::Kinship;
use learner::Learner;
use lesson::{Lesson, RUN};
use passages::Passages;
use plan::Plan;
use tokens::Lexicon;
use tree::Tree;
use vector::{Random, Vector};

/// From this many bytes of text, rare tokens need no help, and every recipe trains as the first does.
const LARGE_CORPUS: usize = 32 << 20;
/// Added to the count of each token, so that the rarest do not sink too deep in the tree.
const PRIOR_COUNT: f32 = 4.0;
/// The steps in which a round's rate falls.
const LESSONS: usize = 100;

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
    recipe: Recipe,
    progress: &mut dyn FnMut(&'static str, usize, usize),
) -> Result<Trained, TrainError> {
    let is_large = texts.iter().map(Vec::len).sum::<usize>() >= LARGE_CORPUS;
    let recipe = if is_large { Recipe::First } else { recipe };
    let Passages { training, tuning, testing } = Passages::deal(texts, recipe)?;

    let census = tokens::score_lexemes(&training, |done| progress("choosing tokens", done, training.len()));
    let mut lexicon = tokens::choose(&census, recipe);
    let (examples, usage) =
        examples::collect(&lexicon, &training, |done| progress("splitting text", done, training.len()));
    examples::assign_shapes(&mut lexicon, &usage);

    let plan = Plan::new(recipe, examples.len(), lexicon.tokens.len());
    let masses: Vec<f32> = usage.iter().map(|usage| usage.count as f32 + PRIOR_COUNT).collect();
    let total = plan.rounds.iter().sum();
    let learner =
        learn(&mut lexicon, &masses, &examples, &plan, |done| progress("training the model", done, total));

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

/// Trains the network, and gives the tokens their paths and classes.
fn learn(
    lexicon: &mut Lexicon,
    masses: &[f32],
    examples: &[Example],
    plan: &Plan,
    mut advance: impl FnMut(usize),
) -> Learner {
    let (mut random, mut done) = (Random::new(), 0);
    let mut round = |previous: Option<Learner>, length: usize| {
        let mut learner = start_round(previous, lexicon, masses, examples.len(), plan, &mut random);
        for lesson in 0..LESSONS {
            if lesson == LESSONS / 4 {
                // The states of a raw network say little about a token.
                learner.forget_contexts();
            }
            let (runs, pace) = (length.div_ceil(RUN * LESSONS), 1.0 - lesson as f32 / LESSONS as f32);
            run_fastest(Lesson { learner: &mut learner, examples, tokens: &lexicon.tokens, runs, pace });
            advance(done + (lesson + 1) * (length / LESSONS));
        }
        done += length;
        learner
    };
    let first = round(None, plan.rounds[0]);
    plan.rounds[1..].iter().fold(first, |learner, &length| round(Some(learner), length))
}

/// Arranges the tokens by what the `previous` round learned of them, and makes a network for that tree.
fn start_round(
    previous: Option<Learner>,
    lexicon: &mut Lexicon,
    masses: &[f32],
    examples: usize,
    plan: &Plan,
    random: &mut Random,
) -> Learner {
    let contexts = match &previous {
        Some(learner) => learner.mean_contexts(),
        None => masses.iter().map(|_| Vector::random(random, 1.0)).collect(),
    };
    let (tree, old_tokens) = (Tree::new(masses, &contexts, random), lexicon.tokens.clone());
    let fine = if plan.has_kinship {
        (0..masses.len() as u16).collect()
    } else {
        tree.classes(masses, plan.classes[0])
    };
    let levels = [fine, tree.classes(masses, plan.classes[1]), tree.classes(masses, plan.classes[2])];
    for (number, token) in lexicon.tokens.iter_mut().enumerate() {
        token.path = tree.paths[number].to_le();
        token.classes = levels.each_ref().map(|classes| classes[number].to_le());
    }
    let kinship = if plan.has_kinship { Kinship::new(lexicon.vocabulary()) } else { Kinship::default() };
    let mut learner = Learner::new(plan, kinship, tree, examples, random);
    if let Some(previous) = previous {
        learner.inherit(&previous, &old_tokens, &lexicon.tokens, masses);
    }
    learner
}
