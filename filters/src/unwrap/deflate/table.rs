//! Reading Huffman codes, and the header that defines them.

use filterchain_core::bits::BitReader;

use super::alphabet::{END_OF_BLOCK, MAX_CODE_LEN, canonical_codes};
use super::header::{Header, LENGTH_ORDER, Run};

const ROOT_BITS: u32 = 9;
const BRANCH_BITS: u32 = MAX_CODE_LEN as u32 - ROOT_BITS;
/// Marks an entry of the root that holds the place of a branch, not a symbol and its length.
const BRANCH: u16 = 1 << 15;
const LEN_BITS: u32 = 4;

pub struct Table {
    entries: Vec<u16>,
    is_complete: bool,
}

impl Table {
    pub fn new(lengths: &[u8]) -> Option<Self> {
        let (codes, is_complete) = canonical_codes(lengths)?;
        let mut entries = vec![0; 1 << ROOT_BITS];
        for (symbol, (&len, code)) in (0..).zip(lengths.iter().zip(codes)).filter(|(_, (len, _))| **len > 0) {
            let (entry, code, len) = (symbol << LEN_BITS | u16::from(len), usize::from(code), u32::from(len));
            let (slots, step) = if len <= ROOT_BITS {
                (code..1 << ROOT_BITS, 1 << len)
            } else {
                let root = code % (1 << ROOT_BITS);
                if entries[root] == 0 {
                    entries[root] = BRANCH | entries.len() as u16;
                    entries.resize(entries.len() + (1 << BRANCH_BITS), 0);
                }
                let branch = usize::from(entries[root] ^ BRANCH);
                (branch + (code >> ROOT_BITS)..branch + (1 << BRANCH_BITS), 1 << (len - ROOT_BITS))
            };
            slots.step_by(step).for_each(|slot| entries[slot] = entry);
        }
        Some(Self { entries, is_complete })
    }

    /// The symbol whose code starts `bits`, and the code's length.
    #[inline]
    pub fn read(&self, bits: u64) -> Option<(usize, u32)> {
        let mut entry = self.entries[bits as usize % (1 << ROOT_BITS)];
        if entry >= BRANCH {
            let within = (bits >> ROOT_BITS) as usize % (1 << BRANCH_BITS);
            entry = self.entries[usize::from(entry ^ BRANCH) + within];
        }
        (entry != 0).then_some((usize::from(entry >> LEN_BITS), u32::from(entry % (1 << LEN_BITS))))
    }
}

pub fn take_bits(reader: &mut BitReader<'_>, width: u32) -> usize {
    let bits = reader.peek() & ((1 << width) - 1);
    reader.skip(width);
    bits as usize
}

/// Reads the header of a dynamic block, unless it is not valid.
pub fn read_header(reader: &mut BitReader<'_>) -> Option<Header> {
    let [literal_count, distance_count, listed] =
        [(5, 257), (5, 1), (4, 4)].map(|(width, least)| take_bits(reader, width) + least);
    let mut header = Header { literal_count, listed, ..Header::default() };
    for &symbol in &LENGTH_ORDER[..listed] {
        header.run_lengths[symbol] = take_bits(reader, 3) as u8;
    }
    let table = Table::new(&header.run_lengths).filter(|table| table.is_complete)?;
    let count = literal_count + distance_count;
    header.lengths.reserve(count);
    while header.lengths.len() < count {
        let (symbol, width) = table.read(reader.peek())?;
        reader.skip(width);
        let mut run = Run { symbol: symbol as u8, extra: 0 };
        run.extra = take_bits(reader, run.extra_bits()) as u8;
        let len = match run.symbol {
            16 => *header.lengths.last()?,
            17 | 18 => 0,
            len => len,
        };
        header.lengths.extend(std::iter::repeat_n(len, run.count()));
        header.runs.push(run);
    }
    (header.lengths.len() == count && header.lengths[END_OF_BLOCK] > 0).then_some(header)
}
