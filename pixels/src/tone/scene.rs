//! A plane whose samples are all known, so that its steps can be visited in any order: to fit the network, to
//! measure it, and to code them backwards.

use filterchain_core::StageError;
use filterchain_core::samples::Rng;

use super::description::Description;
use super::inputs::Situation;
use super::layout::TILE;
use super::plane::{HERE, Plane, View};
use super::recall::Recalled;
use crate::lanes::{Job, LANES, Lanes};
use crate::mixture::{Forecast, Mixture, Targets};
use crate::network::batch::STEPS;
use crate::network::{Learner, MOST_VALUES, Network, VALUE_ONE, Workspace};
use crate::rans::{self, Meter};

#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub(super) plane: &'a Plane,
    pub(super) references: &'a [Plane],
    pub(super) description: &'a Description,
    /// Empty if the plane has no recall.
    pub(super) recalled: &'a [Recalled],
}

struct Step<L> {
    forecast: Forecast<L>,
    levels: L,
    mask: [i16; LANES],
}

impl Scene<'_> {
    /// `number` counts the steps of coded tiles only, here and below.
    #[inline(always)]
    fn step(&self, number: usize) -> usize {
        self.description.tiles[number / TILE] * TILE + number % TILE
    }

    #[inline(always)]
    fn prefetch<L: Lanes>(&self, number: usize) {
        self.plane.prefetch_window::<L>(self.step(number));
        for reference in self.references {
            reference.prefetch_window::<L>(self.step(number));
        }
        if let Some(recalled) = self.recalled.get(number) {
            L::prefetch(recalled);
        }
    }

    #[inline(always)]
    fn visit<L: Lanes>(&self, number: usize, inputs: &mut [L; MOST_VALUES]) -> Step<L> {
        let step = self.step(number);
        let view = View::new(self.plane, self.references, step);
        let samples = view.own.sample::<L>(HERE);
        let guess = samples.minus(view.own.residual(HERE));
        let recalled = self.recalled.get(number);
        let situation =
            Situation { plane: self.plane, view, step, grid: self.description.grid, guess, recalled };
        Step {
            forecast: situation.fill_inputs(inputs),
            levels: self.plane.levels_of(samples),
            mask: self.plane.layout.mask(step),
        }
    }
}

/// What becomes of the parts that the network gives.
pub(super) enum Sink<'a> {
    Coder(&'a mut rans::Encoder),
    Meter(&'a mut Meter),
}

/// Runs the network over one in every `stride` of the coded tiles, last to first.
pub(super) struct Code<'a> {
    pub(super) scene: Scene<'a>,
    pub(super) network: &'a Network,
    pub(super) stride: usize,
    pub(super) sink: Sink<'a>,
}

impl Job for Code<'_> {
    type Output = Result<(), StageError>;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> Self::Output {
        let mut space = Workspace::<L>::new();
        for tile in (0..self.scene.description.tiles.len()).step_by(self.stride).rev() {
            self.scene.prefetch::<L>(tile.saturating_sub(self.stride) * TILE);
            for number in (tile * TILE..(tile + 1) * TILE).rev() {
                let step = self.scene.visit(number, &mut space.values);
                self.network.run(&mut space);
                let parts =
                    Mixture::new(self.scene.plane.alphabet, &step.forecast, &space.values).parts(step.levels);
                match &mut self.sink {
                    Sink::Coder(encoder) => encoder.put(&parts, &step.mask)?,
                    Sink::Meter(meter) => meter.add(&parts, &step.mask),
                }
            }
        }
        Ok(())
    }
}

/// Teaches a network from random steps of `scenes`, each of which has at least two coded tiles.
pub(super) struct Fit<'a> {
    pub(super) scenes: &'a [Scene<'a>],
    pub(super) learner: &'a mut Learner,
    pub(super) batches: usize,
    /// At the start. It falls evenly to zero.
    pub(super) rate: f32,
    /// The tiles that [`Code`] visits with this stride are left out, so that they can judge the result.
    pub(super) held_out: usize,
}

impl<'a> Fit<'a> {
    #[inline(always)]
    fn draw(&self, rng: &mut Rng) -> (&'a Scene<'a>, usize) {
        let scene = &self.scenes[rng.below(self.scenes.len())];
        loop {
            let number = rng.below(scene.description.tiles.len() * TILE);
            if !(number / TILE).is_multiple_of(self.held_out) {
                return (scene, number);
            }
        }
    }
}

impl Job for Fit<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        const WARM_UP: f32 = 20.0;
        let mut rng = Rng(1);
        let mut inputs = [L::splat(0); MOST_VALUES];
        let mut targets = Targets::new();
        // Each step is drawn a batch ahead, so that it is in the cache when its turn comes.
        let mut drawn = [(); STEPS].map(|()| self.draw(&mut rng));
        for batch in 0..self.batches {
            for (place, (scene, number)) in drawn.iter_mut().enumerate() {
                let step = scene.visit(*number, &mut inputs);
                for (row, &input) in self.learner.inputs().iter_mut().zip(&inputs) {
                    row.set(place, input, 1.0 / f32::from(VALUE_ONE));
                }
                targets.set(place, scene.plane.alphabet, &step.forecast, step.levels, L::load(&step.mask));
                (*scene, *number) = self.draw(&mut rng);
                scene.prefetch::<L>(*number);
            }
            let (outputs, slopes) = self.learner.forward::<L::Floats>();
            targets.slopes(outputs, slopes);
            let warmth = ((batch + 1) as f32 / WARM_UP).min(1.0);
            self.learner.learn::<L::Floats>(self.rate * warmth * (1.0 - batch as f32 / self.batches as f32));
        }
    }
}
