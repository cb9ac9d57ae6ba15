//! How the 128 lead bytes are shared among codewords of one, two and three bytes.

/// How many of the 128 lead bytes start a codeword of each length. Every later byte of a codeword has 128
/// values. Words take the codewords in order of number, the shortest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeSpace {
    one_byte_leads: u8,
    two_byte_leads: u8,
}

impl CodeSpace {
    pub(crate) fn new(one_byte_leads: u8, two_byte_leads: u8) -> Option<Self> {
        (one_byte_leads.checked_add(two_byte_leads)? <= 128)
            .then_some(Self { one_byte_leads, two_byte_leads })
    }

    /// The lead bytes that are a whole codeword.
    #[must_use]
    pub fn one_byte_leads(self) -> u8 {
        self.one_byte_leads
    }

    /// The lead bytes that start a two-byte codeword. The rest start one of three bytes.
    #[must_use]
    pub fn two_byte_leads(self) -> u8 {
        self.two_byte_leads
    }

    /// How many codewords have at most one, two and three bytes.
    #[must_use]
    pub fn ends(self) -> [u32; 3] {
        let (one, two) = (u32::from(self.one_byte_leads), u32::from(self.two_byte_leads));
        [one, one + two * 128, one + two * 128 + (128 - one - two) * 128 * 128]
    }
}
