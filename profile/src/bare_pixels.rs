//! Telling the rows of uncompressed pixels from the bytes alone, for a TIFF whose directory cannot be had.
//!
//! Pixels differ little from their neighbours, and least of all from those one row up. A wrong guess costs size, and
//! never a byte of the input.

use std::ops::{Range, RangeInclusive};

use filterchain_core::{Raster, SampleDepth};

use crate::signatures::is_text;

/// A row has this many bytes at least and at most, and the bytes hold so many rows at least.
const ROW_LENS: Range<usize> = 96..256 << 10;
const LEAST_ROWS: usize = 12;
/// The bytes of a sample. Each length of a pixel divides it.
const WINDOW: usize = 96;
const PIXEL_LENS: [usize; 6] = [1, 2, 3, 4, 6, 8];
/// The grain of paper, and the noise of a scanner, are mostly within this.
const SMALL_CHANGE: u8 = 12;
const GATE_WINDOWS: usize = 24;
const WINDOWS: usize = 512;
/// The busiest samples, with which every row length is tried.
const SEARCH_WINDOWS: usize = 12;
/// The row lengths that are then tried on all samples.
const FINALISTS: usize = 64;

/// Rows of uncompressed pixels that no header tells of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BarePixels {
    /// Their layout, but for the order of bytes.
    pub raster: Raster,
    /// Whether samples of 16 bits have their low byte first.
    pub is_little_endian: bool,
    /// The whole rows among the bytes.
    pub place: Range<usize>,
}

impl BarePixels {
    /// Fewer bytes are not worth the search.
    pub const LEAST_LEN: usize = 128 << 10;

