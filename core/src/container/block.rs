//! One block, between its original bytes and its frame.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::frame::{Header, StageUse};
use crate::chain::{decode_step, intermediate_limit};
use crate::{
    DEFAULT_MEMORY_LIMIT, DecodeContext, DictionaryRef, DictionarySource, Error, ErrorKind, Plan, Registry,
    Remedy, Result, SharedDictionary, Stage,
};

/// What reading an archive needs.
#[derive(Clone)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The stages that blocks may name.
    pub registry: Arc<Registry>,
    /// The dictionaries that blocks may name.
    pub dictionaries: Arc<dyn DictionarySource>,
    /// How many blocks decode at once.
    pub threads: usize,
    /// The most memory that decoding a block may take, in bytes. Fewer blocks decode at once to stay near it.
    pub memory_limit: u64,
}

impl ReadOptions {
    /// One thread and the default memory limit.
    #[must_use]
    pub fn new(registry: Arc<Registry>, dictionaries: Arc<dyn DictionarySource>) -> Self {
        Self { registry, dictionaries, threads: 1, memory_limit: DEFAULT_MEMORY_LIMIT }
    }
}

impl fmt::Debug for ReadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadOptions")
            .field("threads", &self.threads)
            .field("memory_limit", &self.memory_limit)
            .finish_non_exhaustive()
    }
}

/// A block that is ready to be given its place in an archive.
pub(super) struct EncodedBlock {
    pub header: Header,
    pub payload: Vec<u8>,
    /// The dictionary that the header names.
    pub dictionary: Option<Arc<dyn SharedDictionary>>,
}

impl EncodedBlock {
    pub(super) fn new(
        block: Vec<u8>,
        plan: &Plan,
        dictionary: Option<Arc<dyn SharedDictionary>>,
        verify: bool,
    ) -> Result<Self> {
        let (chain, encoded) = plan.encode(&block, dictionary.as_deref())?;
        let steps = || chain.steps().iter().zip(encoded.applied.iter().copied());
        let ran: Vec<_> =
            steps().filter(|(_, applied)| *applied).map(|(step, _)| step.stage.clone()).collect();
        let dictionary = encoded.chosen.clone().or(dictionary);
        let dictionary = dictionary.filter(|_| ran.iter().any(|stage| stage.spec().uses_dictionary));
        let stages = steps().map(|(step, applied)| {
            let spec = step.stage.spec();
            StageUse { name: spec.name.into(), version: spec.version, applied }
        });
        let header = Header {
            stages: stages.collect(),
            dictionary: dictionary.as_deref().map(DictionaryRef::of),
            original_len: block.len() as u64,
            content_crc: crc32fast::hash(&block),
            ..Header::default()
        };
        let Cow::Owned(payload) = encoded.bytes else {
            return Ok(Self { header, payload: block, dictionary });
        };
        if verify {
            let decoded = BlockDecoder::with_stages(&header, ran, dictionary.clone(), DEFAULT_MEMORY_LIMIT)
                .decode(payload.clone());
            if decoded.as_ref().ok() != Some(&block) {
                let cause = decoded.err().map_or_else(String::new, |error| format!(" ({error})"));
                let message = format!("the output of `{chain}` does not decode back to its input{cause}");
                return Err(Error::new(ErrorKind::Other, message));
            }
        }
        Ok(Self { header, payload, dictionary })
    }
}

/// All that decoding one block needs, found before the work moves to another thread.
pub(super) struct BlockDecoder {
    stages: Vec<Arc<dyn Stage>>,
    dictionary: Option<Arc<dyn SharedDictionary>>,
    original_len: usize,
    content_crc: u32,
    memory_limit: u64,
}

impl BlockDecoder {
    /// `embedded` is the archive's own copy of the block's dictionary, if it has one.
    pub(super) fn new(
        header: &Header,
        options: &ReadOptions,
        embedded: Option<Arc<dyn SharedDictionary>>,
    ) -> Result<Self> {
        // The block and its encoded form are in memory together.
        if 2 * header.original_len > options.memory_limit {
            let message = format!(
                "a block of {} bytes does not fit the memory limit of {}",
                header.original_len, options.memory_limit
            );
            return Err(Error::new(ErrorKind::Limit, message).with_remedy(Remedy::RaiseMemoryLimit));
        }
        let stages = header.stages.iter().filter(|stage| stage.applied).map(|stage| {
            if stage.is_from_later_version() {
                let message =
                    format!("needs a newer filterchain: this one does not know stage {}", stage.name);
                return Err(Error::new(ErrorKind::NeedsNewer, message));
            }
            options.registry.decoder(&stage.name, stage.version)
        });
        let stages = stages.collect::<Result<_>>()?;
        let dictionary = match (embedded, &header.dictionary) {
            (None, Some(wanted)) => Some(options.dictionaries.find(wanted)?),
            (embedded, _) => embedded,
        };
        Ok(Self::with_stages(header, stages, dictionary, options.memory_limit))
    }

    fn with_stages(
        header: &Header,
        stages: Vec<Arc<dyn Stage>>,
        dictionary: Option<Arc<dyn SharedDictionary>>,
        memory_limit: u64,
    ) -> Self {
        let (original_len, content_crc) = (header.original_len as usize, header.content_crc);
        Self { stages, dictionary, original_len, content_crc, memory_limit }
    }

    pub(super) fn decode(&self, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
        for (index, stage) in self.stages.iter().enumerate().rev() {
            let context = DecodeContext {
                limit: if index == 0 { self.original_len } else { intermediate_limit(self.original_len) },
                memory_limit: self.memory_limit,
                shared_dictionary: self.dictionary.as_deref(),
            };
            bytes = decode_step(&**stage, &bytes, &context)?;
        }
        if bytes.len() != self.original_len || crc32fast::hash(&bytes) != self.content_crc {
            return Err(Error::damaged("damaged: the restored bytes do not match their checksum"));
        }
        Ok(bytes)
    }
}

/// The checksum of all blocks so far, from theirs.
pub(super) fn extend_crc(so_far: u32, block: &Header) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(so_far);
    hasher.combine(&crc32fast::Hasher::new_with_initial_len(block.content_crc, block.original_len));
    hasher.finalize()
}
