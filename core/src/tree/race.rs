//! Running candidate chains and keeping the smallest result. What they share at their start runs once.

use super::coded::Coded;
use crate::chain::is_same_stage;
use crate::{Probe, Result, Step};

/// The steps that a candidate has yet to run, and its place among the others.
type Runner<'a> = (usize, &'a [Step]);

/// The smallest result, or the first of equals. `None` if there are no chains.
pub(super) fn race(probe: &Probe<'_>, chains: &[Vec<Step>]) -> Result<Option<Coded>> {
    let runners = chains.iter().map(Vec::as_slice).enumerate().collect();
    Ok(run(probe, runners)?.map(|(_, coded)| coded))
}

fn run(probe: &Probe<'_>, mut runners: Vec<Runner<'_>>) -> Result<Option<(usize, Coded)>> {
    let rank = |(place, coded): &(usize, Coded)| (coded.len_or(probe.bytes().len()), *place);
    let mut best = None;
    while let Some(&(place, steps)) = runners.first() {
        let together: Vec<_> = runners.extract_if(.., |(_, other)| start_alike(steps, other)).collect();
        let result = match steps.first() {
            None => Some((place, Coded::unchanged(probe))),
            Some(step) => {
                let is_next_sure = together.iter().all(|(_, other)| go_on_alike(steps, other));
                let output = probe.pass_to(step, steps.get(1).filter(|_| is_next_sure))?;
                let rests = together.into_iter().map(|(place, steps)| (place, &steps[1..])).collect();
                let rest = run(output.as_deref().unwrap_or(probe), rests)?;
                rest.map(|(place, coded)| (place, coded.behind(&step.stage, output)))
            }
        };
        best = best.into_iter().chain(result).min_by_key(rank);
    }
    Ok(best)
}

/// Whether one run of the first step serves both.
fn start_alike(one: &[Step], other: &[Step]) -> bool {
    match (one.first(), other.first()) {
        (Some(first), Some(second)) => {
            first.is_same(second) && (!first.stage.spec().shapes_for_next || go_on_alike(one, other))
        }
        (first, second) => first.is_none() && second.is_none(),
    }
}

/// Whether the same stage comes second in both.
fn go_on_alike(one: &[Step], other: &[Step]) -> bool {
    match (one.get(1), other.get(1)) {
        (Some(first), Some(second)) => is_same_stage(&*first.stage, &*second.stage),
        (first, second) => first.is_none() && second.is_none(),
    }
}
