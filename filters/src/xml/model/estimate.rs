//! Smooth estimates of a number's distance from its guess. They are useful after a handful of samples,
//! long before counters are.

/// A bell curve that follows the residuals of one guess. Both members are in eighths.
#[derive(Clone, Copy)]
pub struct Bell {
    pub centre: i64,
    spread: i64,
}

impl Bell {
    pub const NEW: Self = Self { centre: 0, spread: 64 };
    /// The mass on each side of the centre.
    pub const HALF: i64 = 1 << 30;
    /// Residuals beyond this count as this.
    const REACH: i64 = 1 << 24;
    const MIN_SPREAD: i64 = 4;
    const MAX_SPREAD: i64 = 1 << 15;

    /// The mass below `residual`, counted from the centre.
    #[inline]
    pub fn below(&self, residual: i64) -> i64 {
        let offset = 8 * residual.clamp(-Self::REACH, Self::REACH) - 4 - self.centre;
        let square = self.spread * self.spread;
        let tail =
            (square * Self::HALF) as u64 / (offset.abs() * (offset.abs() + self.spread) + square) as u64;
        (Self::HALF - tail as i64) * offset.signum()
    }

    pub fn mirrored(self) -> Self {
        Self { centre: -self.centre, ..self }
    }

    pub fn learn(&mut self, residual: i64) {
        let miss = 8 * residual.clamp(-Self::REACH, Self::REACH) - self.centre;
        self.centre += miss.clamp(-self.spread, self.spread) >> 3;
        let step = (self.spread >> 4) + 1;
        // Half of the curve's mass lies within five eighths of its spread.
        self.spread += if 8 * miss.abs() > 5 * self.spread { step } else { -step };
        self.spread = self.spread.clamp(Self::MIN_SPREAD, Self::MAX_SPREAD);
    }
}

/// Learns how wide each letter is, and how large the type is at present.
pub struct Ruler {
    /// Each letter's difference from the usual width of 256. The entry for 0 counts once in every word.
    widths: [i16; 256],
    /// The size of a usual letter, in 256ths; 0 before the first word.
    scale: i64,
}

impl Ruler {
    pub const NEW: Self = Self { widths: [0; 256], scale: 0 };
    const USUAL_WIDTH: i16 = 256;
    const MAX_EXTRA_WIDTH: i16 = 1024;
    const MIN_WORD_WIDTH: i64 = 32;
    const MIN_SCALE: i64 = 16;
    /// A word this large teaches nothing, and none is expected to be larger than `MAX_MEASURE` eighths.
    const SIZE_LIMIT: i64 = 1 << 20;
    const MAX_MEASURE: i64 = 1 << 27;
    /// The most of one word's error that is put down to each of its letters.
    const MAX_SHARE: i64 = 64;

    /// The expected size of a word, in eighths.
    pub fn measure(&self, letters: &[u8]) -> i64 {
        ((self.width(letters) * self.scale) >> 13).min(Self::MAX_MEASURE)
    }

    pub fn learn(&mut self, letters: &[u8], size: i64) {
        if letters.is_empty() || !(1..Self::SIZE_LIMIT).contains(&size) {
            return;
        }
        let (width, count) = (self.width(letters), letters.len() as i64);
        let seen = ((size << 16) / width).max(Self::MIN_SCALE);
        if self.scale == 0 {
            self.scale = seen;
        }
        let change = seen.clamp(self.scale / 2, self.scale * 2) - self.scale;
        let share = (change * width).div_euclid(self.scale * (count + 1));
        let step = ((share.clamp(-Self::MAX_SHARE, Self::MAX_SHARE) + 4) >> 3) as i16;
        for &letter in letters.iter().chain(&[0]) {
            let width = &mut self.widths[usize::from(letter)];
            *width = (*width + step).clamp(-Self::USUAL_WIDTH, Self::MAX_EXTRA_WIDTH);
        }
        self.scale += (change * count.min(8)) >> 5;
    }

    fn width(&self, letters: &[u8]) -> i64 {
        let sum: i64 = letters
            .iter()
            .map(|&letter| i64::from(Self::USUAL_WIDTH + self.widths[usize::from(letter)]))
            .sum();
        (sum + i64::from(self.widths[0])).max(Self::MIN_WORD_WIDTH)
    }
}
