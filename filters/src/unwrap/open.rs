//! Inflating the streams of a block, and those inside them.
//!
//! The input may end, or the room run out, in the middle of a stream. A [`Carry`] then holds bytes that are put
//! before the next block, so that there it looks like a stream that starts afresh with some history.

use std::borrow::Cow;

use filterchain_core::{StageError, memory, parts_limit};
use filterchain_profile::Profile;

use super::deflate::{MAX_DISTANCE, Stop, Stream, inflate};
use super::find::{Start, Wrapper, find};

/// Streams lie within streams to this depth.
pub const MAX_DEPTH: usize = 3;
/// A stream is judged by this much of it, before the rest is inflated.
const PROBE_LEN: usize = 64 << 10;
/// What a false start is reckoned to cost, in inflated bytes.
const ATTEMPT_COST: usize = 256;
/// All attempts together may inflate this many times what can be kept.
const WORK_FACTOR: usize = 8;
/// Past this many streams, each takes this much room beside its content, which bounds their memory.
const FREE_STREAMS: usize = 1 << 16;
const STREAM_COST: usize = 512;

/// The streams in some bytes.
#[derive(Default)]
pub struct Sequence {
    /// What was carried over. The streams' places count these bytes first.
    pub prefix: Vec<u8>,
    pub streams: Vec<Opened>,
}

pub struct Opened {
    /// `None` if it began in an earlier block.
    pub start: Option<Start>,
    pub stream: Stream,
    pub inside: Sequence,
    /// Whether its content is for another splitter, and so was not looked into.
    pub is_nested: bool,
}

impl Sequence {
    pub fn prefixed<'a>(&self, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, StageError> {
        if self.prefix.is_empty() {
            return Ok(bytes.into());
        }
        let mut joined = self.prefix.clone();
        memory::reserve(&mut joined, bytes.len())?;
        joined.extend(bytes);
        Ok(joined.into())
    }

    /// The bytes that its streams take.
    pub fn packed_len(&self) -> usize {
        self.streams.iter().map(|opened| opened.stream.bytes().len()).sum()
    }

    /// The content of its streams at every depth.
    pub fn inflated_len(&self) -> usize {
        self.streams.iter().map(Opened::inflated_len).sum()
    }
}

impl Opened {
    fn inflated_len(&self) -> usize {
        self.stream.content.len() + self.inside.inflated_len()
    }
}

/// What the next block needs to know of this one.
#[derive(Clone, Default)]
pub struct Carry {
    prefix: Vec<u8>,
    /// The stream that starts in `prefix`.
    stream: Option<Box<Resume>>,
}

#[derive(Clone, Default)]
struct Resume {
    first_bit: u64,
    window: Vec<u8>,
    inside: Carry,
    /// Whether it is a member of a zip or a gzip file, and so may hold any other file.
    is_member: bool,
    is_nested: bool,
}

pub struct Scanned {
    pub sequence: Sequence,
    /// The bytes that it covers: all, unless the room ran out.
    pub len: usize,
    /// The room that it took.
    used: usize,
    pub carry: Carry,
}

/// Opens the streams in `bytes`, until they and the bytes between them fill `room`.
pub fn scan(bytes: &[u8], carry: Carry, room: usize) -> Result<Scanned, StageError> {
    Scanner { work: WORK_FACTOR.saturating_mul(room.min(parts_limit(bytes.len()))), streams: 0 }
        .scan(bytes, carry, room, 0)
}

struct Scanner {
    work: usize,
    streams: usize,
}

/// One stream, whether or not it is worth keeping.
struct Attempt {
    opened: Opened,
    used: usize,
    inside: Carry,
}

