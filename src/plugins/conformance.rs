//! The checks that a stage must pass before it is trusted with an archive.

use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Barrier;
use std::thread;

use filterchain_core::samples::{Rng, damage, random_bytes, shapes};
use sha2::{Digest, Sha256};

use crate::stage::{DecodeContext, EncodeContext, Family, OptionKind, Options, Outcome, Stage, StageError};
use crate::{Error, ErrorKind, Result};

const THREADS: usize = 4;

/// One part of the conformance suite. It works on any [`Stage`], plugin or not.
///
/// ```
/// use filterchain::plugins::Check;
///
/// let stage = filterchain::Engine::new().registry().stage("pairhuff")?;
/// for check in Check::ALL {
///     check.run(&*stage, &[])?;
/// }
/// # Ok::<(), filterchain::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// Text, noise and repetitive data come back exactly, and not all are declined.
    RoundTrips,
    /// So does every length up to 300, and those around each power of two up to 1 MiB.
    EdgeLengths,
    /// So does data encoded with the ends of each option's range, each choice, and each kind of next stage.
    Options,
    /// The decoder keeps to its limit, and gives the same bytes under a generous one.
    Limits,
    /// Cut, altered and random input is decoded or refused as corrupt.
    DamagedInput,
    /// The output does not depend on earlier calls.
    Determinism,
    /// Calls from several threads at once give the same bytes as one at a time.
    Threads,
}

/// What a check that passed did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evidence {
    /// The calls of `encode` and `decode`.
    pub calls: u64,
    /// A hash of the encoded bytes. With the same samples and filterchain, it must be the same in every process
    /// and on every machine.
    pub fingerprint: u64,
}

impl Check {
    /// The whole suite.
    pub const ALL: &[Self] = &[
        Self::RoundTrips,
        Self::EdgeLengths,
        Self::Options,
        Self::Limits,
        Self::DamagedInput,
        Self::Determinism,
        Self::Threads,
    ];

    /// A short name, such as `round-trips`.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::RoundTrips => "round-trips",
            Self::EdgeLengths => "edge-lengths",
            Self::Options => "options",
            Self::Limits => "limits",
            Self::DamagedInput => "damaged-input",
            Self::Determinism => "determinism",
            Self::Threads => "threads",
        }
    }

    /// Runs the check on seeded data and on `samples`. The error describes the first case that fails.
    ///
    /// It runs in this process, which a plugin that crashes or hangs takes with it.
    pub fn run(self, stage: &dyn Stage, samples: &[&[u8]]) -> Result<Evidence> {
        let mut trial = Trial::new(stage);
        let inputs = |len: usize| {
            const KINDS: [&str; 6] =
                ["prose", "messy text", "noise", "one byte repeated", "a short period", "DNA"];
            let seeded =
                KINDS.into_iter().zip(shapes(len as u64, len)).map(|(kind, bytes)| Input::new(kind, bytes));
            let given =
                samples.iter().zip(1..).map(|(bytes, at)| Input::new(format!("sample {at}"), bytes.to_vec()));
            Vec::from_iter(seeded.chain(given))
        };
        match self {
            Self::RoundTrips => trial.round_trips(&inputs(300_000)),
            Self::EdgeLengths => trial.edge_lengths(samples),
            Self::Options => trial.options(&inputs(5000)),
            Self::Limits => trial.limits(&inputs(5000)),
            Self::DamagedInput => trial.damaged_input(&inputs(1500)),
            Self::Determinism => trial.determinism(&inputs(20_000)),
            Self::Threads => trial.threads(&inputs(50_000)),
        }?;
        let fingerprint =
            trial.encoded.finalize().iter().take(8).fold(0, |hash, &byte| hash << 8 | u64::from(byte));
        Ok(Evidence { calls: trial.calls, fingerprint })
    }
}

struct Input {
    kind: String,
    bytes: Vec<u8>,
}

impl Input {
    fn new(kind: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self { kind: kind.into(), bytes }
    }

    fn fails(&self, how: impl Display) -> Error {
        Error::new(ErrorKind::Other, format!("{} of length {}: {how}", self.kind, self.bytes.len()))
    }
}

