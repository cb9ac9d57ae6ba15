//! Finding the sound slices of a set, and bringing back the others.

use std::collections::HashMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use md5::{Digest, Md5};

use crate::equations::{self, MAX_UNKNOWNS, Solution};
use crate::field::{Sums, power_of_two, slice_logarithms};
use crate::geometry::MAX_SLICES;
use crate::member::{BUFFER_LEN, Checksum, Member};
use crate::read::Contents;
use crate::rolling::{Roller, checksum_at};
use crate::shelf::{Shelf, overlap, pieces};

const MAX_UNPROVEN_SLICE_LEN: u64 = 16 << 20;

#[derive(Clone, Copy, Debug)]
enum Place {
    Lost,
    /// So many bytes of a member's file as it is now, and then zeros.
    InFile {
        member: usize,
        offset: u64,
        len: u64,
    },
    InScratch {
        offset: u64,
    },
}

#[derive(Debug)]
struct Slice {
    len: u64,
    logarithm: u64,
    checksum: Option<Checksum>,
    place: Place,
}

/// Where each slice of a set can be had. At first, all are lost.
#[derive(Debug)]
pub struct Survey<'a> {
    contents: &'a Contents,
    members: Vec<(&'a Member, Range<usize>)>,
    slices: Vec<Slice>,
    /// The lost slices by their checksums. One that is found serves for all that are like it.
    wanted: HashMap<Checksum, Vec<usize>>,
}

impl<'a> Survey<'a> {
    /// `None` if a description is lost, without which the slices cannot be numbered, or if there are too many.
    #[must_use]
    pub fn new(contents: &'a Contents) -> Option<Self> {
        let mut survey = Self { contents, members: Vec::new(), slices: Vec::new(), wanted: HashMap::new() };
        let mut logarithms = slice_logarithms();
        for member in &contents.members {
            let (member, first) = (member.as_ref()?, survey.slices.len());
            if member.len.div_ceil(contents.slice_len) > MAX_SLICES {
                return None;
            }
            for (number, (_, len)) in member.slices(contents.slice_len).enumerate() {
                let checksum = member.checksums.get(number).copied();
                if let Some(checksum) = checksum {
                    survey.wanted.entry(checksum).or_default().push(first + number);
                }
                survey.slices.push(Slice {
                    len,
                    logarithm: logarithms.next()?,
                    checksum,
                    place: Place::Lost,
                });
            }
            survey.members.push((member, first..survey.slices.len()));
        }
        Some(survey)
    }

    /// Takes a member's file as sound.
    pub fn trust(&mut self, member: usize) {
        let (described, numbers) = self.members[member].clone();
        for (number, (offset, len)) in numbers.zip(described.slices(self.contents.slice_len)) {
            let place = Place::InFile { member, offset, len };
            self.slices[number].place = place;
            self.slices[number].checksum.into_iter().for_each(|checksum| self.found(checksum, place));
        }
    }

    /// Looks for slices in a member's damaged file: where they belong, and then anywhere between those.
    pub fn search(&mut self, member: usize, mut file: impl Read + Seek) -> io::Result<()> {
        let (slice_len, file_len) = (self.contents.slice_len, file.seek(SeekFrom::End(0))?);
        // Filling up a slice takes time, and only a recovery slice proves that the length is meant.
        if slice_len > MAX_UNPROVEN_SLICE_LEN && self.contents.recovery.is_empty() {
            return Ok(());
        }
        let (described, mut gaps, mut gap_start) = (self.members[member].0, Vec::new(), 0);
        for ((offset, len), &expected) in described.slices(slice_len).zip(&described.checksums) {
            // A short last slice is out of the rolling search's reach, but may still end the file.
            let moved = file_len.checked_sub(len).filter(|&moved| len < slice_len && moved != offset);
            for start in [offset].into_iter().chain(moved).filter(|start| start + len <= file_len) {
                if checksum_at(&mut file, start, len, slice_len)? == expected {
                    self.found(expected, Place::InFile { member, offset: start, len });
                    gaps.push(gap_start..start);
                    gap_start = start + len;
                }
            }
        }
        gaps.push(gap_start..file_len);
        gaps.retain(|gap| gap.end.saturating_sub(gap.start) >= slice_len);
        if !gaps.is_empty() && !self.wanted.is_empty() {
            let roller = Roller::new(slice_len, self.wanted.keys().copied().collect());
            for gap in gaps {
                roller.search(&mut file, gap, |checksum, offset| {
                    self.found(checksum, Place::InFile { member, offset, len: slice_len });
                })?;
            }
        }
        Ok(())
    }

    fn found(&mut self, checksum: Checksum, place: Place) {
        for number in self.wanted.remove(&checksum).unwrap_or_default() {
            self.slices[number].place = place;
        }
    }

    fn lost(&self) -> impl Iterator<Item = &Slice> {
        self.slices.iter().filter(|slice| matches!(slice.place, Place::Lost))
    }

