//! Seeded sample data, and the checks that every stage must pass. The checks panic, as tests do.

pub use crate::samples::*;
use crate::{DecodeContext, EncodeContext, Options, Outcome, SharedDictionary, Stage};

/// One stage with its options, ready to be checked.
#[derive(Debug)]
pub struct Harness<'a> {
    stage: &'a dyn Stage,
    options: Options,
    dictionary: Option<&'a dyn SharedDictionary>,
}

impl<'a> Harness<'a> {
    /// `options` is `key=value` pairs joined by colons, or empty.
    #[must_use]
    pub fn new(stage: &'a dyn Stage, options: &str) -> Self {
        Self {
            stage,
            options: Options::parse(stage.spec(), options).expect("valid options"),
            dictionary: None,
        }
    }

    /// Gives the stage a dictionary.
    #[must_use]
    pub fn with_dictionary(mut self, dictionary: &'a dyn SharedDictionary) -> Self {
        self.dictionary = Some(dictionary);
        self
    }

    /// Decodes `encoded` into at most `limit` bytes.
    pub fn decode(&self, encoded: &[u8], limit: usize) -> Result<Vec<u8>, crate::StageError> {
        let context = DecodeContext { shared_dictionary: self.dictionary, ..DecodeContext::new(limit) };
        let mut decoded = Vec::new();
        self.stage.decode(encoded, &mut decoded, &context)?;
        assert!(
            decoded.len() <= limit,
            "{}: {} bytes, past the limit of {limit}",
            self.name(),
            decoded.len()
        );
        Ok(decoded)
    }

    /// Checks that `input` comes back exactly. Returns the encoded bytes, or `None` if the stage declined.
    pub fn round_trip(&self, input: &[u8]) -> Option<Vec<u8>> {
        let context =
            EncodeContext { shared_dictionary: self.dictionary, ..EncodeContext::new(&self.options) };
        let mut encoded = Vec::new();
        let outcome = self.stage.encode(input, &mut encoded, &context);
        if outcome.unwrap_or_else(|error| panic!("{}: {error}", self.name())) == Outcome::Declined {
            assert!(self.stage.spec().may_decline, "{} declined, against its spec", self.name());
            return None;
        }
        let decoded = self.decode(&encoded, input.len());
        let shown = input[..input.len().min(200)].escape_ascii();
        assert!(
            decoded.as_deref().ok() == Some(input),
            "{}: {} bytes did not come back ({:?}): {shown}",
            self.name(),
            input.len(),
            decoded.err()
        );
        Some(encoded)
    }

    /// Checks that the limit is kept, and that cut or altered encodings of `input` cause no panic.
    pub fn survives_damage(&self, input: &[u8], rounds: usize) {
        let Some(encoded) = self.round_trip(input).filter(|encoded| !encoded.is_empty()) else { return };
        if let Some(short) = input.len().checked_sub(1) {
            assert!(self.decode(&encoded, short).is_err(), "{} ignored its limit", self.name());
        }
        let mut rng = Rng(input.len() as u64);
        for round in 0..rounds {
            let _ = self.decode(&damage(&encoded, round, &mut rng), 2 * input.len() + 64);
        }
    }

    /// The standard checks: every length up to 1,024, larger inputs of each shape, and damage.
    pub fn check(&self) {
        for len in 0..=1024 {
            let inputs = shapes(len as u64, len);
            self.round_trip(&inputs[len % 2]);
            self.round_trip(&inputs[2 + len / 2 % 4]);
        }
        for input in shapes(1, 70_000) {
            self.round_trip(&input);
        }
        for input in shapes(2, 1500) {
            self.survives_damage(&input, 60);
        }
    }

    fn name(&self) -> String {
        format!("{}{}", self.stage.spec().name, self.options)
    }
}