struct Trial<'a> {
    stage: &'a dyn Stage,
    options: Options,
    next: Option<Family>,
    calls: u64,
    encoded: Sha256,
}

impl<'a> Trial<'a> {
    fn new(stage: &'a dyn Stage) -> Self {
        Self { stage, options: Options::default(), next: None, calls: 0, encoded: Sha256::new() }
    }

    fn round_trips(&mut self, inputs: &[Input]) -> Result<()> {
        if self.round_trip_each(inputs)?.iter().all(Option::is_none) {
            let message = "it declined every input, so nothing was tested; give sample files that it takes";
            return Err(Error::new(ErrorKind::Other, message));
        }
        Ok(())
    }

    fn edge_lengths(&mut self, samples: &[&[u8]]) -> Result<()> {
        let [prose, _, noise, repeated, ..] = shapes(0, (1 << 20) + 1);
        let seeded = [("prose", &prose[..]), ("noise", &noise), ("zeros", &repeated)];
        let sources =
            Vec::from_iter(seeded.into_iter().chain(samples.iter().map(|&it| ("a sample's start", it))));
        let around_powers = (9..=20).flat_map(|power| (1 << power) - 1..=(1 << power) + 1);
        for len in (0..=300).chain(around_powers) {
            // Long inputs take turns, to keep a slow stage's check short.
            let turn = |index: usize| len < 1 << 16 || index == len % sources.len();
            for (_, (kind, bytes)) in sources.iter().enumerate().filter(|(index, _)| turn(*index)) {
                if let Some(bytes) = bytes.get(..len) {
                    self.round_trip(&Input::new(*kind, bytes.to_vec()))?;
                }
            }
        }
        Ok(())
    }

    fn options(&mut self, inputs: &[Input]) -> Result<()> {
        let spec = self.stage.spec();
        for option in spec.options {
            let values = match option.kind {
                OptionKind::Int { min, max, .. } => {
                    [min, min.midpoint(max), max].map(|it| it.to_string()).into()
                }
                OptionKind::Choice(words) => words.iter().map(ToString::to_string).collect(),
                _ => Vec::new(),
            };
            for setting in values.iter().map(|value| format!("{}={value}", option.name)) {
                self.options =
                    Options::parse(spec, &setting).map_err(|why| Error::new(ErrorKind::Other, why))?;
                self.round_trip_each(inputs).map_err(|error| error.at(&setting))?;
            }
        }
        self.options = Options::default();
        for next in [Family::Filter, Family::BlockSort, Family::Lz, Family::Model, Family::Entropy] {
            self.next = Some(next);
            self.round_trip_each(inputs).map_err(|error| error.at(format!("before a {next:?} stage")))?;
        }
        Ok(())
    }

    fn limits(&mut self, inputs: &[Input]) -> Result<()> {
        for input in inputs.iter().filter(|input| !input.bytes.is_empty()) {
            let (Some(encoded), len) = (self.round_trip(input)?, input.bytes.len()) else { continue };
            for limit in [0, len / 2, len - 1] {
                if self.decode_or_refuse(&encoded, limit).map_err(|how| input.fails(how))? {
                    return Err(input.fails(format!("under a limit of {limit} it gave part, and no error")));
                }
            }
            if self.decode(&encoded, 2 * len + (64 << 10)).ok().as_ref() != Some(&input.bytes) {
                return Err(input.fails("it comes back only when the limit is its exact length"));
            }
        }
        Ok(())
    }

    fn damaged_input(&mut self, inputs: &[Input]) -> Result<()> {
        let mut rng = Rng(1);
        for input in inputs {
            let Some(encoded) = self.round_trip(input)?.filter(|encoded| !encoded.is_empty()) else {
                continue;
            };
            let rounds = if input.bytes.len() < 1 << 16 { 400 } else { 20 };
            let cuts = (0..encoded.len().min(32)).map(|len| encoded[..len].to_vec());
            for damaged in cuts.chain((0..rounds).map(|round| damage(&encoded, round, &mut rng))) {
                self.decode_or_refuse(&damaged, 2 * input.bytes.len() + 64)
                    .map_err(|how| input.fails(format!("once its encoding is damaged: {how}")))?;
            }
        }
        (0..200).try_for_each(|len| {
            let noise = Input::new("noise to decode", random_bytes(len as u64, len));
            self.decode_or_refuse(&noise.bytes, 1 << 16).map(drop).map_err(|how| noise.fails(how))
        })
    }

