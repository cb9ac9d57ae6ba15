//! The `ppmd` backend: 7-Zip's PPMd (variant H) behind a short header. See `docs/format/backends.md`.

use std::io::{Read, Write};

use filterchain_core::wire::{put_varint, take_array, take_varint};
use filterchain_core::{
    DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec, memory,
};
use ppmd_rust::{Error, PPMD7_MAX_ORDER, PPMD7_MIN_ORDER, Ppmd7Decoder, Ppmd7Encoder};

const MIN_MEMORY_LOG: u32 = 16;
const MAX_MEMORY_LOG: u32 = 30;

const ORDER: IntOption =
    IntOption::new("order", PPMD7_MIN_ORDER as i64, PPMD7_MAX_ORDER as i64, "bytes of context").or(6);
const MEMORY: IntOption = IntOption::new(
    "memory",
    1 << MIN_MEMORY_LOG,
    1 << MAX_MEMORY_LOG,
    "model size in bytes, rounded down to a power of two and cut to the block",
)
.or(256 << 20);

const SPEC: StageSpec =
    StageSpec::new("ppmd", 1, Family::Model, "prediction by partial matching, as in 7-Zip")
        .with_options(&[ORDER.spec(), MEMORY.spec()]);

/// A byte costs PPMd more than 1/4096 of a bit, so this bounds what a payload can hold.
const MAX_EXPANSION: u64 = 1 << 15;
/// Output is allocated in steps, as the payload proves to hold it.
const DECODE_STEP: usize = 1 << 20;

/// Prediction by partial matching: PPMd variant H with 7-Zip's range coder.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ppmd;

impl Stage for Ppmd {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let order = ORDER.get(context.options) as u32;
        let memory_log = MEMORY.get(context.options).ilog2().min(useful_memory_log(input.len()));
        memory::reserve(output, input.len() / 2 + 32)?;
        output.extend([order as u8, memory_log as u8]);
        put_varint(output, input.len() as u64);
        let mut encoder = Ppmd7Encoder::new(output, order, 1 << memory_log).map_err(explain(memory_log))?;
        encoder.write_all(input)?;
        encoder.finish(false)?;
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let [order, memory_log] = take_array(&mut input)?.map(u32::from);
        let len = context.check_len(take_varint(&mut input)?)?;
        if len as u64 / MAX_EXPANSION > input.len() as u64 {
            return Err(StageError::corrupt("the length is more than the data can hold"));
        }
        if !(MIN_MEMORY_LOG..=useful_memory_log(len)).contains(&memory_log) {
            return Err(StageError::corrupt("the model size does not suit the length"));
        }
        context.check_memory(1 << memory_log)?;
        let mut decoder = Ppmd7Decoder::new(input, order, 1 << memory_log).map_err(explain(memory_log))?;
        while output.len() < len {
            let (start, step) = (output.len(), DECODE_STEP.min(len - output.len()));
            memory::reserve(output, step)?;
            output.resize(start + step, 0);
            let filled = decoder.read_exact(&mut output[start..]);
            filled.map_err(|_| StageError::corrupt("the data is invalid or ends early"))?;
        }
        if !decoder.is_finished_ok() || !decoder.get_ref().is_empty() {
            return Err(StageError::corrupt("the data does not end with the block"));
        }
        Ok(())
    }
}

/// The largest model that a block of `len` bytes may have: 32 bytes for each, rounded up.
fn useful_memory_log(len: usize) -> u32 {
    (len.min(1 << MAX_MEMORY_LOG).next_power_of_two().ilog2() + 5).clamp(MIN_MEMORY_LOG, MAX_MEMORY_LOG)
}

fn explain(memory_log: u32) -> impl Fn(Error) -> StageError {
    move |error| match error {
        Error::MemoryAllocation => StageError::OutOfMemory(1 << memory_log),
        _ => StageError::corrupt("the header is invalid"),
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, prose, shapes};

    use super::*;

    #[test]
    fn round_trips_with_every_option() {
        Harness::new(&Ppmd, "").check();
        for options in ["order=2", "order=64", "memory=64K", "order=16:memory=1G"] {
            for input in shapes(3, 30_000) {
                Harness::new(&Ppmd, options).round_trip(&input);
            }
        }
    }

    #[test]
    fn writes_the_example_in_the_specification() {
        let encoded = Harness::new(&Ppmd, "").round_trip(b"banana").unwrap();
        assert_eq!(encoded, [0x06, 0x10, 0x06, 0x00, 0x62, 0x02, 0x79, 0x75, 0xe8, 0x55, 0x04]);
    }

    #[test]
    fn the_best_case_stays_well_inside_the_expansion_bound() {
        let zeros = vec![0; 4 << 20];
        let encoded = Harness::new(&Ppmd, "").round_trip(&zeros).unwrap();
        assert!(encoded.len() as u64 * MAX_EXPANSION > 4 * zeros.len() as u64, "{}", encoded.len());
    }

    #[test]
    fn refuses_cut_and_padded_data_and_false_claims() {
        let harness = Harness::new(&Ppmd, "");
        let mut encoded = harness.round_trip(&prose(1, 500)).unwrap();
        assert!((0..encoded.len()).all(|len| harness.decode(&encoded[..len], 500).is_err()));
        encoded.push(0);
        assert!(harness.decode(&encoded, 500).is_err());
        let huge_model = [6, 30, 1, 0, 0, 0, 0, 0];
        let huge_length = [6, 30, 0x80, 0x80, 0x80, 0x80, 1, 0, 0, 0, 0, 0];
        for claim in [&huge_model[..], &huge_length] {
            assert!(matches!(harness.decode(claim, usize::MAX), Err(StageError::Corrupt(_))));
        }
    }
}
