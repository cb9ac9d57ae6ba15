//! How the encoder settles whether a plane has recall, and weights of its own.

use filterchain_core::StageError;

use super::Effort;
use super::layout::{TILE, steps_of};
use super::plane::{HERE, Plane};
use super::recall::RecallAll;
use super::scene::{Code, Fit, Scene, Sink};
use super::survey::Survey;
use crate::lanes::{Lanes, Plain, run_fastest};
use crate::network::{Learner, Network, Tuning};
use crate::rans::Meter;

pub(super) fn choose_model(
    survey: &mut Survey,
    references: &[Plane],
    effort: Effort,
) -> Result<(), StageError> {
    let tiles = survey.description.tiles.len();
    if recall_clearly_pays(survey, references)? {
        survey.add_recall(references, effort)?;
    } else if effort == Effort::Max {
        let trial_batches = Effort::Quick.fitting_batches(tiles);
        let without = tune(survey.scene(references), trial_batches, Effort::Quick)?.bits;
        survey.add_recall(references, effort)?;
        let with = tune(survey.scene(references), trial_batches, Effort::Quick)?.bits;
        // Recall slows the decoder, so a tie goes against it.
        if with + with / 200 >= without {
            survey.drop_recall();
        }
    }
    let batches = effort.fitting_batches(tiles);
    if batches > 0 {
        survey.description.tuning = tune(survey.scene(references), batches, effort)?.tuning;
    }
    Ok(())
}

/// Tries recall on four stretches of the plane, and sees whether it is wrong far less often than the first guess.
fn recall_clearly_pays(survey: &Survey, references: &[Plane]) -> Result<bool, StageError> {
    let plane = &survey.plane;
    let all = &survey.description.tiles;
    let stretch = (all.len() / 64).max((all.len() / 16).clamp(16, 64)).min(all.len() / 4);
    let starts = [1, 3, 5, 7].map(|eighths| all.len() / 4 * eighths / 2 - stretch / 2);
    let tiles: Vec<usize> = starts.iter().flat_map(|&start| &all[start..][..stretch]).copied().collect();
    let bits = Effort::Quick.recall_bits(tiles.len());
    let recalled = run_fastest(RecallAll { plane, references, tiles: &tiles, bits })?;

    let half_level = Plain::splat(1 << plane.alphabet.fraction() >> 1);
    let count = |mask: Plain| u64::from(mask.to_array().iter().sum::<i16>().unsigned_abs());
    let mut wrong_guesses = 0;
    let mut wrong_recalls = 0;
    // The first stretch only fills the tables.
    for (step, recalled) in tiles.iter().flat_map(|&tile| steps_of(tile)).zip(&recalled).skip(stretch * TILE)
    {
        let window = plane.window(step);
        let is_inside = Plain::load(&plane.layout.mask(step));
        let is_right = plane.levels_of(window.sample::<Plain>(HERE)).equal(Plain::load(&recalled.levels));
        wrong_guesses += count(window.residual::<Plain>(HERE).magnitude().greater(half_level));
        wrong_recalls += count(is_inside) - count(is_right.and(is_inside));
    }
    Ok(4 * wrong_recalls < 3 * wrong_guesses)
}

pub(super) struct Verdict {
    pub(super) tuning: Option<Tuning>,
    /// About what the plane then takes.
    bits: u64,
}

fn tune(scene: Scene<'_>, batches: usize, effort: Effort) -> Result<Verdict, StageError> {
    if batches == 0 {
        return judge(scene, None, effort);
    }
    let variant = scene.description.variant();
    let mut learner = Learner::new(variant.shape(), &variant.weights());
    let held_out = effort.held_out_stride(scene.description.tiles.len());
    run_fastest(Fit { scenes: &[scene], learner: &mut learner, batches, rate: effort.rate(), held_out });
    judge(scene, Some(&learner.weights()), effort)
}

/// Keeps `fitted` weights only if they save more than they cost, on tiles that the fitting never saw. So a fit that
/// goes bad does no harm.
pub(super) fn judge(scene: Scene<'_>, fitted: Option<&[i16]>, effort: Effort) -> Result<Verdict, StageError> {
    let shape = scene.description.variant().shape();
    let built_in = scene.description.variant().weights();
    let stride = effort.held_out_stride(scene.description.tiles.len());
    let bits_with = |weights: &[i16]| {
        let mut meter = Meter::new();
        let network = &Network::new(shape, weights);
        run_fastest(Code { scene, network, stride, sink: Sink::Meter(&mut meter) })?;
        Ok::<_, StageError>(meter.bits() * stride as u64)
    };
    let mut best = Verdict { tuning: None, bits: bits_with(&built_in)? };
    let Some(fitted) = fitted else { return Ok(best) };
    for shift in effort.tuning_shifts(best.bits) {
        let tuning = Tuning::between(&built_in, fitted, shift);
        let mut weights = built_in.clone();
        tuning.apply(&mut weights);
        let bits = bits_with(&weights)? + tuning.cost(shape);
        if bits < best.bits {
            best = Verdict { tuning: Some(tuning), bits };
        }
    }
    Ok(best)
}