    fn determinism(&mut self, inputs: &[Input]) -> Result<()> {
        let first = self.round_trip_each(inputs)?;
        inputs.iter().zip(&first).rev().try_for_each(|(input, first)| self.encodes_as(input, first))
    }

    fn threads(&mut self, inputs: &[Input]) -> Result<()> {
        let alone = self.round_trip_each(inputs)?;
        let (stage, start) = (self.stage, Barrier::new(THREADS));
        let work = |first: usize| -> Result<u64> {
            let mut trial = Trial::new(stage);
            start.wait();
            let mut cases = inputs.iter().zip(&alone).cycle().skip(first).take(4 * inputs.len());
            cases.try_for_each(|(input, alone)| trial.encodes_as(input, alone))?;
            Ok(trial.calls)
        };
        let calls: Result<u64> = thread::scope(|scope| {
            let workers = Vec::from_iter((0..THREADS).map(|first| scope.spawn(move || work(first))));
            workers.into_iter().map(|it| it.join().unwrap_or_else(|cause| panic::resume_unwind(cause))).sum()
        });
        self.calls += calls.map_err(|error| error.at(format!("on {THREADS} threads")))?;
        Ok(())
    }

    fn encodes_as(&mut self, input: &Input, before: &Option<Vec<u8>>) -> Result<()> {
        if self.round_trip(input)? != *before {
            return Err(input.fails("it encoded to other bytes than before"));
        }
        Ok(())
    }

    fn round_trip_each(&mut self, inputs: &[Input]) -> Result<Vec<Option<Vec<u8>>>> {
        inputs.iter().map(|input| self.round_trip(input)).collect()
    }

    /// The encoded bytes, or `None` if the stage declined.
    fn round_trip(&mut self, input: &Input) -> Result<Option<Vec<u8>>> {
        let (mut context, mut encoded) = (EncodeContext::new(&self.options), Vec::new());
        context.next = self.next;
        self.calls += 1;
        let outcome = caught(|| self.stage.encode(&input.bytes, &mut encoded, &context));
        match outcome.map_err(|error| input.fails(format!("encoding failed: {error}")))? {
            Outcome::Declined if self.stage.spec().may_decline => return Ok(None),
            Outcome::Declined => return Err(input.fails("it declined, and its spec says that it never does")),
            Outcome::Done => self.encoded.update(&encoded),
        }
        let decoded = self.decode(&encoded, input.bytes.len());
        let decoded = decoded.map_err(|error| input.fails(format!("decoding failed: {error}")))?;
        if decoded != input.bytes {
            let same = decoded.iter().zip(&input.bytes).take_while(|(back, sent)| back == sent).count();
            return Err(input.fails(format!("it came back different from byte {same} on")));
        }
        Ok(Some(encoded))
    }

    /// Whether the bytes decoded. A refusal must be one that tells the reader what is wrong with them.
    fn decode_or_refuse(&mut self, encoded: &[u8], limit: usize) -> Result<bool, StageError> {
        match self.decode(encoded, limit) {
            Err(error @ (StageError::Failed(_) | StageError::OutOfMemory(_))) => Err(error),
            decoded => Ok(decoded.is_ok()),
        }
    }

    fn decode(&mut self, encoded: &[u8], limit: usize) -> Result<Vec<u8>, StageError> {
        let mut decoded = Vec::new();
        self.calls += 1;
        caught(|| self.stage.decode(encoded, &mut decoded, &DecodeContext::new(limit)))?;
        if decoded.len() > limit {
            return Err(StageError::failed(format!(
                "it gave {} bytes under a limit of {limit}",
                decoded.len()
            )));
        }
        Ok(decoded)
    }
}

fn caught<T>(call: impl FnOnce() -> Result<T, StageError>) -> Result<T, StageError> {
    panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|_| Err(StageError::failed("it panicked")))
}
