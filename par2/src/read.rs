//! Reading what is left of recovery files. Nothing in them is trusted.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use md5::{Digest, Md5};

use crate::geometry::MAX_SLICES;
use crate::member::Member;
use crate::packet::{self, HEADER_LEN, Hash, Header, MAGIC};

/// No packet but a recovery slice has reason to be longer.
const MAX_BODY_LEN: u64 = 2 << 20;
/// The most that is kept of all such packets, and what keeping one costs beside its body.
const MAX_KEPT: u64 = 64 << 20;
const COST_OF_KEEPING: u64 = 256;
/// A false header costs a hash over the length that it claims. Reading ends after so many times the file's length.
const MAX_WASTE: u64 = 8;
const BUFFER_LEN: usize = 16 << 10;

/// Where a recovery slice's data starts: the number of the file, and the offset.
pub(crate) type Location = (usize, u64);

/// The sound packets of one set.
#[derive(Clone, Debug)]
pub struct Contents {
    /// The length of every slice.
    pub slice_len: u64,
    /// The files in order, with `None` for one whose description is lost.
    pub members: Vec<Option<Member>>,
    /// What was given to [`Set::write`](crate::Set::write), filled up to a multiple of four bytes.
    pub note: Option<Vec<u8>>,
    /// For each file that was read, the bytes that lie in sound packets of this set.
    pub sound_lens: Vec<u64>,
    /// By exponent.
    pub(crate) recovery: BTreeMap<u16, Location>,
}

impl Contents {
    /// Reads all of each file. The set is that of the first sound main packet; without one, there is none.
    pub fn read<R: Read + Seek>(files: impl IntoIterator<Item = io::Result<R>>) -> io::Result<Option<Self>> {
        let mut packets = Packets::default();
        for file in files {
            packets.scan(file?, |_| false)?;
            packets.files += 1;
        }
        Ok(packets.into_contents())
    }

    /// Reads only until it has the note and every file's name, which in a sound file of ours come first.
    pub fn read_names(file: impl Read + Seek) -> io::Result<Option<Self>> {
        let mut packets = Packets::default();
        packets.scan(file, |packets| {
            let main = packets.main.as_ref().and_then(|main| Some((main, packets.sets.get(&main.set)?)));
            main.is_some_and(|(main, set)| set.note.is_some() && set.descriptions.len() >= main.ids.len())
        })?;
        Ok(packets.into_contents())
    }

    /// The number of sound recovery slices.
    #[must_use]
    pub fn recovery_slices(&self) -> u64 {
        self.recovery.len() as u64
    }
}

struct Main {
    set: Hash,
    slice_len: u64,
    ids: Vec<Hash>,
}

impl Main {
    fn parse(set: Hash, body: &[u8]) -> Option<Self> {
        let (slice_len, rest) = body.split_first_chunk()?;
        let (count, ids) = rest.split_first_chunk()?;
        let slice_len = u64::from_le_bytes(*slice_len);
        // Files after the count are only listed, and not protected.
        let ids: &[Hash] = ids.as_chunks().0.get(..u32::from_le_bytes(*count) as usize)?;
        let are_distinct = ids.iter().collect::<HashSet<_>>().len() == ids.len();
        let is_sound = slice_len > 0 && slice_len % 4 == 0 && ids.len() as u64 <= MAX_SLICES && are_distinct;
        (is_sound && set == Hash::from(Md5::digest(body))).then(|| Self { set, slice_len, ids: ids.to_vec() })
    }
}

#[derive(Default)]
struct OfSet {
    descriptions: HashMap<Hash, Vec<u8>>,
    checksums: HashMap<Hash, Vec<u8>>,
    note: Option<Vec<u8>>,
    /// By length and exponent.
    recovery: BTreeMap<(u64, u16), Location>,
    sound_lens: HashMap<usize, u64>,
}

#[derive(Default)]
struct Packets {
    main: Option<Main>,
    sets: HashMap<Hash, OfSet>,
    files: usize,
    kept: u64,
}

