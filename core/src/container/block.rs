//! One block, between its original bytes and its frame.

use std::fmt;
use std::sync::Arc;

use super::frame::Header;
use crate::tree::{Claim, Decoder, Encoder, Resolver, claimed_len};
use crate::{
    DEFAULT_MEMORY_LIMIT, DecodeContext, DictionaryRef, DictionarySource, Error, ErrorKind, MAX_BLOCK_SIZE,
    Plan, Registry, Remedy, Result, SharedDictionary, Stage, StageUse, Tally,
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

/// How to code blocks.
#[derive(Clone)]
pub(super) struct BlockEncoder {
    pub tree: Encoder,
    pub plan: Plan,
    pub dictionary: Option<Arc<dyn SharedDictionary>>,
    pub verify: bool,
}

impl BlockEncoder {
    /// `claims` are what the cutters of the plan's splitters made for this block.
    pub(super) fn encode(&self, block: Vec<u8>, claims: Vec<Claim>) -> Result<EncodedBlock> {
        let mut coded = self.tree.block(&block, &self.plan, claims, self.dictionary.as_deref())?;
        let dictionary = coded.chosen.clone().or(self.dictionary.clone()).filter(|_| coded.uses_dictionary());
        let header = Header {
            stages: coded.entries()?,
            dictionary: dictionary.as_deref().map(DictionaryRef::of),
            original_len: block.len() as u64,
            content_crc: crc32fast::hash(&block),
            ..Header::default()
        };
        let Some(payload) = coded.bytes.take() else {
            return Ok(EncodedBlock { header, payload: block, dictionary });
        };
        if self.verify {
            let mut needs = coded.needs();
            needs.dictionaries.extend(self.dictionary.clone());
            let decoder =
                BlockDecoder::with(&header, Arc::new(needs), dictionary.clone(), DEFAULT_MEMORY_LIMIT);
            let decoded = decoder.and_then(|decoder| decoder.decode(payload.clone()));
            if decoded.as_ref().ok() != Some(&block) {
                let cause = decoded.err().map_or_else(String::new, |error| format!(" ({error})"));
                let chain = header.stages.iter().map(StageUse::to_string).collect::<Vec<_>>().join(",");
                let message = format!("the output of `{chain}` does not decode back to its input{cause}");
                return Err(Error::new(ErrorKind::Other, message));
            }
        }
        Ok(EncodedBlock { header, payload, dictionary })
    }
}

impl Resolver for ReadOptions {
    fn stage(&self, wanted: &StageUse) -> Result<Arc<dyn Stage>> {
        self.registry.decoder(wanted)
    }

    fn dictionary(&self, wanted: &DictionaryRef) -> Result<Arc<dyn SharedDictionary>> {
        self.dictionaries.find(wanted)
    }
}

/// All that decoding one block needs. What its header names is found before the work moves to another thread.
pub(super) struct BlockDecoder {
    header: Header,
    chain: Vec<Arc<dyn Stage>>,
    dictionary: Option<Arc<dyn SharedDictionary>>,
    resolver: Arc<dyn Resolver>,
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
        Self::with(header, Arc::new(options.clone()), embedded, options.memory_limit)
    }

    fn with(
        header: &Header,
        resolver: Arc<dyn Resolver>,
        at_hand: Option<Arc<dyn SharedDictionary>>,
        memory_limit: u64,
    ) -> Result<Self> {
        let (chain, listed) = header.chain();
        let chain = resolver.stages(chain)?;
        resolver.stages(listed)?;
        let dictionary = match (at_hand, &header.dictionary) {
            (None, Some(wanted)) => Some(resolver.dictionary(wanted)?),
            (at_hand, _) => at_hand,
        };
        Ok(Self { header: header.clone(), chain, dictionary, resolver, memory_limit })
    }

    /// The bytes that decoding `payload` involves.
    pub(super) fn weight(&self, payload: &[u8]) -> u64 {
        let parts_len = self.header.splitter().map_or(0, |_| claimed_len(payload, self.header.chain().1));
        self.header.original_len + parts_len.min(MAX_BLOCK_SIZE as u64)
    }

    pub(super) fn decode(&self, payload: Vec<u8>) -> Result<Vec<u8>> {
        let len = self.header.original_len as usize;
        let context = DecodeContext {
            memory_limit: self.memory_limit,
            shared_dictionary: self.dictionary.as_deref(),
            ..DecodeContext::new(len)
        };
        let mut decoder = Decoder::new(&*self.resolver, self.header.chain().1, len);
        let bytes = decoder.decode(&self.chain, payload, &context)?;
        if bytes.len() != len || crc32fast::hash(&bytes) != self.header.content_crc {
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
