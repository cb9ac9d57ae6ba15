//! A list of stages, and running a block through it.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::choice::Choice;
use crate::{
    DecodeContext, EncodeContext, Error, MAX_CHAIN_LEN, Options, Outcome, Result, SharedDictionary, Stage,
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
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Step({}{})", self.stage.spec().name, self.options)
    }
}

/// Gives the step to put ahead of a preset's chain for one block of an archive, if the block needs one.
pub type Lead = fn(&[u8], Option<&dyn SharedDictionary>) -> Result<Option<Step>>;

/// Stages that encode left to right. Displays in chain syntax; cloning is cheap.
#[derive(Clone)]
pub struct Chain(Arc<[Step]>, Option<Lead>);

/// A block after a chain.
#[derive(Debug)]
#[non_exhaustive]
pub struct Encoded<'a> {
    /// The output of the last stage that ran: never longer than the block.
    pub bytes: Cow<'a, [u8]>,
    /// For each step, whether it ran. A step that declined or was dropped did not.
    pub applied: Vec<bool>,
    /// The dictionary that the stages used, if one was [chosen](SharedDictionary::choose_for) in place of the one given.
    pub chosen: Option<Arc<dyn SharedDictionary>>,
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
        Ok(Self(steps.into(), None))
    }

    pub(crate) fn with_lead(self, lead: Option<Lead>) -> Self {
        Self(self.0, lead)
    }

    pub(crate) fn lead(&self) -> Option<Lead> {
        self.1
    }

    /// The chain for one block of an archive: this one, behind its lead step if the block needs that.
    pub(crate) fn for_block(&self, block: &[u8], dictionary: Option<&dyn SharedDictionary>) -> Result<Self> {
        let lead = self.1.filter(|_| self.0.len() < MAX_CHAIN_LEN);
        match lead.map(|lead| lead(block, dictionary)).transpose()?.flatten() {
            Some(step) => Self::new([&[step], self.steps()].concat()),
            None => Ok(self.clone()),
        }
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
        let mut encoded = self.run_all(block, dictionary)?;
        if encoded.bytes.len() > block.len() {
            encoded.bytes = Cow::Borrowed(block);
            encoded.applied.fill(false);
        }
        Ok(encoded)
    }

    /// Like [`encode`](Self::encode), for steps that others follow: the output may be longer than the block.
    pub(crate) fn run_all<'a>(
        &self,
        block: &'a [u8],
        dictionary: Option<&dyn SharedDictionary>,
    ) -> Result<Encoded<'a>> {
        let mut bytes = Cow::Borrowed(block);
        let mut applied = vec![false; self.0.len()];
        let choice = Choice::open(dictionary);
        for (index, applied) in applied.iter_mut().enumerate() {
            let output = self.encode_step(index, &bytes, &choice)?;
            if let Some(output) = output.filter(|output| output.len() <= intermediate_limit(block.len())) {
                (bytes, *applied) = (Cow::Owned(output), true);
            }
        }
        Ok(Encoded { bytes, applied, chosen: choice.into_chosen() })
    }

    /// Runs one step. `None` means that it declined.
    pub(crate) fn encode_step(
        &self,
        index: usize,
        input: &[u8],
        choice: &Choice<'_>,
    ) -> Result<Option<Vec<u8>>> {
        let Step { stage, options } = &self.0[index];
        let mut context = EncodeContext::new(options);
        context.next = self.0.get(index + 1).map(|next| next.stage.spec().family);
        context.next_name = self.0.get(index + 1).map(|next| next.stage.spec().name);
        let run = |context: &EncodeContext<'_>| {
            let mut output = Vec::new();
            stage
                .encode(input, &mut output, context)
                .map(|outcome| (outcome == Outcome::Done).then_some(output))
        };
        let spec = stage.spec();
        context.choice = spec.uses_dictionary.then_some(choice);
        let output =
            if spec.finds_own_text { run(&context) } else { context.with_dictionary_for(input, run) };
        output.map_err(|error| Error::from_stage(spec.name, error))
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, step)| {
            write!(f, "{}{}{}", if index == 0 { "" } else { "," }, step.stage.spec().name, step.options)
        })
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

/// Runs the decoders of `stages`, last first. The limit of `context` is that of the result.
pub(crate) fn decode_steps(
    stages: &[Arc<dyn Stage>],
    mut bytes: Vec<u8>,
    context: &DecodeContext<'_>,
) -> Result<Vec<u8>> {
    for (index, stage) in stages.iter().enumerate().rev() {
        let limit = if index == 0 { context.limit } else { intermediate_limit(context.limit) };
        bytes = decode_step(&**stage, &bytes, &DecodeContext { limit, ..*context })?;
    }
    Ok(bytes)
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
