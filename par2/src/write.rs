//! Writing a recovery file.

use std::io::{self, Read, Seek, SeekFrom, Write};

use md5::{Digest, Md5};

use crate::field::{Sums, power_of_two, slice_logarithms};
use crate::geometry::{Geometry, MAX_SLICES};
use crate::member::Member;
use crate::packet::{self, HEADER_LEN, Hash, Header};
use crate::shelf::{Shelf, overlap, pieces};

const CREATOR: &[u8] = b"filterchain";
/// A recovery packet's header and exponent.
const PREFIX_LEN: u64 = HEADER_LEN as u64 + 4;

/// Files that are protected together.
#[derive(Debug)]
pub struct Set {
    geometry: Geometry,
    members: Vec<Member>,
}

impl Set {
    /// The members have been described with the geometry's slices.
    #[must_use]
    pub fn new(geometry: Geometry, mut members: Vec<Member>) -> Self {
        members.sort_by_cached_key(|member| u128::from_le_bytes(member.id()));
        Self { geometry, members }
    }

    /// The members in the standard's order, by which they are numbered.
    #[must_use]
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The length of the recovery file, with a note of `note_len` bytes.
    #[must_use]
    pub fn file_len(&self, note_len: Option<usize>) -> u64 {
        let (main, index) = self.index(note_len.map(|len| vec![0; len]).as_deref());
        let recovery = u64::from(self.geometry.recovery_slices) * (PREFIX_LEN + self.geometry.slice_len);
        (2 * index.len() + main.len()) as u64 + recovery
    }

    /// Writes the recovery file. `open` gives a member by its number; the work fails if one is no longer as it was
    /// described. The recovery slices wait in `scratch`. The `note` goes into a packet that other programs pass over.
    pub fn write<R: Read + Seek>(
        &self,
        note: Option<&[u8]>,
        open: impl FnMut(usize) -> io::Result<R>,
        mut scratch: impl Read + Write + Seek,
        mut output: impl Write,
    ) -> io::Result<()> {
        let (set, slice_len) = (self.id(), self.geometry.slice_len);
        let hashes = self.encode(set, open, &mut scratch)?;
        // The index stands at both ends, and the packet without which all is lost stands in the middle too.
        let (main, index) = self.index(note);
        let (mut exponents, middle) = (0u32.., hashes.len() / 2);
        scratch.rewind()?;
        output.write_all(&index)?;
        for (half, after) in [(&hashes[..middle], &main), (&hashes[middle..], &index)] {
            for (&hash, exponent) in half.iter().zip(&mut exponents) {
                let header = Header { body_len: 4 + slice_len, hash, set, kind: packet::RECOVERY };
                output.write_all(&[&header.to_bytes()[..], &exponent.to_le_bytes()].concat())?;
                io::copy(&mut Read::by_ref(&mut scratch).take(slice_len), &mut output)?;
            }
            output.write_all(after)?;
        }
        output.flush()
    }

    /// Puts the recovery slices into `scratch`, and returns the hashes of their packets.
    fn encode<R: Read + Seek>(
        &self,
        set: Hash,
        open: impl FnMut(usize) -> io::Result<R>,
        mut scratch: impl Write + Seek,
    ) -> io::Result<Vec<Hash>> {
        let Geometry { slice_len, recovery_slices } = self.geometry;
        let slices: usize = self.members.iter().map(|member| member.checksums.len()).sum();
        if slices as u64 > MAX_SLICES || u64::from(recovery_slices) > MAX_SLICES {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "a set has at most 32,768 slices"));
        }
        let begin =
            |exponent: u32| packet::begin_hash(&set, &packet::RECOVERY).chain_update(exponent.to_le_bytes());
        let mut hashes: Vec<Md5> = (0..recovery_slices).map(begin).collect();
        let (mut shelf, mut crcs) = (Shelf::new(open), vec![0; slices]);
        for column in pieces(slice_len, Sums::width(hashes.len(), slice_len)) {
            let (mut sums, mut piece) = (self.sum(column, &mut shelf, &mut crcs)?, vec![0; column.1]);
            for (number, hash) in hashes.iter_mut().enumerate() {
                sums.read(number, &mut piece);
                hash.update(&piece);
                scratch.seek(SeekFrom::Start(number as u64 * slice_len + column.0))?;
                scratch.write_all(&piece)?;
            }
        }
        if !self.members.iter().flat_map(|member| &member.checksums).map(|it| it.crc).eq(crcs) {
            return Err(io::Error::other("a file changed while it was read"));
        }
        Ok(hashes.into_iter().map(|hash| hash.finalize().into()).collect())
    }

    /// One column of every recovery slice. `crcs` follow what was read of each slice.
    fn sum<R: Read + Seek>(
        &self,
        column: (u64, usize),
        shelf: &mut Shelf<impl FnMut(usize) -> io::Result<R>, R>,
        crcs: &mut [u32],
    ) -> io::Result<Sums> {
        let (mut sums, zeros) =
            (Sums::new(self.geometry.recovery_slices as usize, column.1), vec![0; column.1]);
        let members = self.members.iter().enumerate();
        let slices =
            members.flat_map(|(number, it)| it.slices(self.geometry.slice_len).map(move |it| (number, it)));
        for (((number, (start, len)), logarithm), crc) in slices.zip(slice_logarithms()).zip(crcs) {
            let piece = shelf.read(number, start + column.0, overlap(column, len))?;
            let mut hasher = crc32fast::Hasher::new_with_initial(*crc);
            hasher.update(piece);
            hasher.update(&zeros[piece.len()..]);
            *crc = hasher.finalize();
            sums.add(piece, |exponent| power_of_two(logarithm * exponent as u64));
        }
        Ok(sums)
    }

    fn main_body(&self) -> Vec<u8> {
        let (slice_len, count) =
            (self.geometry.slice_len.to_le_bytes(), (self.members.len() as u32).to_le_bytes());
        slice_len.into_iter().chain(count).chain(self.members.iter().flat_map(Member::id)).collect()
    }

    fn id(&self) -> Hash {
        Md5::digest(self.main_body()).into()
    }

    /// The main packet; and all packets but the recovery slices, with those first that list the files.
    fn index(&self, note: Option<&[u8]>) -> (Vec<u8>, Vec<u8>) {
        let set = self.id();
        let main = packet::frame(set, packet::MAIN, self.main_body());
        let sliced = self.members.iter().filter(|member| member.len > 0);
        let bodies = (note.map(|note| (packet::NOTE, note.to_vec())).into_iter())
            .chain(self.members.iter().map(|member| (packet::DESCRIPTION, member.description_body())))
            .chain(sliced.map(|member| (packet::CHECKSUMS, member.checksums_body())))
            .chain([(packet::CREATOR, CREATOR.to_vec())]);
        let mut index = main.clone();
        bodies.for_each(|(kind, body)| index.extend(packet::frame(set, kind, body)));
        (main, index)
    }
}