impl Scanner {
    fn scan(&mut self, own: &[u8], carry: Carry, room: usize, depth: usize) -> Result<Scanned, StageError> {
        let mut sequence = Sequence { prefix: carry.prefix, streams: Vec::new() };
        let (bytes, skip) = (sequence.prefixed(own)?, sequence.prefix.len());
        let (mut resume, mut carry) = (carry.stream, Carry::default());
        // `at` is the end of the last stream that was kept, and `used` the room taken up to there.
        let (mut from, mut at, mut used, mut inflated) = (0, 0, 0, 0);
        let mut end = bytes.len();
        // Whatever happens, a block moves on.
        let at_least_a_byte = |end: usize| end.max(skip + 1).min(bytes.len());
        while depth < MAX_DEPTH && self.work > 0 {
            let (start, resume) = match resume.take() {
                Some(resume) => (None, *resume),
                None => {
                    let Some((start, next)) = find(&bytes, from) else { break };
                    from = next;
                    let Some(stream) = start.stream else {
                        if carry.prefix.is_empty() {
                            carry.prefix = bytes[start.header..].to_vec();
                        }
                        continue;
                    };
                    let is_member = matches!(start.wrapper, Wrapper::Zip | Wrapper::Gzip);
                    (Some(start), Resume { first_bit: 8 * stream as u64, is_member, ..Resume::default() })
                }
            };
            let header = start.map_or(0, |start| start.header).max(at);
            let left = room.saturating_sub(used + header - at);
            let is_member = resume.is_member;
            let attempt = self.attempt(&bytes, start, resume, left, depth)?;
            let Some(Attempt { opened, used: stream_used, inside }) = attempt else { continue };
            let (stop, stream_end) = (opened.stream.stop, opened.stream.bytes().end);
            if stop == Stop::Full && left < room / 2 && header > skip {
                // The next block may hold it whole.
                (end, carry) = (header, Carry::default());
                break;
            }
            let len = opened.inflated_len();
            let is_bomb =
                len > parts_limit(opened.stream.bytes().len()) || inflated + len > parts_limit(stream_end);
            let goes_on = matches!(stop, Stop::Full | Stop::Starved) && !is_bomb;
            if goes_on {
                end = if stop == Stop::Full { at_least_a_byte(stream_end) } else { end };
                carry = Carry::of(&opened, &bytes[..end], inside, is_member)?;
            }
            let is_kept = !is_bomb && is_worth_keeping(&opened);
            if is_kept || (stop != Stop::Broken && opened.stream.bytes().len() > ATTEMPT_COST) {
                from = stream_end;
            }
            if is_kept {
                (used, at, inflated) = (used + header - at + stream_used, stream_end, inflated + len);
                sequence.streams.push(opened);
                self.streams += 1;
                used += if self.streams > FREE_STREAMS { STREAM_COST } else { 0 };
                if !goes_on {
                    carry = Carry::default();
                }
            }
            if goes_on {
                break;
            }
        }
        Ok(Scanned { len: end - skip, used: used + end - at, sequence, carry })
    }

    fn attempt(
        &mut self,
        bytes: &[u8],
        start: Option<Start>,
        resume: Resume,
        room: usize,
        depth: usize,
    ) -> Result<Option<Attempt>, StageError> {
        let Resume { first_bit, window, inside, is_nested, .. } = resume;
        let room = room.min(parts_limit(bytes.len()) + 1);
        let inflate = |scanner: &mut Self, limit: usize| {
            let stream = inflate(bytes, first_bit, &window, limit)?;
            scanner.work = scanner.work.saturating_sub(ATTEMPT_COST + stream.content.len());
            Ok::<_, StageError>(stream)
        };
        let mut stream = inflate(self, PROBE_LEN.min(room))?;
        if stream.stop == Stop::Broken && stream.bytes().len() < ATTEMPT_COST {
            return Ok(None);
        }
        if stream.stop == Stop::Full && room > PROBE_LEN {
            let profile = Profile::of(&stream.content);
            if profile.starts_as_compressed_image() && !has_shrunk(&stream) && !profile.is_nested() {
                return Ok(None);
            }
            stream = inflate(self, room)?;
        }
        // A stream that goes on inside this one would be lost to a splitter that starts afresh.
        if !inside.is_midway() && (is_nested || Profile::of(stream.inflated()).is_nested()) {
            let used = stream.inflated().len();
            let opened = Opened { start, stream, inside: Sequence::default(), is_nested: true };
            return Ok(Some(Attempt { opened, used, inside: Carry::default() }));
        }
        let Scanned { sequence, len, used, mut carry } =
            self.scan(stream.inflated(), inside, room, depth + 1)?;
        if len < stream.inflated().len() {
            stream = inflate(self, len)?;
            carry.prefix.extend(&stream.inflated()[len..]);
        }
        Ok(Some(Attempt {
            opened: Opened { start, stream, inside: sequence, is_nested: false },
            used,
            inside: carry,
        }))
    }
}

impl Carry {
    /// Whether a member of a zip or a gzip file goes on in the next block.
    pub fn is_in_member(&self) -> bool {
        self.stream.as_ref().is_some_and(|stream| stream.is_member)
    }

    pub fn is_midway(&self) -> bool {
        self.stream.is_some()
    }

    fn of(opened: &Opened, input: &[u8], inside: Self, is_member: bool) -> Result<Self, StageError> {
        let Opened { ref stream, is_nested, .. } = *opened;
        let (prefix, first_bit) = stream.sequel(input)?;
        let window = stream.content[stream.content.len().saturating_sub(MAX_DISTANCE)..].to_vec();
        Ok(Self {
            prefix,
            stream: Some(Box::new(Resume { first_bit, window, inside, is_member, is_nested })),
        })
    }
}

/// Whether deflate took off a sixteenth. If not, no other coder will do much better.
fn has_shrunk(stream: &Stream) -> bool {
    stream.bytes().len() < stream.inflated().len() / 16 * 15
}

fn is_worth_keeping(Opened { start, stream, inside, is_nested }: &Opened) -> bool {
    let is_certain =
        start.is_none_or(|start| start.wrapper != Wrapper::Zlib) && stream.stop == Stop::Finished;
    let least = if is_certain { 8 } else { 64 };
    let has_gain = || *is_nested || has_shrunk(stream) || Profile::of(stream.inflated()).is_text();
    // History is stored a second time, which a short tail does not pay for.
    let is_long_enough = stream.bytes().len() >= least && stream.inflated().len() > stream.history;
    !inside.streams.is_empty() || (is_long_enough && has_gain())
}
