//! One block, between its original bytes and its frame.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::frame::{Header, StageUse};
use super::split;
use crate::chain::decode_steps;
use crate::plan::Splitting;
use crate::{
    DEFAULT_MEMORY_LIMIT, DecodeContext, DictionaryRef, DictionarySource, Error, ErrorKind, MAX_BLOCK_SIZE,
    Plan, Registry, Remedy, Result, SharedDictionary, SplitJob, Stage, Tally,
};

/// A split that takes off one part in this many is not compared with coding the block whole.
const CLEAR_GAIN: usize = 8;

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
    /// Gets the stored bytes of each block, just before what it holds is handed out.
    pub tally: Tally,
}

impl ReadOptions {
    /// One thread and the default memory limit.
    #[must_use]
    pub fn new(registry: Arc<Registry>, dictionaries: Arc<dyn DictionarySource>) -> Self {
        Self {
            registry,
            dictionaries,
            threads: 1,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            tally: Tally::default(),
        }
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

/// What some plan made of a block.
struct Coding {
    /// Each stage, and whether it ran.
    stages: Vec<(Arc<dyn Stage>, bool)>,
    /// `None` if the block is stored as it is.
    payload: Option<Vec<u8>>,
    /// The dictionary that was chosen in place of the one given.
    chosen: Option<Arc<dyn SharedDictionary>>,
}

impl Coding {
    fn whole(block: &[u8], plan: &Plan, dictionary: Option<&dyn SharedDictionary>) -> Result<Self> {
        let (chain, encoded) = plan.encode(block, dictionary)?;
        let stages = chain.steps().iter().map(|step| step.stage.clone()).zip(encoded.applied).collect();
        let payload = match encoded.bytes {
            Cow::Owned(payload) => Some(payload),
            Cow::Borrowed(_) => None,
        };
        Ok(Self { stages, payload, chosen: encoded.chosen })
    }

    /// In parts, if there is a `job` and that is smaller.
    fn split(
        block: &[u8],
        Splitting { splitter, parts: plan, is_named }: &Splitting,
        job: Option<SplitJob>,
        dictionary: Option<&dyn SharedDictionary>,
    ) -> Result<Self> {
        let split = job.map_or(Ok(None), |job| job(block));
        let parts = match split.map_err(|error| Error::from_stage(splitter.spec().name, error))? {
            Some(split) => split::encode(splitter, &split, plan, dictionary)?.map(|parts| Self {
                stages: parts.stages.into_iter().map(|stage| (stage, true)).collect(),
                payload: Some(parts.payload),
                chosen: parts.chosen,
            }),
            None => None,
        };
        let len = |coding: &Self| coding.payload.as_ref().map_or(block.len(), Vec::len);
        match parts {
            Some(parts) if len(&parts) < block.len() - block.len() / CLEAR_GAIN => Ok(parts),
            parts => {
                let mut whole = Self::whole(block, plan, dictionary)?;
                whole.stages.splice(..0, is_named.then(|| (splitter.clone(), false)));
                Ok(parts.filter(|parts| len(parts) < len(&whole)).unwrap_or(whole))
            }
        }
    }
}

impl EncodedBlock {
    /// `job` is what the cutter of the plan's splitter gave for this block.
    pub(super) fn new(
        block: Vec<u8>,
        plan: &Plan,
        job: Option<SplitJob>,
        dictionary: Option<Arc<dyn SharedDictionary>>,
        verify: bool,
    ) -> Result<Self> {
        let Coding { stages, payload, chosen } = match plan.splitting() {
            Some(splitting) => Coding::split(&block, &splitting, job, dictionary.as_deref())?,
            None => Coding::whole(&block, plan, dictionary.as_deref())?,
        };
        let ran: Vec<_> =
            stages.iter().filter(|(_, applied)| *applied).map(|(stage, _)| stage.clone()).collect();
        let dictionary = chosen.or(dictionary);
        let dictionary = dictionary.filter(|_| ran.iter().any(|stage| stage.spec().uses_dictionary));
        let header = Header {
            stages: stages.iter().map(|(stage, applied)| StageUse::of(&**stage, *applied)).collect(),
            dictionary: dictionary.as_deref().map(DictionaryRef::of),
            original_len: block.len() as u64,
            content_crc: crc32fast::hash(&block),
            ..Header::default()
        };
        let Some(payload) = payload else { return Ok(Self { header, payload: block, dictionary }) };
        if verify {
            let decoded = BlockDecoder::with_stages(&header, ran, dictionary.clone(), DEFAULT_MEMORY_LIMIT)
                .decode(payload.clone());
            if decoded.as_ref().ok() != Some(&block) {
                let cause = decoded.err().map_or_else(String::new, |error| format!(" ({error})"));
                let chain = header.stages.iter().map(StageUse::to_string).collect::<Vec<_>>().join(",");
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
    is_split: bool,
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
        Self { stages, dictionary, original_len, content_crc, is_split: header.is_split(), memory_limit }
    }

    /// The bytes that decoding `payload` involves.
    pub(super) fn weight(&self, payload: &[u8]) -> u64 {
        let parts_len = if self.is_split { split::claimed_len(payload) } else { 0 };
        self.original_len as u64 + parts_len.min(MAX_BLOCK_SIZE as u64)
    }

    pub(super) fn decode(&self, payload: Vec<u8>) -> Result<Vec<u8>> {
        let context = DecodeContext {
            limit: self.original_len,
            memory_limit: self.memory_limit,
            shared_dictionary: self.dictionary.as_deref(),
        };
        let first = self.stages.first().filter(|_| self.is_split);
        let bytes = match first.and_then(|first| Some((first.spec().name, first.as_splitter()?))) {
            Some(splitter) => split::decode(splitter, &self.stages[1..], &payload, &context)?,
            None => decode_steps(&self.stages, payload, &context)?,
        };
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
