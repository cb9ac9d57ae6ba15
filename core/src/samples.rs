//! Seeded sample data, for tests and for the plugin conformance suite.

/// A small seeded generator (SplitMix64), the same on every machine.
#[derive(Debug)]
pub struct Rng(pub u64);

impl Rng {
    /// The next 64 bits.
    pub fn next_u64(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    /// A number below `bound`, which must not be zero.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.next_u64() % bound as u64) as usize
    }

    /// One of `items`.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// `len` bytes that do not compress.
#[must_use]
pub fn random_bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng(seed);
    (0..len).map(|_| rng.next_u64() as u8).collect()
}

const WORDS: &str = "the of and to a in that it was he she with for as his her on at by not be from had but \
    which have they were this all one there when would their been more into time little great before house \
    library letter morning river window question remember afternoon beautiful government understand";

/// `len` bytes of English words in wrapped lines.
#[must_use]
pub fn prose(seed: u64, len: usize) -> Vec<u8> {
    let words: Vec<&str> = WORDS.split(' ').collect();
    let (mut rng, mut text, mut line_start, mut capital) = (Rng(seed), Vec::new(), 0, true);
    while text.len() < len {
        let bound = 1 + rng.below(words.len());
        let word = rng.pick(&words[..bound]);
        if text.len() - line_start + word.len() >= 70 {
            text.push(b'\n');
            line_start = text.len();
        } else if !text.is_empty() {
            text.push(b' ');
        }
        let start = text.len();
        text.extend(word.bytes());
        if capital {
            text[start].make_ascii_uppercase();
        }
        capital = rng.below(12) == 0;
        if capital || rng.below(10) == 0 {
            text.push(if capital { b'.' } else { b',' });
        }
    }
    text.truncate(len);
    text
}

/// `len` bytes of prose strewn with what trips text filters: odd capitals, mixed line ends, runs of spaces,
/// accents, broken UTF-8, markup and control bytes.
#[must_use]
pub fn messy_text(seed: u64, len: usize) -> Vec<u8> {
    const ODDITIES: &str = "\r\n|\r|\n\n|  | \n|\t|McDonald|THE|A|I|iPhone|don't|\u{2019}|\u{201c}|caf\u{e9}|\
        \u{c9}t\u{c9}|\u{41c}\u{438}\u{440}|\u{4e2d}|\u{df}\u{130}|\u{feff}|-\n|--|1887|007|\x06|\x0b|\x0c|\x7f|\0|\
        <p n=\"01\">|</p>|&amp;|<|'|\"";
    let oddities: Vec<&str> = ODDITIES.split('|').collect();
    let (mut rng, mut text) = (Rng(!seed), Vec::new());
    for byte in prose(seed, len) {
        text.push(byte);
        match rng.below(120) {
            0..=4 => text.extend(rng.pick(&oddities).bytes()),
            5 => text.push(rng.next_u64() as u8),
            _ => {}
        }
    }
    text.truncate(len);
    text
}

/// One input of each shape, `len` bytes each: prose, messy text, noise, one byte, a short period, four letters.
#[must_use]
pub fn shapes(seed: u64, len: usize) -> [Vec<u8>; 6] {
    let noise = random_bytes(seed, len);
    let period = noise.iter().take(2 + seed as usize % 7).copied().cycle().take(len).collect();
    let bases = noise.iter().map(|byte| b"ACGT"[usize::from(byte & 3)]).collect();
    [prose(seed, len), messy_text(seed, len), noise, vec![seed as u8; len], period, bases]
}

/// A cut or altered copy of `encoded`, which must not be empty.
pub fn damage(encoded: &[u8], round: usize, rng: &mut Rng) -> Vec<u8> {
    let mut damaged = encoded.to_vec();
    // Headers come first and hold the lengths, so half of the damage goes there.
    let at = rng.below(if round.is_multiple_of(2) { damaged.len() } else { damaged.len().min(16) });
    match rng.below(4) {
        0 => damaged.truncate(at),
        1 => damaged[at..].iter_mut().take(8).for_each(|byte| *byte = 0xff),
        _ => damaged[at] ^= 1 << rng.below(8),
    }
    damaged
}
