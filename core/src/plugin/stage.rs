//! A loaded plugin as a stage: growing its buffer, reading its statuses and checking its work.

use std::fmt::Display;
use std::path::PathBuf;

use super::call::{Reply, Request};
use super::descriptor::Plugin;
use crate::{DecodeContext, EncodeContext, Outcome, Stage, StageError, StageSpec, abi, display_path};

pub(super) struct PluginStage {
    pub plugin: &'static Plugin,
    pub path: PathBuf,
    /// Whether each output is decoded and compared with its input.
    pub verify: bool,
}

impl Stage for PluginStage {
    fn spec(&self) -> &StageSpec {
        &self.plugin.spec
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        match self.run(&Request::encode(self.plugin, input, context)?) {
            Ok(Some(encoded)) => *output = encoded,
            Ok(None) if self.spec().may_decline => return Ok(Outcome::Declined),
            Ok(None) => {
                return Err(self.faulty("declined a block, and its descriptor says that it never does"));
            }
            // These two would be reported as damage to an archive, and none is being read.
            Err(StageError::PastLimit { limit }) => {
                return Err(self.faulty(format!("wanted over {limit} bytes to encode {}", input.len())));
            }
            Err(StageError::Corrupt(cause)) => return Err(StageError::Failed(cause)),
            Err(error) => return Err(error),
        }
        if self.verify {
            self.check(input, output)?;
        }
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let decoded = self.run(&Request::decode(self.plugin, input, context))?;
        *output = decoded.ok_or_else(|| self.faulty("declined to decode"))?;
        Ok(())
    }
}

impl PluginStage {
    /// Calls the plugin until it has room enough. `None` means that it declined.
    fn run(&self, request: &Request<'_>) -> Result<Option<Vec<u8>>, StageError> {
        let mut room = 0;
        loop {
            let (status, len, message) = match request.call(room)? {
                Reply::Done(output) => return Ok(Some(output)),
                Reply::Breach(breach) => return Err(self.faulty(breach)),
                Reply::Other { status, len, message } => (status, len, message),
            };
            let message = || if message.is_empty() { "the plugin gave no reason".into() } else { message };
            return Err(match status {
                abi::DECLINED => return Ok(None),
                abi::NEEDS_ROOM if room < request.limit => {
                    room = next_room(request, room, len);
                    continue;
                }
                abi::NEEDS_ROOM | abi::PAST_LIMIT => StageError::PastLimit { limit: request.limit },
                abi::CORRUPT => StageError::corrupt(message()),
                abi::NEEDS_NEWER => StageError::needs_newer(format!(
                    "{}; it is the plugin {} that needs updating",
                    message(),
                    display_path(&self.path)
                )),
                abi::NEEDS_MEMORY if len > request.memory_limit => {
                    StageError::MemoryLimit { needed: len, limit: request.memory_limit }
                }
                abi::NEEDS_MEMORY => StageError::OutOfMemory(len),
                abi::FAILED => StageError::failed(message()),
                _ => self.faulty(format!("returned the unknown status {status}")),
            });
        }
    }

    fn check(&self, input: &[u8], encoded: &[u8]) -> Result<(), StageError> {
        let mut decoded = Vec::new();
        match self.decode(encoded, &mut decoded, &DecodeContext::new(input.len())) {
            Ok(()) if decoded == input => Ok(()),
            Ok(()) => Err(self.faulty("wrote output that does not decode back to its input")),
            Err(error @ StageError::OutOfMemory(_)) => Err(error),
            Err(error) => Err(self.faulty(format!("cannot decode its own output ({error})"))),
        }
    }

    fn faulty(&self, what: impl Display) -> StageError {
        StageError::failed(format!("the plugin {} is faulty: it {what}", display_path(&self.path)))
    }
}

/// At least doubles, so that a plugin which asks for one byte more each time is not called for each.
fn next_room(request: &Request<'_>, room: usize, wanted: u64) -> usize {
    let guess = request.input.len().saturating_mul(4).saturating_add(4096);
    let wanted = if wanted == 0 { guess } else { usize::try_from(wanted).unwrap_or(usize::MAX) };
    wanted.max(room.saturating_mul(2)).min(request.limit)
}
