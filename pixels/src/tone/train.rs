//! How the built-in networks were made.

use filterchain_core::samples::Rng;
use filterchain_core::{Raster, StageError};

use super::built_in::Variant;
use super::channel::Channel;
use super::description::Description;
use super::encode::{Source, sources};
use super::layout::Layout;
use super::plane::Plane;
use super::recall::Recalled;
use super::scene::{Fit, Scene};
use super::survey::Survey;
use super::{Effort, MOST_REFERENCES};
use crate::lanes::run_fastest;
use crate::network::{Learner, Shape};

/// The first modelled planes of a picture, and what is known of each.
#[derive(Default)]
struct Lesson {
    planes: Vec<Plane>,
    details: Vec<(Description, Vec<Recalled>)>,
}

impl Lesson {
    fn new(raster: Raster, picture: &[u8], has_recall: bool) -> Result<Self, StageError> {
        let layout = Layout::new(raster.width(), picture.len() / raster.row_len());
        let mut lesson = Self::default();
        for (number, source) in sources(picture, raster) {
            if matches!(source, Source::Modelled) && lesson.planes.len() <= MOST_REFERENCES {
                let channel = Channel::new(raster, number);
                let mut survey = Survey::new(picture, channel, layout, &lesson.planes, Effort::Quick)?;
                if has_recall {
                    survey.add_recall(&lesson.planes, Effort::Quick)?;
                }
                lesson.planes.push(survey.plane);
                lesson.details.push((survey.description, survey.recalled));
            }
        }
        Ok(lesson)
    }

    fn scene(&self, references: usize) -> Option<Scene<'_>> {
        let (description, recalled) = self.details.get(references)?;
        let plane = &self.planes[references];
        let scene = Scene { plane, references: &self.planes[..references], description, recalled };
        (description.tiles.len() >= 2).then_some(scene)
    }
}

/// Trains the networks of `tone`, each on so many `batches` of 64 samples, and gives the bytes of their file.
/// Those without recall learn from `scans`, and those with it from `drawings`. Each list needs a colour picture.
pub fn train_tone(
    scans: &[(Raster, Vec<u8>)],
    drawings: &[(Raster, Vec<u8>)],
    batches: usize,
) -> Result<Vec<u8>, StageError> {
    let lessons_of = |pictures: &[(Raster, Vec<u8>)], has_recall| -> Result<Vec<Lesson>, StageError> {
        pictures.iter().map(|(raster, picture)| Lesson::new(*raster, picture, has_recall)).collect()
    };
    let lessons = [lessons_of(scans, false)?, lessons_of(drawings, true)?];
    let mut file = Vec::new();
    for variant in Variant::all() {
        let lessons = &lessons[usize::from(variant.has_recall)];
        let scenes: Vec<Scene<'_>> =
            lessons.iter().filter_map(|lesson| lesson.scene(variant.references)).collect();
        if scenes.is_empty() {
            return Err(StageError::failed("there is no colour picture to train on"));
        }
        let mut learner = Learner::new(variant.shape(), &random_weights(variant.shape()));
        run_fastest(Fit {
            scenes: &scenes,
            learner: &mut learner,
            batches,
            rate: 0.002,
            held_out: usize::MAX,
        });
        file.extend(learner.weights().into_iter().flat_map(i16::to_le_bytes));
    }
    Ok(file)
}

fn random_weights(shape: Shape) -> Vec<i16> {
    let mut rng = Rng(1);
    (0..shape.weight_count()).map(|_| rng.below(401) as i16 - 200).collect()
}
