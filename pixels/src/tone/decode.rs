//! Decoding a picture, plane by plane.

use filterchain_core::{DecodeContext, Raster, SampleDepth, StageError, bits, wire};

use super::channel::Channel;
use super::description::Description;
use super::inputs::Situation;
use super::layout::{Layout, steps_of};
use super::linear::Linear;
use super::plane::{Field, LEFT, Plane, View};
use super::recall::Recall;
use super::{CONSTANT, COPY, MODE, MODELLED, MOST_REFERENCES};
use crate::lanes::{Job, Lanes, run_fastest};
use crate::mixture::Mixture;
use crate::network::Workspace;
use crate::{buffer, rans};

pub(super) fn decode(mut input: &[u8], context: &DecodeContext<'_>) -> Result<Vec<u8>, StageError> {
    let input = &mut input;
    let (raster, height) = read_header(input)?;
    let len = context.check_len(height.saturating_mul(raster.row_len() as u64))?;
    let layout = Layout::new(raster.width(), height as usize);
    let planes = raster.channels().min(MOST_REFERENCES + 1) as u64;
    let tile_list = (layout.tiles() * size_of::<usize>()) as u64;
    let footprint = planes * Plane::footprint(&layout) + tile_list;
    context.check_memory(footprint)?;

    let mut picture = buffer::zeroed(len)?;
    let pixels = raster.width() * height as usize;
    let mut is_done = vec![false; raster.channels()];
    let mut references = Vec::new();
    for _ in 0..raster.channels() {
        let tag = wire::take_byte(input)?;
        let number = usize::from(tag & 15);
        if is_done.get(number) != Some(&false) {
            return Err(StageError::corrupt("a channel does not exist, or comes twice"));
        }
        let channel = Channel::new(raster, number);
        match tag >> 4 {
            CONSTANT => {
                let value = wire::take_varint(input)?;
                if value > channel.most_value().into() {
                    return Err(StageError::corrupt("a channel's value is out of range"));
                }
                for pixel in 0..pixels {
                    channel.set(&mut picture, pixel, value as u16);
                }
            }
            COPY => {
                let source = usize::from(wire::take_byte(input)?);
                if is_done.get(source) != Some(&true) {
                    return Err(StageError::corrupt("a channel copies one that has not come yet"));
                }
                let source = Channel::new(raster, source);
                for pixel in 0..pixels {
                    let value = source.get(&picture, pixel);
                    channel.set(&mut picture, pixel, value);
                }
            }
            MODELLED => {
                let len = wire::take_varint(input)?;
                let bytes = wire::take_bytes(input, len)?;
                let description = &Description::read(bytes, &layout, channel.most_value(), references.len())?;
                context.check_memory(footprint + description.recall_bits.map_or(0, Recall::footprint))?;
                let mut plane = Plane::new(layout, description.alphabet(), description.common)?;
                let decoder = rans::Decoder::new(input)?;
                run_fastest(DecodePlane {
                    plane: &mut plane,
                    references: &references,
                    description,
                    decoder,
                })?;
                let values = &description.values[..];
                let picture = &mut picture[..];
                plane.drain(move |pixel, level| channel.set(picture, pixel, values[usize::from(level)]));
                super::add_reference(&mut references, plane);
            }
            _ => return Err(StageError::corrupt("a channel is of no known kind")),
        }
        is_done[number] = true;
    }
    bits::expect_end(input)?;
    Ok(picture)
}

fn read_header(input: &mut &[u8]) -> Result<(Raster, u64), StageError> {
    let mode = wire::take_byte(input)?;
    if mode != MODE {
        return Err(StageError::needs_newer(format!("mode {mode} of tone")));
    }
    let [channels, bits] = wire::take_array(input)?;
    let width = u32::try_from(wire::take_varint(input)?).unwrap_or(0);
    let height = wire::take_varint(input)?;
    SampleDepth::of_bits(bits)
        .filter(|&depth| depth != SampleDepth::One && (1..=super::MOST_ROWS).contains(&height))
        .and_then(|depth| Some((Raster::new(width, channels, depth)?, height)))
        .ok_or_else(|| StageError::corrupt("the picture's size or depth is impossible"))
}

struct DecodePlane<'a> {
    plane: &'a mut Plane,
    references: &'a [Plane],
    description: &'a Description,
    decoder: rans::Decoder<'a>,
}

impl Job for DecodePlane<'_> {
    type Output = Result<(), StageError>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let Self { plane, references, description, mut decoder } = self;
        let layout = plane.layout;
        let outside = L::splat(plane.outside);
        let linear = Linear::new(&description.linear);
        let network = description.network();
        let mut space = Workspace::<L>::new();
        let mut recall = description.recall_bits.map(Recall::new).transpose()?;
        let mut coded_tiles = description.tiles.iter().peekable();
        for tile in 0..layout.tiles() {
            let is_coded = coded_tiles.next_if_eq(&&tile).is_some();
            for step in steps_of(tile) {
                let mask = layout.mask(step);
                let is_inside = L::load(&mask);
                if !is_coded {
                    plane.store(
                        Field::Samples,
                        step,
                        is_inside.select(plane.window(step).sample(LEFT), outside),
                    );
                    continue;
                }
                let view = View::new(plane, references, step);
                if let Some(recall) = &mut recall {
                    recall.aim::<L>(&view);
                }
                let guess = linear.guess::<L>(plane, &view);
                let mut recalled = None;
                if let Some(recall) = &mut recall {
                    recalled = Some(recall.look_up::<L>(plane, &view));
                }
                let situation = Situation {
                    plane,
                    view,
                    step,
                    grid: description.grid,
                    guess,
                    recalled: recalled.as_ref(),
                };
                let forecast = situation.fill_inputs(&mut space.values);
                network.run(&mut space);
                let mixture = Mixture::new(plane.alphabet, &forecast, &space.values);
                let (levels, parts) = mixture.find(&decoder.points(plane.alphabet.precision()));

                let samples = plane.samples_of(levels);
                plane.store(Field::Samples, step, is_inside.select(samples, outside));
                plane.store(Field::Residuals, step, samples.minus(guess).and(is_inside));
                decoder.take(&parts, &mask)?;
                if let Some(recall) = &mut recall {
                    recall.learn(&levels.to_array(), &mask);
                }
            }
        }
        decoder.finish()
    }
}