impl Packets {
    fn scan(&mut self, mut file: impl Read + Seek, is_enough: impl Fn(&Self) -> bool) -> io::Result<()> {
        let len = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        let (mut input, mut at, mut wasted) = (BufReader::with_capacity(BUFFER_LEN, file), 0, 0);
        while len.saturating_sub(at) >= HEADER_LEN as u64 && wasted / MAX_WASTE <= len {
            let mut bytes = [0; HEADER_LEN];
            input.read_exact(&mut bytes)?;
            let start = at + HEADER_LEN as u64;
            let Some(header) = Header::parse(&bytes).filter(|header| header.body_len <= len - start) else {
                // The last bytes may be the start of the next mark.
                let skip = memchr::memmem::find(&bytes[1..], MAGIC).unwrap_or(HEADER_LEN - MAGIC.len()) + 1;
                input.seek_relative(skip as i64 - HEADER_LEN as i64)?;
                at += skip as u64;
                continue;
            };
            if let Some(body) = read_body(&mut input, &header)? {
                self.keep(&header, body, start);
                at = start + header.body_len;
                if is_enough(self) || self.kept > MAX_KEPT {
                    break;
                }
            } else {
                wasted += header.body_len;
                at = input.seek(SeekFrom::Start(at + MAGIC.len() as u64))?;
            }
        }
        Ok(())
    }

    fn keep(&mut self, header: &Header, body: Vec<u8>, start: u64) {
        let set = self.sets.entry(header.set).or_insert_with(|| {
            self.kept += COST_OF_KEEPING;
            OfSet::default()
        });
        *set.sound_lens.entry(self.files).or_default() += HEADER_LEN as u64 + header.body_len;
        let mut keep_for_file = |bodies: &mut HashMap<Hash, Vec<u8>>| {
            let Some((id, rest)) = body.split_first_chunk() else { return };
            bodies.entry(*id).or_insert_with(|| {
                self.kept += COST_OF_KEEPING + header.body_len;
                rest.to_vec()
            });
        };
        match header.kind {
            packet::MAIN if self.main.is_none() => self.main = Main::parse(header.set, &body),
            packet::DESCRIPTION => keep_for_file(&mut set.descriptions),
            packet::CHECKSUMS => keep_for_file(&mut set.checksums),
            packet::NOTE if set.note.is_none() => {
                self.kept += header.body_len;
                set.note = Some(body);
            }
            packet::RECOVERY => {
                if let [low, high, 0, 0] = body[..] {
                    let key = (header.body_len - 4, u16::from_le_bytes([low, high]));
                    set.recovery.entry(key).or_insert((self.files, start + 4));
                    self.kept += COST_OF_KEEPING;
                }
            }
            _ => {}
        }
    }

    fn into_contents(mut self) -> Option<Contents> {
        let Main { set, slice_len, ids } = self.main?;
        let set = self.sets.remove(&set)?;
        let member = |id: &Hash| {
            Member::parse(set.descriptions.get(id)?, set.checksums.get(id).map_or(&[], |it| it), slice_len)
        };
        let recovery = set.recovery.iter().filter(|((len, _), _)| *len == slice_len);
        Some(Contents {
            slice_len,
            members: ids.iter().map(member).collect(),
            recovery: recovery.map(|(&(_, exponent), &location)| (exponent, location)).collect(),
            sound_lens: (0..self.files).map(|file| set.sound_lens.get(&file).copied().unwrap_or(0)).collect(),
            note: set.note,
        })
    }
}

/// The body if it is sound; of a recovery slice only the exponent, and of anything too long nothing.
fn read_body(input: &mut impl BufRead, header: &Header) -> io::Result<Option<Vec<u8>>> {
    let kept_len = match header.body_len {
        len if header.kind == packet::RECOVERY => len.min(4),
        len @ ..=MAX_BODY_LEN => len,
        _ => 0,
    };
    let mut body = vec![0; kept_len as usize];
    input.read_exact(&mut body)?;
    let mut hash = packet::begin_hash(&header.set, &header.kind).chain_update(&body);
    io::copy(&mut input.take(header.body_len - kept_len), &mut hash)?;
    Ok((Hash::from(hash.finalize()) == header.hash).then_some(body))
}
