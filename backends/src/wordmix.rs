//! Codes text with the trained model in the dictionary. `docs/format/wordmix.md` specifies it.

use filterchain_core::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec};
use filterchain_dictionaries::Dictionary;
use filterchain_profile::{Profile, Texture};

const SPEC: StageSpec = StageSpec::new(
    "wordmix",
    1,
    Family::Model,
    "codes words with the dictionary's trained model; smallest on prose",
)
.declining()
.with_dictionary();

/// Codes text with the trained model in the dictionary, and declines binary data.
#[derive(Clone, Copy, Debug, Default)]
pub struct WordMix;

impl Stage for WordMix {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let model = context.dictionary::<Dictionary>()?.model()?;
        if Profile::of(input).texture() == Texture::Binary {
            return Ok(Outcome::Declined);
        }
        *output = model.encode(input)?;
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        *output = context.dictionary::<Dictionary>()?.model()?.decode(input, context)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, messy_text, prose, random_bytes};

    use super::*;

    #[test]
    fn passes_the_standard_checks() {
        Harness::new(&WordMix, "").with_dictionary(&*Dictionary::english()).check();
    }

    #[test]
    fn declines_binary_data_but_not_messy_text() {
        let english = Dictionary::english();
        let harness = Harness::new(&WordMix, "").with_dictionary(&*english);
        assert_eq!(harness.round_trip(&random_bytes(1, 100_000)), None);
        assert_eq!(harness.round_trip(&[0; 5000]), None);
        assert!(harness.round_trip(&messy_text(1, 100_000)).is_some());
    }

    #[test]
    fn a_dictionary_without_a_model_is_named_as_the_cause() {
        let bare = Dictionary::english().with_model(&[]);
        let error = Harness::new(&WordMix, "").with_dictionary(&bare).decode(&[0], 10).unwrap_err();
        assert!(error.to_string().contains("has no model"), "{error}");
    }

    #[test]
    fn the_memory_limit_is_kept() {
        let english = Dictionary::english();
        let coded =
            Harness::new(&WordMix, "").with_dictionary(&*english).round_trip(&prose(1, 50_000)).unwrap();
        let mut context = DecodeContext::new(50_000);
        context.shared_dictionary = Some(&*english);
        context.memory_limit = 100_000;
        let result = WordMix.decode(&coded, &mut Vec::new(), &context);
        assert!(matches!(result, Err(StageError::MemoryLimit { .. })));
    }
}
