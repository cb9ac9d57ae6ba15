//! Coding a picture, plane by plane.

use filterchain_core::{Raster, StageError, wire};

use super::channel::Channel;
use super::choice::choose_model;
use super::layout::Layout;
use super::plane::Plane;
use super::scene::{Code, Sink};
use super::survey::Survey;
use super::{CONSTANT, COPY, Effort, MODE, MODELLED};
use crate::lanes::run_fastest;
use crate::rans;

/// How a channel is stored.
pub(super) enum Source {
    Constant(u16),
    Copy(usize),
    Modelled,
}

/// The channels in the order of their coding. Green, which says the most about red and blue, comes first.
pub(super) fn sources(picture: &[u8], raster: Raster) -> Vec<(usize, Source)> {
    let mut order: Vec<usize> = (0..raster.channels()).collect();
    if raster.channels() >= 3 {
        order.swap(0, 1);
    }
    let source_of = |place: usize| {
        let channel = Channel::new(raster, order[place]);
        if let Some(value) = channel.only_value(picture) {
            return Source::Constant(value);
        }
        let twin =
            order[..place].iter().find(|&&earlier| channel.equals(Channel::new(raster, earlier), picture));
        twin.map_or(Source::Modelled, |&earlier| Source::Copy(earlier))
    };
    (0..order.len()).map(|place| (order[place], source_of(place))).collect()
}

/// `picture` is one or more whole rows of 8 or 16 bits.
pub(super) fn encode(
    picture: &[u8],
    raster: Raster,
    effort: Effort,
    output: &mut Vec<u8>,
) -> Result<(), StageError> {
    let height = picture.len() / raster.row_len();
    output.extend([MODE, raster.channels() as u8, raster.depth().bits()]);
    wire::put_varint(output, raster.width() as u64);
    wire::put_varint(output, height as u64);
    let layout = Layout::new(raster.width(), height);
    let mut references = Vec::new();
    for (number, source) in sources(picture, raster) {
        match source {
            Source::Constant(value) => {
                output.push(CONSTANT << 4 | number as u8);
                wire::put_varint(output, value.into());
            }
            Source::Copy(earlier) => output.extend([COPY << 4 | number as u8, earlier as u8]),
            Source::Modelled => {
                output.push(MODELLED << 4 | number as u8);
                let mut survey =
                    Survey::new(picture, Channel::new(raster, number), layout, &references, effort)?;
                choose_model(&mut survey, &references, effort)?;
                encode_plane(&survey, &references, output)?;
                super::add_reference(&mut references, survey.plane);
            }
        }
    }
    Ok(())
}

fn encode_plane(survey: &Survey, references: &[Plane], output: &mut Vec<u8>) -> Result<(), StageError> {
    let description = survey.description.to_bytes();
    wire::put_varint(output, description.len() as u64);
    output.extend(description);
    let mut encoder = rans::Encoder::new();
    let network = &survey.description.network();
    run_fastest(Code {
        scene: survey.scene(references),
        network,
        stride: 1,
        sink: Sink::Coder(&mut encoder),
    })?;
    encoder.finish(output)
}
