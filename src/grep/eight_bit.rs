//! Turning the lines that are not UTF-8 into UTF-8.
//!
//! Files get joined and edited, so each line is judged by itself, and the encoding is guessed from those lines alone
//! that need it. They wait until there is enough to guess from.

use std::{io, mem};

use filterchain_profile::Profile;

use super::searcher::Searcher;
use crate::Result;

/// The encoding is guessed anew for each stretch of this length.
const STRETCH_LEN: usize = 1 << 20;
/// This much of what earlier stretches showed is kept, for a stretch that shows little.
const REMEMBERED_LEN: usize = 16 << 10;
/// Of a very long line, only pieces of this length near its stray bytes are evidence.
const PIECE_LEN: usize = 1024;

#[derive(Default)]
pub(super) struct EightBit {
    /// Whole lines, of which the first is not UTF-8.
    held: Vec<u8>,
    /// ASCII from the start of the file, which shows its language, and then lines that are not UTF-8.
    evidence: Vec<u8>,
    so_far: Tally,
}

/// What some text has outside ASCII.
#[derive(Clone, Copy, Default)]
struct Tally {
    utf8_characters: u64,
    stray_bytes: u64,
}

impl EightBit {
    pub(super) fn new(start: &[u8]) -> Self {
        let lines = start.split_inclusive(|&byte| byte == b'\n').filter(|line| line.is_ascii());
        let mut evidence = lines.collect::<Vec<_>>().concat();
        evidence.push(b'\n');
        Self { evidence, ..Self::default() }
    }

    /// Passes on whole `lines`, now or later.
    pub(super) fn take(&mut self, mut lines: &[u8], searcher: &mut Searcher<'_>) -> Result<()> {
        while !lines.is_empty() && !searcher.has_enough() {
            let taken;
            if self.held.is_empty()
                && let len @ 1.. = utf8_lines_len(lines)
            {
                (taken, lines) = lines.split_at(len);
                self.so_far.utf8_characters += count(taken, |byte| byte >= 0xc0);
                searcher.try_lines(taken)?;
                continue;
            }
            let room = lines.len().min(STRETCH_LEN - 1 - self.held.len());
            let len = memchr::memchr(b'\n', &lines[room..]).map_or(lines.len(), |at| room + at + 1);
            (taken, lines) = lines.split_at(len);
            self.held.try_reserve(len).map_err(io::Error::from)?;
            self.held.extend_from_slice(taken);
            if self.held.len() >= STRETCH_LEN {
                self.release(searcher)?;
            }
        }
        Ok(())
    }

    /// Passes on the lines that wait.
    pub(super) fn release(&mut self, searcher: &mut Searcher<'_>) -> Result<()> {
        let held = mem::take(&mut self.held);
        if held.is_empty() {
            return Ok(());
        }
        let lines = held.strip_suffix(b"\n").unwrap_or(&held).split(|&byte| byte == b'\n');
        let lines: Vec<(&[u8], Tally)> = lines.map(|line| (line, Tally::of(line))).collect();
        for (_, tally) in &lines {
            self.so_far.utf8_characters += tally.utf8_characters;
            self.so_far.stray_bytes += tally.stray_bytes;
        }
        let Some(characters) = self.guess(&lines) else { return searcher.try_lines(&held) };
        let mut text = String::new();
        for (line, tally) in lines {
            if tally.stray_bytes == 0 {
                searcher.try_line(line, None)?;
                continue;
            }
            text.clear();
            let room = line.len() + 2 * count(line, |byte| !byte.is_ascii()) as usize;
            text.try_reserve(room).map_err(io::Error::from)?;
            let convert = |byte: &u8| characters[usize::from(*byte)];
            if self.is_partly_utf8(tally) {
                for chunk in line.utf8_chunks() {
                    text.push_str(chunk.valid());
                    text.extend(chunk.invalid().iter().map(convert));
                }
            } else {
                text.extend(line.iter().map(convert));
            }
            // Amid UTF-8 a stray byte may as well be noise, and must not hide the word beside it.
            searcher.try_line(text.as_bytes(), Some(line).filter(|_| self.is_mostly_utf8()))?;
        }
        Ok(())
    }

    /// The character of each byte.
    fn guess(&mut self, lines: &[(&[u8], Tally)]) -> Option<Vec<char>> {
        self.evidence.drain(..self.evidence.len().saturating_sub(REMEMBERED_LEN));
        for &(line, tally) in lines.iter().filter(|(_, tally)| tally.stray_bytes > 0) {
            let start = self.evidence.len();
            if self.is_partly_utf8(tally) {
                for chunk in line.utf8_chunks() {
                    let valid = chunk.valid().as_bytes();
                    let near = &valid[valid.len().saturating_sub(PIECE_LEN)..];
                    self.evidence.extend(near.iter().filter(|byte| byte.is_ascii()).chain(chunk.invalid()));
                    if self.evidence.len() - start > STRETCH_LEN {
                        break;
                    }
                }
            } else {
                let pieces = line.chunks(PIECE_LEN).filter(|piece| !piece.is_ascii());
                self.evidence.extend(pieces.take(STRETCH_LEN / PIECE_LEN).flatten());
            }
            self.evidence.push(b'\n');
        }
        let charset = Profile::of(&self.evidence).charset()?;
        Some(charset.characters().map(|(_, character)| character).collect())
    }

    fn is_mostly_utf8(&self) -> bool {
        self.so_far.utf8_characters > self.so_far.stray_bytes
    }

    /// Whether what looks like UTF-8 in a line is that. In 8-bit text two bytes now and then do by chance.
    fn is_partly_utf8(&self, line: Tally) -> bool {
        line.utf8_characters >= line.stray_bytes.max(2)
            || self.is_mostly_utf8() && 8 * line.utf8_characters >= line.stray_bytes
    }
}

impl Tally {
    fn of(line: &[u8]) -> Self {
        let pairs = line.iter().zip(line.iter().skip(1));
        if !pairs.fold(false, |found, (&lead, &next)| found | (lead >= 0xc2) & (next & 0xc0 == 0x80)) {
            return Self { utf8_characters: 0, stray_bytes: count(line, |byte| !byte.is_ascii()) };
        }
        let mut tally = Self::default();
        for chunk in line.utf8_chunks() {
            tally.utf8_characters += count(chunk.valid().as_bytes(), |byte| byte >= 0xc0);
            tally.stray_bytes += chunk.invalid().len() as u64;
        }
        tally
    }
}

/// The length of the lines before the first that is not UTF-8.
fn utf8_lines_len(lines: &[u8]) -> usize {
    match encoding_rs::Encoding::utf8_valid_up_to(lines) {
        len if len == lines.len() => len,
        len => memchr::memrchr(b'\n', &lines[..len]).map_or(0, |at| at + 1),
    }
}

fn count(bytes: &[u8], test: impl Fn(u8) -> bool) -> u64 {
    // Sums of one byte are what the compiler turns into vector code.
    let sum = |part: &[u8]| part.iter().map(|&byte| u8::from(test(byte))).sum::<u8>();
    bytes.chunks(128).filter(|part| !part.is_ascii()).map(|part| u64::from(sum(part))).sum()
}
