//! A plugin that tries the corners of the Rust kit: every kind of option and error, a panic, and two wire versions.
#![forbid(unsafe_code)]

use filterchain_plugin::{
    ChoiceOption, DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec,
    TextOption,
};

const NUMBER: IntOption = IntOption::new("number", -5, 1 << 20, "any number").or(7);
const COLOUR: ChoiceOption<char, 2> = ChoiceOption::new("colour", &["red", "blue"], ['r', 'b'], "any colour");
const ACT: TextOption = TextOption::new("act", "tell, panic or decline");

/// XORs each byte with the wire version.
struct Quirks(StageSpec);

impl Quirks {
    fn new(version: u32) -> Self {
        const SPEC: StageSpec = StageSpec::new("quirks", 1, Family::Filter, "for tests").with_options(&[
            NUMBER.spec(),
            COLOUR.spec(),
            ACT.spec(),
        ]);
        let mut spec = SPEC.declining();
        spec.version = version;
        Self(spec)
    }
}

impl Stage for Quirks {
    fn spec(&self) -> &StageSpec {
        &self.0
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext,
    ) -> Result<Outcome, StageError> {
        let (number, colour) = (NUMBER.get(context.options), COLOUR.get(context.options));
        match ACT.given(context.options) {
            Some("tell") => return Err(StageError::failed(format!("{number} {colour} {:?}", context.next))),
            Some("panic") => panic!("on purpose, with {number}"),
            Some("decline") => return Ok(Outcome::Declined),
            // One byte at a time, so that the buffer grows through the host many times.
            _ => input.iter().for_each(|byte| output.push(byte ^ self.0.version as u8)),
        }
        Ok(Outcome::Done)
    }

    fn decode(&self, input: &[u8], output: &mut Vec<u8>, context: &DecodeContext) -> Result<(), StageError> {
        match input {
            b"newer" => return Err(StageError::needs_newer("mode 9")),
            b"greedy" => context.check_memory(1 << 40)?,
            b"corrupt" => return Err(StageError::corrupt("long ".repeat(100))),
            _ => {}
        }
        context.check_len(input.len() as u64)?;
        output.extend(input.iter().map(|byte| byte ^ self.0.version as u8));
        Ok(())
    }
}

// With QUIRKS_OLD set it writes version 1, as an older release would have.
filterchain_plugin::export_stage!(
    Quirks::new(if std::env::var_os("QUIRKS_OLD").is_some() { 1 } else { 2 }),
    Quirks::new(1)
);
