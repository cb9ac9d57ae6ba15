//! The adaptive binary coder for the line layer's decisions.
//!
//! It writes seven bits a byte, with the top bit set. Its output then looks like rare codewords to the next
//! stage, where whole random bytes would blur the statistics of the letters and marks.

const STATE_BITS: u32 = 56;
const DIGIT_BITS: u32 = 7;
const STATE_MASK: u64 = (1 << STATE_BITS) - 1;
const MAX_OVERHANG: usize = 32;
const SLOWEST_RATE: u32 = 64;

/// What is being decided.
#[derive(Clone, Copy)]
pub enum Question {
    /// Does the line break before a word that would end this far past the margin?
    Breaks { overhang: usize },
    /// Is this line end a CRLF?
    HasCr { last_had: bool },
    /// Does the next line have this line's indent, rather than none?
    KeepsIndent { is_first_line: bool },
}

#[derive(Clone, Copy)]
struct Estimate {
    /// The chance of yes, in 65,536ths. It never reaches 0 or 65,536.
    yes: u32,
    rate: u32,
}

/// `65536 / rate`, to spare a division.
static STEPS: [u32; SLOWEST_RATE as usize + 1] = {
    let mut steps = [0; SLOWEST_RATE as usize + 1];
    let mut rate = 1;
    while rate < steps.len() {
        steps[rate] = 65536 / rate as u32;
        rate += 1;
    }
    steps
};

/// What the encoder and the decoder keep in step.
struct State {
    low: u64,
    high: u64,
    estimates: [Estimate; MAX_OVERHANG + 4],
}

impl State {
    fn new() -> Self {
        let estimates = std::array::from_fn(|index| match index as u32 + 1 {
            overhang if index < MAX_OVERHANG => {
                Estimate { yes: (overhang.saturating_sub(5) * 8192).clamp(4096, 61440), rate: 4 }
            }
            _ => Estimate { yes: 32768, rate: 2 },
        });
        Self { low: 0, high: STATE_MASK, estimates }
    }

    /// Narrows the range to the answer that `answer` gives when shown the highest value that means yes.
    #[inline(always)]
    fn narrow(&mut self, question: Question, answer: impl FnOnce(u64) -> bool) -> bool {
        let estimate = &mut self.estimates[match question {
            Question::Breaks { overhang } => overhang.min(MAX_OVERHANG) - 1,
            Question::HasCr { last_had } => MAX_OVERHANG + usize::from(last_had),
            Question::KeepsIndent { is_first_line } => MAX_OVERHANG + 2 + usize::from(is_first_line),
        }];
        let middle = self.low + ((self.high - self.low) >> 16) * u64::from(estimate.yes);
        let is_yes = answer(middle);
        let step = STEPS[estimate.rate as usize];
        if is_yes {
            self.high = middle;
            estimate.yes += ((65536 - estimate.yes) * step) >> 16;
        } else {
            self.low = middle + 1;
            estimate.yes -= (estimate.yes * step) >> 16;
        }
        estimate.rate = SLOWEST_RATE.min(estimate.rate + 1);
        is_yes
    }

    /// Shifts out the top digit, if both ends of the range share it.
    #[inline]
    fn take_settled_digit(&mut self) -> Option<u8> {
        let digit = top_digit(self.low);
        (digit == top_digit(self.high)).then(|| {
            self.low = shift_in(self.low, 0);
            self.high = shift_in(self.high, 0x7f);
            digit
        })
    }
}

fn top_digit(value: u64) -> u8 {
    (value >> (STATE_BITS - DIGIT_BITS)) as u8
}

fn shift_in(value: u64, digit: u8) -> u64 {
    (value << DIGIT_BITS | u64::from(digit & 0x7f)) & STATE_MASK
}

pub struct DecisionWriter {
    state: State,
    bytes: Vec<u8>,
}

impl DecisionWriter {
    pub fn new() -> Self {
        Self { state: State::new(), bytes: Vec::new() }
    }

    #[inline(always)]
    pub fn put(&mut self, question: Question, is_yes: bool) {
        self.state.narrow(question, |_| is_yes);
        while let Some(digit) = self.state.take_settled_digit() {
            self.bytes.push(0x80 | digit);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        // The reader supplies zeros past the end, and this digit followed by zeros is within the range.
        if self.state.low > 0 {
            self.bytes.push(0x80 | top_digit(self.state.high));
        }
        self.bytes
    }
}

pub struct DecisionReader<'a> {
    state: State,
    value: u64,
    bytes: std::slice::Iter<'a, u8>,
}

impl<'a> DecisionReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut reader = Self { state: State::new(), value: 0, bytes: bytes.iter() };
        (0..STATE_BITS / DIGIT_BITS).for_each(|_| reader.read_digit());
        reader
    }

    #[inline(always)]
    pub fn take(&mut self, question: Question) -> bool {
        let is_yes = self.state.narrow(question, |middle| self.value <= middle);
        while self.state.take_settled_digit().is_some() {
            self.read_digit();
        }
        is_yes
    }

    fn read_digit(&mut self) {
        self.value = shift_in(self.value, self.bytes.next().copied().unwrap_or(0));
    }
}
