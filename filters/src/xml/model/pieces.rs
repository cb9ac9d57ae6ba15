//! Predicts which piece comes next.

use super::clues::{Clues, class};
use super::coder::Coder;
use super::mixer::{Mixer, hash, hash_all, sets};
use super::seeds;
use super::strings::Place;

const MAX_FOLLOWERS: usize = 24;
const MAX_REPEATS: u32 = 255;
/// Deeper nesting wraps around, which only blunts the prediction.
const DEPTHS: usize = 64;

#[derive(Clone, Copy, Default)]
struct Level {
    opener: u32,
    path: u32,
    last_child: u32,
}

pub struct PieceModel {
    /// For each piece, those that have followed it, the latest first.
    followers: Vec<Vec<u16>>,
    /// The last three pieces, the latest first.
    recent: [u32; 3],
    /// A hash in which a piece fades out after sixteen more.
    trail: u32,
    repeats: u32,
    levels: [Level; DEPTHS],
    depth: usize,
}

impl PieceModel {
    /// Piece 0 exists from the start: it stands before the block, and ends it.
    pub fn new() -> Self {
        let levels = [Level::default(); DEPTHS];
        Self { followers: vec![Vec::new()], recent: [0; 3], trail: 0, repeats: 0, levels, depth: 0 }
    }

    /// The current piece and the one before it.
    pub fn latest(&self) -> [u32; 2] {
        [self.recent[0], self.recent[1]]
    }

    /// Where a string of the current piece stands.
    pub fn place(&self) -> Place {
        Place::string_of(self.recent[0])
    }

    pub fn open(&mut self) {
        let path = hash(self.levels[self.depth].path, self.recent[0]);
        self.depth = (self.depth + 1) % DEPTHS;
        self.levels[self.depth] = Level { opener: self.recent[0], path, last_child: 0 };
    }

    pub fn close(&mut self) {
        let closed = self.levels[self.depth].opener;
        self.depth = (self.depth + DEPTHS - 1) % DEPTHS;
        self.levels[self.depth].last_child = closed;
    }

    /// Codes a piece's number: one that is known, or the next unused. `None` if it is neither.
    pub fn code<C: Coder>(&mut self, mixer: &mut Mixer<C>, clues: &Clues, piece: u16) -> Option<u16> {
        let [last, second, _] = self.recent;
        let (followers, mut contexts) = (&self.followers[last as usize], None);
        let rank = followers.iter().enumerate().position(|(rank, &follower)| {
            let salt = hash_all(seeds::FOLLOWER, [last, follower.into()]);
            mixer.code_if_settled(salt, follower == piece).unwrap_or_else(|| {
                let mut contexts = *contexts.get_or_insert_with(|| self.contexts(clues));
                contexts.iter_mut().for_each(|context| *context = context.wrapping_add(salt));
                let set =
                    if followers.len() == 1 { sets::ONLY_FOLLOWER } else { sets::FOLLOWER + rank.min(1) };
                mixer.mix(set, &contexts, 0, follower == piece)
            })
        });
        let piece = match rank {
            Some(rank) => followers[rank],
            None => self.code_stranger(mixer, piece)?,
        };

        let followers = &mut self.followers[last as usize];
        if rank.is_none() && followers.len() < MAX_FOLLOWERS {
            followers.push(piece);
        }
        let moved = rank.unwrap_or(followers.len() - 1);
        followers.copy_within(..moved, 1);
        followers[0] = piece;
        self.repeats = if u32::from(piece) == last { (self.repeats + 1).min(MAX_REPEATS) } else { 0 };
        self.recent = [piece.into(), last, second];
        self.trail = (self.trail << 2).wrapping_add(hash(0, piece.into()));
        Some(piece)
    }

    /// Each is added to a hash of the last piece and the candidate.
    fn contexts(&self, clues: &Clues) -> [u32; 8] {
        let ([_, second, third], level) = (self.recent, self.levels[self.depth]);
        let letters_left = (clues.word.letters.len() as u32).wrapping_sub(clues.streak);
        let [ahead, further] = clues.text_ahead.map(class);
        [
            0,
            hash_all(seeds::RECENT_PIECES, [second, third, self.repeats]),
            hash(seeds::TRAIL, self.trail),
            hash_all(seeds::PATH, [level.path, level.last_child]),
            hash_all(seeds::OPENER, [level.opener, second]),
            hash(seeds::HITS, clues.hits),
            hash(seeds::LETTERS_LEFT, letters_left),
            hash_all(seeds::TEXT_EDGE, [clues.text_behind.into(), ahead, further]),
        ]
    }

    /// Codes a piece that has not lately followed the last one.
    fn code_stranger<C: Coder>(&mut self, mixer: &mut Mixer<C>, piece: u16) -> Option<u16> {
        let count = self.followers.len();
        let last = self.recent[0];
        let contexts = [
            hash(seeds::NEW_AFTER_NEW, u32::from(last as usize + 1 == count)),
            hash(seeds::NEW_AFTER_PIECE, last),
        ];
        if mixer.code(sets::NEW_PIECE, contexts, 0, usize::from(piece) == count) {
            self.followers.push(Vec::new());
            return u16::try_from(count).ok();
        }
        let opener = self.levels[self.depth].opener;
        let mut known = 0;
        for digit in (0..usize::BITS - (count - 1).leading_zeros()).rev() {
            let node = known | 1 << digit;
            let contexts =
                [hash(seeds::PIECE_DIGIT, node), hash_all(seeds::PIECE_DIGIT_BY_OPENER, [opener, node])];
            if mixer.code(sets::PIECE_DIGIT, contexts, 0, piece >> digit & 1 != 0) {
                known = node;
            }
        }
        ((known as usize) < count).then_some(known as u16)
    }
}
