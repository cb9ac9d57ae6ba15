//! Finds starting values for the tables that adapt. Each excerpt is coded from the values so far, which
//! then move part of the way to where that coding left them.

use filterchain_core::StageError;

use super::restyle::restyle;
use super::vector::Random;
use crate::codec::Encode;
use crate::lanes::run_fastest;
use crate::layout::{Adaptive, Tables};

/// The shortest excerpt. The others are up to 2 to the `DOUBLINGS` times as long.
const SHORTEST: usize = 2000;
const DOUBLINGS: usize = 7;

/// A random excerpt that starts at a line, where there are any.
fn excerpt<'a>(passages: &[&'a [u8]], len: usize, random: &mut Random) -> &'a [u8] {
    // Of two passages the longer is taken, since it holds more of the corpus.
    let passage = [0, 1]
        .map(|_| passages[random.below(passages.len())])
        .into_iter()
        .max_by_key(|passage| passage.len());
    let passage = passage.unwrap_or_default();
    let text = &passage[random.below(passage.len().saturating_sub(len) + 1)..];
    let start = text.iter().take(200).position(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    &text[start..text.len().min(start + len)]
}

/// The mixer learns only from `unseen`, since it would trust the network too much on text that the network
/// was trained on. Layout and case are learned from `seen` as well.
pub(super) fn tune(
    tables: &Tables<'_>,
    seen: &[&[u8]],
    unseen: &[&[u8]],
    excerpts: usize,
    mut advance: impl FnMut(usize),
) -> Result<Box<Adaptive>, StageError> {
    let (mut start, mut random) = (bytemuck::zeroed_box::<Adaptive>(), Random::new());
    for done in 0..excerpts {
        let is_unseen = done % 4 == 0;
        let len = SHORTEST << if is_unseen { random.below(DOUBLINGS + 1) } else { random.below(3) };
        let text = restyle(excerpt(if is_unseen { unseen } else { seen }, len, &mut random), &mut random);
        let mut end = start.clone();
        run_fastest(Encode { tables, adaptive: &mut end, text: &text, output: Vec::new() })?;

        // In 1,024ths, falling from all of the way to a little.
        let left = (1024 * (excerpts - done) / excerpts) as i64;
        let pace = (left * left / 1024).max(8);
        let nudge = |from: i64, to: i64, pace: i64| from + (((to - from) * pace + 512) >> 10);
        let wide = |start: &mut [i32], end: &[i32], pace: i64| {
            start
                .iter_mut()
                .zip(end)
                .for_each(|(from, &to)| *from = nudge((*from).into(), to.into(), pace) as i32);
        };
        if is_unseen {
            wide(start.mixer.as_flattened_mut(), end.mixer.as_flattened(), pace);
        }
        wide(
            start.style.as_flattened_mut(),
            end.style.as_flattened(),
            pace * SHORTEST as i64 / len.min(4 * SHORTEST) as i64,
        );
        for (from, &to) in start.numbers.as_flattened_mut().iter_mut().zip(end.numbers.as_flattened()) {
            *from = nudge((*from).into(), to.into(), pace / 4 + 4) as i16;
        }
        advance(done + 1);
    }
    Ok(start.converted())
}
