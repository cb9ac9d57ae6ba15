//! The `wordmix` format, for a stage that was not handed the stage of that name.

use filterchain_core::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec};
use filterchain_dictionaries::Dictionary;

const SPEC: StageSpec =
    StageSpec::new("wordmix", 1, Family::Model, "codes the text of markup").with_dictionary();

/// Codes text with the model of the dictionary in use.
pub struct DictionaryModel;

impl Stage for DictionaryModel {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        *output = context.dictionary::<Dictionary>()?.model()?.encode(input)?;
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
