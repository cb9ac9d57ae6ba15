//! What the encoder finds out about a plane before it turns to the network.

use filterchain_core::StageError;

use super::Effort;
use super::channel::Channel;
use super::description::Description;
use super::layout::{LAG, Layout, TILE, steps_of};
use super::linear::{FindResiduals, FitWeights, Linear, term_count};
use super::plane::{HERE, LEFT, Plane};
use super::recall::{RecallAll, Recalled};
use super::scene::Scene;
use crate::lanes::{Job, LANES, Lanes, Plain, run_fastest};
use crate::mixture::Alphabet;

/// Fewer flat tiles than this cost less to code than to point out.
const LEAST_SKIPPED: usize = 3;

/// A plane with its residuals, and a description that still has the built-in network.
pub(super) struct Survey {
    pub(super) plane: Plane,
    pub(super) description: Description,
    /// For each step of the coded tiles, if the plane has recall.
    pub(super) recalled: Vec<Recalled>,
}

impl Survey {
    /// The channel has at least two values. It has no recall yet.
    pub(super) fn new(
        picture: &[u8],
        channel: Channel,
        layout: Layout,
        references: &[Plane],
        effort: Effort,
    ) -> Result<Self, StageError> {
        let (values, common) = channel.levels(picture);
        let mut levels = vec![0; usize::from(channel.most_value()) + 1];
        for (level, &value) in values.iter().enumerate() {
            levels[usize::from(value)] = level as u16;
        }
        let mut plane = Plane::new(layout, Alphabet { top: (values.len() - 1) as u16 }, common)?;
        let levels = &levels[..];
        plane.fill(move |pixel| levels[usize::from(channel.get(picture, pixel))]);

        let tiles = run_fastest(FindCodedTiles(&plane));
        let mut linear = vec![0; term_count(references.len())];
        if !tiles.is_empty() {
            let batches = effort.linear_batches(tiles.len());
            linear = run_fastest(FitWeights { plane: &plane, references, tiles: &tiles, batches });
        }
        run_fastest(FindResiduals {
            plane: &mut plane,
            references,
            tiles: &tiles,
            linear: Linear::new(&linear),
        });
        let grid = find_grid(&plane, &tiles);
        let description = Description {
            references: references.len(),
            values,
            common,
            tiles,
            linear,
            grid,
            is_large: effort == Effort::Max,
            recall_bits: None,
            tuning: None,
        };
        Ok(Self { plane, description, recalled: Vec::new() })
    }

    pub(super) fn add_recall(&mut self, references: &[Plane], effort: Effort) -> Result<(), StageError> {
        let tiles = &self.description.tiles;
        let bits = effort.recall_bits(tiles.len());
        self.recalled = run_fastest(RecallAll { plane: &self.plane, references, tiles, bits })?;
        self.description.recall_bits = Some(bits);
        Ok(())
    }

    pub(super) fn drop_recall(&mut self) {
        self.recalled = Vec::new();
        self.description.recall_bits = None;
    }

    pub(super) fn scene<'a>(&'a self, references: &'a [Plane]) -> Scene<'a> {
        Scene { plane: &self.plane, references, description: &self.description, recalled: &self.recalled }
    }
}

struct FindCodedTiles<'a>(&'a Plane);

impl Job for FindCodedTiles<'_> {
    type Output = Vec<usize>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Vec<usize> {
        let mut tiles: Vec<usize> = Vec::new();
        for tile in 0..self.0.layout.tiles() {
            for step in steps_of(tile) {
                let window = self.0.window(step);
                let changes = window.sample::<L>(HERE).xor(window.sample(LEFT));
                if changes.to_array() != [0; LANES]
                    && changes.and(L::load(&self.0.layout.mask(step))).to_array() != [0; LANES]
                {
                    let start = match tiles.last() {
                        Some(&last) if tile - last <= LEAST_SKIPPED => last + 1,
                        _ => tile,
                    };
                    tiles.extend(start..=tile);
                    break;
                }
            }
        }
        tiles
    }
}

/// The column and the row, each of eight, with the largest residuals. In a picture that was once a JPEG, its
/// blocks begin there.
fn find_grid(plane: &Plane, tiles: &[usize]) -> [u8; 2] {
    let most_size = 16 << plane.alphabet.coarseness();
    let mut sizes = [[0_u32; LANES]; TILE];
    for &tile in tiles.iter().step_by((tiles.len() / 2000) | 1) {
        for (step, sizes) in steps_of(tile).zip(&mut sizes) {
            for (size, residual) in
                sizes.iter_mut().zip(plane.window(step).residual::<Plain>(HERE).to_array())
            {
                *size += u32::from(residual.unsigned_abs().min(most_size));
            }
        }
    }
    let mut totals = [[0; 8]; 2];
    for (step, sizes) in sizes.iter().enumerate() {
        for (lane, size) in sizes.iter().enumerate() {
            totals[0][step.wrapping_sub(LAG * lane) % 8] += size;
            totals[1][lane % 8] += size;
        }
    }
    totals.map(|totals| (0..8).max_by_key(|&phase| totals[usize::from(phase)]).unwrap_or(0))
}