    /// Whether every slice of a member can be had.
    #[must_use]
    pub fn has_all_of(&self, member: usize) -> bool {
        self.slices[self.members[member].1.clone()].iter().all(|slice| !matches!(slice.place, Place::Lost))
    }

    /// Whether any slice has been found in a member's file.
    #[must_use]
    pub fn has_found_any_in(&self, member: usize) -> bool {
        self.slices
            .iter()
            .any(|slice| matches!(slice.place, Place::InFile { member: it, .. } if it == member))
    }

    /// How many recovery slices are left over after the lost slices; below zero, how many are lacking.
    #[must_use]
    pub fn margin(&self) -> i64 {
        match self.solution() {
            Ok(_) => self.contents.recovery.len() as i64 - self.lost().count() as i64,
            Err(lacking) => -(lacking as i64),
        }
    }

    fn solution(&self) -> Result<Solution, usize> {
        let logarithms: Vec<u64> = self.lost().map(|slice| slice.logarithm).collect();
        match logarithms.len().saturating_sub(self.contents.recovery.len().min(MAX_UNKNOWNS)) {
            0 => equations::solve(&logarithms, self.contents.recovery.keys().copied()),
            lacking => Err(lacking),
        }
    }

    /// Works out the lost slices, into `scratch`. The members' files and the recovery files are opened by their
    /// numbers. It fails if the [margin](Self::margin) is below zero.
    pub fn solve<R: Read + Seek, V: Read + Seek>(
        &mut self,
        open_member: impl FnMut(usize) -> io::Result<R>,
        open_recovery: impl FnMut(usize) -> io::Result<V>,
        mut scratch: impl Write + Seek,
    ) -> io::Result<()> {
        let Solution { exponents, factors } = self
            .solution()
            .map_err(|lacking| io::Error::other(format!("{lacking} recovery slices are lacking")))?;
        let (count, slice_len) = (exponents.len(), self.contents.slice_len);
        if count == 0 {
            return Ok(());
        }
        let (mut members, mut recovery) = (Shelf::new(open_member), Shelf::new(open_recovery));
        for column in pieces(slice_len, Sums::width(count, slice_len)) {
            // Without the sound slices, each recovery slice is a sum of the lost ones alone.
            let mut remainders = Sums::new(count, column.1);
            for (number, exponent) in exponents.iter().enumerate() {
                let (file, offset) = self.contents.recovery[exponent];
                remainders.add(recovery.read(file, offset + column.0, column.1)?, |it| (it == number).into());
            }
            for slice in &self.slices {
                if let Place::InFile { member, offset, len } = slice.place {
                    let piece = members.read(member, offset + column.0, overlap(column, len))?;
                    remainders.add(piece, |it| power_of_two(slice.logarithm * u64::from(exponents[it])));
                }
            }
            let (mut lost, mut piece) = (Sums::new(count, column.1), vec![0; column.1]);
            (0..count).for_each(|number| {
                remainders.read(number, &mut piece);
                lost.add(&piece, |it| factors[it][number]);
            });
            for number in 0..count {
                lost.read(number, &mut piece);
                scratch.seek(SeekFrom::Start(number as u64 * slice_len + column.0))?;
                scratch.write_all(&piece)?;
            }
        }
        let lost = self.slices.iter_mut().filter(|slice| matches!(slice.place, Place::Lost));
        (0..)
            .zip(lost)
            .for_each(|(number, slice)| slice.place = Place::InScratch { offset: number * slice_len });
        Ok(())
    }

    /// Writes a member from its slices. It fails if one is lost, or if the result does not have the recorded hash.
    pub fn assemble<R: Read + Seek>(
        &self,
        member: usize,
        open_member: impl FnMut(usize) -> io::Result<R>,
        mut scratch: impl Read + Seek,
        mut output: impl Write,
    ) -> io::Result<()> {
        let (described, numbers) = self.members[member].clone();
        let (mut members, mut hash, mut piece) = (Shelf::new(open_member), Md5::new(), Vec::new());
        for slice in &self.slices[numbers] {
            for (start, width) in pieces(slice.len, BUFFER_LEN) {
                piece.clear();
                piece.resize(width, 0);
                match slice.place {
                    Place::Lost => return Err(io::Error::other("a slice of it is lost")),
                    Place::InFile { member, offset, len } => {
                        let stored = members.read(member, offset + start, overlap((start, width), len))?;
                        piece[..stored.len()].copy_from_slice(stored);
                    }
                    Place::InScratch { offset } => {
                        scratch.seek(SeekFrom::Start(offset + start))?;
                        scratch.read_exact(&mut piece)?;
                    }
                }
                hash.update(&piece);
                output.write_all(&piece)?;
            }
        }
        if described.md5.is_some_and(|md5| md5 != <[u8; 16]>::from(hash.finalize())) {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "what came back does not have the recorded hash",
            ));
        }
        Ok(())
    }
}
