//! A list of stages, and running a block through it.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::dictionary_choice::DictionaryChoice;
use crate::{
    DecodeContext, EncodeContext, Error, MAX_CHAIN_LEN, Options, Outcome, Raster, Result, SharedDictionary,
    Stage, StageUse,
};

/// One stage with its options.
#[derive(Clone)]
#[non_exhaustive]
pub struct Step {
    /// The stage.
    pub stage: Arc<dyn Stage>,
    /// What steers its encoder.
    pub options: Options,
}

impl Step {
    /// `options` is `key=value` pairs joined by colons, or empty.
    pub fn new(stage: Arc<dyn Stage>, options: &str) -> Result<Self> {
        let options = Options::parse(stage.spec(), options).map_err(Error::usage)?;
        Ok(Self { stage, options })
    }

    /// Whether both run the same stage with the same options.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        is_same_stage(&*self.stage, &*other.stage) && self.options == other.options
    }

    /// `None` means that the stage declined.
    pub(crate) fn encode(
        &self,
        input: &[u8],
        next: Option<&Self>,
        raster: Option<Raster>,
        choice: &DictionaryChoice<'_>,
    ) -> Result<Option<Vec<u8>>> {
        let spec = self.stage.spec();
        let mut context = EncodeContext::new(&self.options);
        context.next = next.map(|next| next.stage.spec().family);
        context.next_name = next.map(|next| next.stage.spec().name);
        context.raster = raster;
        context.choice = spec.uses_dictionary.then_some(choice);
        let run = |context: &EncodeContext<'_>| {
            let mut output = Vec::new();
            let outcome = self.stage.encode(input, &mut output, context)?;
            Ok((outcome == Outcome::Done).then_some(output))
        };
        let output =
            if spec.finds_own_text { run(&context) } else { context.with_dictionary_for(input, run) };
        output.map_err(|error| Error::from_stage(spec.name, error))
    }
}

/// Whether an archive would record the two alike.
pub(crate) fn is_same_stage(one: &dyn Stage, other: &dyn Stage) -> bool {
    StageUse::of(one, true).names(other)
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.stage.spec().name, self.options)
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Step({self})")
    }
}

/// Stages that encode left to right. Displays in chain syntax; cloning is cheap.
#[derive(Clone)]
pub struct Chain(Arc<[Step]>);

/// A block after a chain.
#[derive(Debug)]
#[non_exhaustive]
pub struct Encoded<'a> {
    /// The output of the last stage that ran: never longer than the block.
    pub bytes: Cow<'a, [u8]>,
}

impl Chain {
    /// A chain of 1 to [`MAX_CHAIN_LEN`] steps.
    pub fn new(steps: Vec<Step>) -> Result<Self> {
        if !(1..=MAX_CHAIN_LEN).contains(&steps.len()) {
            return Err(Error::usage(format!(
                "a chain has 1 to {MAX_CHAIN_LEN} stages, not {}",
                steps.len()
            )));
        }
        Ok(Self(steps.into()))
    }

    /// The steps, in encoding order.
    #[must_use]
    pub fn steps(&self) -> &[Step] {
        &self.0
    }

    /// Whether any stage may read the dictionary.
    #[must_use]
    pub fn uses_dictionary(&self) -> bool {
        self.0.iter().any(|step| step.stage.spec().uses_dictionary)
    }

    /// Encodes a block as the container would. A block that the chain would grow comes back as it is.
    #[doc(hidden)]
    pub fn encode<'a>(
        &self,
        block: &'a [u8],
        dictionary: Option<&dyn SharedDictionary>,
    ) -> Result<Encoded<'a>> {
        let mut bytes = Cow::Borrowed(block);
        let choice = DictionaryChoice::open(dictionary);
        for (index, step) in self.0.iter().enumerate() {
            let output = step.encode(&bytes, self.0.get(index + 1), None, &choice)?;
            if let Some(output) = output.filter(|output| output.len() <= intermediate_limit(block.len())) {
                bytes = Cow::Owned(output);
            }
        }
        Ok(Encoded { bytes: if bytes.len() > block.len() { Cow::Borrowed(block) } else { bytes } })
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Step::to_string).collect::<Vec<_>>().join(","))
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Chain({self})")
    }
}

/// The most bytes that may pass between two stages. It bounds decoders without storing each length.
pub(crate) fn intermediate_limit(block_len: usize) -> usize {
    block_len.saturating_mul(2).saturating_add(64 << 10)
}

/// Runs one decoder and holds it to its limit.
pub(crate) fn decode_step(stage: &dyn Stage, input: &[u8], context: &DecodeContext<'_>) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    stage
        .decode(input, &mut output, context)
        .and_then(|()| context.check_len(output.len() as u64))
        .map_err(|error| Error::from_stage(stage.spec().name, error))?;
    Ok(output)
}