    pub(super) fn guess(bytes: &[u8]) -> Option<Self> {
        if bytes.len() < Self::LEAST_LEN || has_lines(bytes) {
            return None;
        }
        let kind = Kind::of(bytes)?;
        let view = View { bytes, kind };
        let pixel_len = view.pixel_len();
        let row_len = view.row_len(pixel_len)?;
        let (depth, width) = match kind {
            Kind::Bitonal => (SampleDepth::One, 8 * row_len),
            Kind::Narrow => (SampleDepth::Eight, row_len / pixel_len),
            Kind::Wide { .. } => (SampleDepth::Sixteen, row_len / pixel_len),
        };
        Some(Self {
            raster: Raster::new(width as u32, (pixel_len / kind.sample_len()) as u8, depth)?,
            is_little_endian: kind == Kind::Wide { high: 1 },
            place: view.extent(row_len, pixel_len)?,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bitonal,
    /// Samples of 8 bits.
    Narrow,
    /// Samples of 16 bits, whose `high` byte is the first or the second.
    Wide {
        high: usize,
    },
}

/// The starts of `count` windows, spread evenly over a `stretch`.
fn windows(stretch: Range<usize>, count: usize) -> impl Iterator<Item = usize> + Clone {
    let step = stretch.len().saturating_sub(3 * WINDOW) / count;
    (0..count).map(move |number| (stretch.start + number * step + step / 2).next_multiple_of(WINDOW))
}

/// Whether it is text in any 8-bit or multibyte encoding. Pixels as dark as a line end would be other control codes too.
fn has_lines(bytes: &[u8]) -> bool {
    const SAMPLE_LEN: usize = 1024;
    let samples = bytes.chunks_exact(bytes.len() / 8).map(|eighth| &eighth[..SAMPLE_LEN]);
    let is_control = |byte: &u8| matches!(byte, ..9 | 14..0x1d);
    !samples.clone().any(|sample| sample.iter().any(is_control))
        && samples.filter(|sample| sample.contains(&b'\n')).count() >= 4
}

impl Kind {
    /// The quick test that nearly all other data fails.
    fn of(bytes: &[u8]) -> Option<Self> {
        // Long runs of digits change as little as pixels do.
        let is_written =
            |window: &[u8]| window.iter().all(|byte| (0x1d..0x7f).contains(byte)) || is_text(window);
        let samples =
            windows(WINDOW..bytes.len(), GATE_WINDOWS).filter(|&at| !is_written(&bytes[at..at + WINDOW]));
        let samples: Vec<_> = samples.collect();
        if samples.len() < GATE_WINDOWS / 3 {
            return None;
        }
        let places = |lane: usize| samples.iter().flat_map(move |&at| (at + lane..at + WINDOW).step_by(2));
        let total = samples.len() * WINDOW / 2;
        let count = |lane, test: &dyn Fn(usize) -> bool| places(lane).filter(|&at| test(at)).count();
        let both = |test: &dyn Fn(usize) -> bool| count(0, test) + count(1, test);

        let plain = both(&|at| matches!(bytes[at], 0 | 255));
        // An edge of a letter: a byte with one or two runs of bits beside a run of the other colour.
        let edges = both(&|at| matches!(((bytes[at] ^ bytes[at] >> 1) & 0x7f).count_ones(), 1 | 2));
        let has_both_colours = [0, 255].iter().all(|&colour| both(&|at| bytes[at] == colour) > 0);
        if plain > total && has_both_colours && edges > 0 && 10 * edges >= 8 * (2 * total - plain) {
            return Some(Self::Bitonal);
        }
        let changes = |lane, step: usize, sizes: RangeInclusive<u8>| {
            count(lane, &|at| sizes.contains(&bytes[at].abs_diff(bytes[at - step])))
        };
        // Pixels mostly change by little from one to the next. So do letters, but as little from those further off.
        let is_smooth = |lane, step| {
            let small = changes(lane, step, 1..=SMALL_CHANGE);
            5 * small > 2 * changes(lane, step, 1..=255)
                && changes(lane, step, 1..=3) > total / 32
                && (5 * changes(lane, step, 0..=3) > 2 * total
                    || 5 * changes(lane, step, 0..=8) > 6 * changes(lane, WINDOW, 0..=8))
        };
        let smooth_lane = (0..2).find(|&lane| PIXEL_LENS.iter().any(|&step| is_smooth(lane, step)))?;
        let is_noise = |lane| [2, 6, 8].iter().all(|&step| changes(lane, step, 0..=SMALL_CHANGE) < total / 3);
        let is_doubled = changes(1, 1, 0..=0) == total;
        Some(if is_doubled || is_noise(1 - smooth_lane) {
            Self::Wide { high: smooth_lane }
        } else {
            Self::Narrow
        })
    }

    fn sample_len(self) -> usize {
        if matches!(self, Self::Wide { .. }) { 2 } else { 1 }
    }
}

struct View<'a> {
    bytes: &'a [u8],
    kind: Kind,
}

impl View<'_> {
    /// How much the window `at` a place differs from the one `lag` bytes before it. Low bytes are left out.
    #[inline]
    fn difference(&self, at: usize, lag: usize) -> u32 {
        let [here, there] = [at, at - lag].map(|at| self.bytes[at..].first_chunk().unwrap_or(&[0; WINDOW]));
        let mask = match self.kind {
            Kind::Wide { high: 0 } => [255, 0],
            Kind::Wide { .. } => [0, 255],
            _ => [255; 2],
        };
        let masks: [u8; WINDOW] = std::array::from_fn(|at| mask[at % 2]);
        (0..WINDOW).map(|at| u32::from((here[at] & masks[at]).abs_diff(there[at] & masks[at]))).sum()
    }

    fn total(&self, samples: &[usize], lag: usize) -> u32 {
        samples.iter().map(|&at| self.difference(at, lag)).sum()
    }

    fn pixel_len(&self) -> usize {
        if self.kind == Kind::Bitonal {
            return 1;
        }
        let size = self.kind.sample_len();
        let samples = windows(WINDOW..self.bytes.len(), WINDOWS);
        let samples: Vec<_> = samples.filter(|&at| self.is_quiet(at, 12 * size)).collect();
        let best =
            [1, 3, 4].into_iter().min_by_key(|channels| self.total(&samples, channels * size)).unwrap_or(1);
        // The channels of a grey page in colour are closer to each other than to the next pixel's.
        let high = if let Kind::Wide { high } = self.kind { high } else { 0 };
        let is_uneven = |&channels: &usize| {
            let step = |channel: usize| {
                let places = |&at: &usize| (at + channel * size + high..at + WINDOW).step_by(channels * size);
                let rise = |at: usize| u32::from(self.bytes[at].abs_diff(self.bytes[at - size]));
                samples.iter().flat_map(places).map(rise).sum::<u32>()
            };
            (0..channels).map(step).max() > (0..channels).map(|channel| step(channel) / 4 * 7).min()
        };
        size * if best == 1 { [3, 4].into_iter().find(is_uneven).unwrap_or(1) } else { best }
    }

    /// The lag at which the bytes are most alike, if it stands out.
    fn row_len(&self, pixel_len: usize) -> Option<usize> {
        let longest = ROW_LENS.end.min(self.bytes.len() / LEAST_ROWS);
        let mut samples: Vec<_> = windows(longest + WINDOW..self.bytes.len(), WINDOWS).collect();
        samples.retain(|&at| self.is_quiet(at, pixel_len));
        samples.sort_by_cached_key(|&at| std::cmp::Reverse(self.difference(at, 4 * pixel_len)));
        let busiest = samples.get(..SEARCH_WINDOWS)?;
        let lags = (ROW_LENS.start..longest).step_by(pixel_len);
        let mut scores: Vec<_> = lags.map(|lag| (self.total(busiest, lag), lag)).collect();
        let middle = scores.len() / 2;
        let ordinary = scores.select_nth_unstable(middle).1.1;
        scores[..middle].select_nth_unstable(FINALISTS);
        // A pattern that is repeated along a row is more alike than two rows are. A bitonal page is often blank.
        let busy = &samples[..samples.len() / 4];
        let is_copy = |lag| {
            self.kind != Kind::Bitonal
                && busy.iter().filter(|&&at| self.difference(at, lag) == 0).count() > busy.len() / 12
        };
        let finalists =
            scores[..FINALISTS].iter().map(|&(_, lag)| (is_copy(lag), self.total(&samples, lag), lag));
        let (_, score, row_len) = finalists.min()?;
        // Sound and other smooth series are as alike a few samples aside.
        let aside = self.total(&samples, row_len - 8 * pixel_len);
        (3 * score < 2 * self.total(&samples, ordinary) && 5 * score < 4 * aside).then_some(row_len)
    }

    /// Whether a window is neither text nor noise.
    fn is_quiet(&self, at: usize, lag: usize) -> bool {
        const NOISE: usize = 56;
        let most = if self.kind == Kind::Bitonal {
            u32::MAX
        } else {
            (NOISE * WINDOW / self.kind.sample_len()) as u32
        };
        self.difference(at, lag) < most && !is_text(&self.bytes[at..at + WINDOW])
    }

    /// The longest stretch of whole rows that look like pixels, since other files may stand before and after.
    fn extent(&self, row_len: usize, pixel_len: usize) -> Option<Range<usize>> {
        const SLICE_WINDOWS: usize = 8;
        let slice_len = row_len.max(16 << 10).next_multiple_of(pixel_len);
        let count = self.bytes.len() / slice_len;
        let is_pixels = |&slice: &usize| {
            let start = slice.max(1) * slice_len;
            let is_like_above = |&at: &usize| self.is_quiet(at, row_len);
            windows(start..start + slice_len, SLICE_WINDOWS).filter(is_like_above).count() > SLICE_WINDOWS / 2
        };
        // A few odd slices do not end it.
        let mut best = 0..0;
        let mut best_score = 0;
        let mut first = 0;
        let mut score = 0_usize;
        for slice in 0..count {
            score = if is_pixels(&slice) { score + 1 } else { score.saturating_sub(2) };
            if score == 0 {
                first = slice + 1;
            } else if score > best_score {
                best = first..slice + 1;
                best_score = score;
            }
        }
        let start = best.start * slice_len;
        let end = if best.end == count { self.bytes.len() } else { best.end * slice_len };
        let rows = (end - start) / row_len;
        (rows >= LEAST_ROWS).then_some(start..start + rows * row_len)
    }
}
