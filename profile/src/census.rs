//! What kinds of bytes a block holds, judged from windows spread over it.

use crate::kind::JPEG;

const WINDOW_LEN: usize = 1024;
const MAX_WINDOWS: usize = 128;
/// In less than this, noise cannot be told from data.
const MIN_NOISE_LEN: usize = 256;

/// By chance one pair of bytes in 256 is equal. One in 180 leaves about 3% to gain, and one in 237 about 1%.
const NOISE_ODDS: usize = 180;
const EVEN_NOISE_ODDS: u64 = 237;
const POOLED_NOISE_ODDS: u64 = 160;
/// In noise, fewer than one byte in this many is foretold by the byte before it.
const NOISE_FORETOLD_ODDS: usize = 16;

// The least share of noise in compressed data, and in a JPEG, whose blank areas are regular.
const COMPRESSED_PERCENT: usize = 90;
const JPEG_PERCENT: usize = 25;
const DNA_PERCENT: usize = 90;
/// Running text has less than this share of digits and symbols.
const PROSE_SYMBOL_PERCENT: usize = 9;
const DATA_SYMBOL_PERCENT: usize = 11;

/// Counts of the bytes in those windows.
#[derive(Debug, Default)]
pub(super) struct Census {
    total: usize,
    /// Bytes in windows that look random.
    noise: usize,
    /// In those windows: the ordered pairs of bytes, and how many of them are equal.
    pairs: u64,
    equal_pairs: u64,
    /// The equal pairs among the bytes of all windows.
    pooled_equal_pairs: u64,
    /// `FF` bytes, and those of them that a zero follows, as nearly all do in JPEG data.
    markers: usize,
    stuffed: usize,
    /// Digits, and the signs that are rare in sentences.
    symbols: usize,
    /// A, C, G, T and N, in either case.
    bases: usize,
    starts_as_jpeg: bool,
}

impl Census {
    pub fn of(block: &[u8]) -> Self {
        let mut census = Self { starts_as_jpeg: block.starts_with(JPEG), ..Self::default() };
        let mut all_counts = [0; 256];
        for part in block.chunks(block.len().div_ceil(MAX_WINDOWS).max(WINDOW_LEN)) {
            let window = &part[..part.len().min(WINDOW_LEN)];
            let mut counts = [0; 256];
            window.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            census.total += window.len();
            census.add_noise(window, &counts);
            all_counts.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
        let count = |is_wanted: fn(u8) -> bool| -> usize {
            (0..=u8::MAX).zip(all_counts).filter(|&(byte, _)| is_wanted(byte)).map(|(_, count)| count).sum()
        };
        census.pooled_equal_pairs =
            all_counts.iter().map(|&count| count as u64 * count.saturating_sub(1) as u64).sum();
        census.symbols = count(|byte| byte.is_ascii_digit() || b"#$%&()*+/<=>@[\\]^_`{|}~:".contains(&byte));
        census.bases = count(|byte| b"ACGTN".contains(&byte.to_ascii_uppercase()));
        census
    }

    /// Counts `window` if its bytes are about equally common, and one seldom foretells the next.
    fn add_noise(&mut self, window: &[u8], counts: &[usize; 256]) {
        let len = window.len();
        let pairs = len * (len - 1);
        let equal_pairs: usize = counts.iter().map(|count| count * count.saturating_sub(1)).sum();
        if len < MIN_NOISE_LEN
            || NOISE_ODDS * equal_pairs > pairs
            || foretold(window) >= len / NOISE_FORETOLD_ODDS
        {
            return;
        }
        self.noise += len;
        self.pairs += pairs as u64;
        self.equal_pairs += equal_pairs as u64;
        self.markers += counts[0xff];
        self.stuffed += window.windows(2).filter(|pair| pair == b"\xff\0").count();
    }

    pub fn is_loosely_compressed(&self) -> bool {
        EVEN_NOISE_ODDS * self.equal_pairs > self.pairs
            && !self.starts_as_jpeg
            && 2 * self.stuffed <= self.markers
    }

    pub fn is_compressed(&self) -> bool {
        self.percent(self.noise) >= COMPRESSED_PERCENT
            || self.starts_as_jpeg && self.percent(self.noise) >= JPEG_PERCENT
    }

    /// Whether the bytes of all windows together are about equally common. It is fairer to a short file than
    /// [`is_compressed`](Self::is_compressed).
    pub fn is_mostly_noise(&self) -> bool {
        POOLED_NOISE_ODDS * self.pooled_equal_pairs < (self.total as u64).pow(2) || self.is_compressed()
    }

    pub fn has_few_symbols(&self) -> bool {
        self.percent(self.symbols) < PROSE_SYMBOL_PERCENT
    }

    pub fn has_many_symbols(&self) -> bool {
        self.percent(self.symbols) >= DATA_SYMBOL_PERCENT
    }

    pub fn is_dna(&self) -> bool {
        self.percent(self.bases) >= DNA_PERCENT
    }

    fn percent(&self, count: usize) -> usize {
        100 * count / self.total.max(1)
    }
}

/// How many bytes are the one that last followed the byte before them.
fn foretold(window: &[u8]) -> usize {
    let mut followers = [0; 256];
    window
        .windows(2)
        .filter(|pair| std::mem::replace(&mut followers[usize::from(pair[0])], pair[1]) == pair[1])
        .count()
}
