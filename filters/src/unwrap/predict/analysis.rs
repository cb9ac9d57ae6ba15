//! Comparing a stream with what the model would have written.

use filterchain_core::{StageError, memory};

use super::matcher::{Guess, Guesser, Matcher, Tables};
use super::settings::Settings;
use crate::unwrap::deflate::{Form, Stream, Token};

/// About what it takes to say that a guess is wrong, and to give a distance outright.
const MISS_BITS: usize = 5;
const DISTANCE_BITS: usize = 15;

/// The token that stands where a guess was wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fix {
    Literal,
    Match { len: u16, place: Place },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// How many matches of the length are nearer.
    Rank(u16),
    Distance(u16),
}

/// Where to stop an analysis that is only a trial.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub len: usize,
    pub bits: usize,
    /// What goes wrong in this many bytes at the start is not counted.
    pub grace: usize,
}

impl Bounds {
    pub const NONE: Self = Self { len: usize::MAX, bits: usize::MAX, grace: 0 };
}

pub struct Analysis {
    pub settings: Settings,
    /// One for each token.
    pub guesses: Vec<Guess>,
    /// One for each wrong guess, with the token that it stands for.
    pub fixes: Vec<(Fix, Token)>,
    /// An estimate of the fixes' cost.
    pub bits: usize,
    /// The bytes that its tokens make.
    pub len: usize,
}

impl Analysis {
    pub fn new(
        stream: &Stream,
        settings: Settings,
        tables: &mut Tables,
        bounds: Bounds,
    ) -> Result<Self, StageError> {
        let mut analysis = Self { settings, guesses: Vec::new(), fixes: Vec::new(), bits: 0, len: 0 };
        memory::reserve(&mut analysis.guesses, stream.tokens.len().min(bounds.len))?;
        let mut matcher = Matcher::new(&stream.content, settings, tables);
        let (mut tokens, mut at) = (stream.tokens.iter(), stream.history);
        for block in &stream.blocks {
            if block.restarts {
                matcher.restart(at);
            }
            if matches!(block.form, Form::Stored { .. }) {
                at += block.size;
                continue;
            }
            for &token in tokens.by_ref().take(block.size) {
                if analysis.len >= bounds.len || analysis.bits > bounds.bits {
                    return Ok(analysis);
                }
                let guess = matcher.guess(at);
                analysis.guesses.push(guess);
                if guess.token() != token {
                    analysis.add_fix(&matcher, at, guess, token)?;
                }
                matcher.accept(at, token);
                analysis.bits *= usize::from(analysis.len >= bounds.grace);
                (at, analysis.len) = (at + token.len(), analysis.len + token.len());
            }
        }
        Ok(analysis)
    }

    fn add_fix(
        &mut self,
        matcher: &Matcher<'_>,
        at: usize,
        guess: Guess,
        token: Token,
    ) -> Result<(), StageError> {
        let gamma_bits = |value: usize| 2 * (value + 1).ilog2() as usize;
        let (fix, bits) = if token.is_literal() {
            (Fix::Literal, 0)
        } else {
            let (place, bits) = match matcher.rank(at, token) {
                Some(rank) => (Place::Rank(rank as u16), gamma_bits(rank)),
                None => (Place::Distance(token.distance() as u16), DISTANCE_BITS),
            };
            let len_bits = gamma_bits(token.len().abs_diff(guess.found.len()));
            (Fix::Match { len: token.len() as u16, place }, bits + len_bits)
        };
        self.bits += MISS_BITS + bits;
        memory::reserve(&mut self.fixes, 1).map(|()| self.fixes.push((fix, token)))
    }
}

/// Answers as the matcher did during an analysis. The searches are most of the work, and checking a recipe
/// need not repeat them.
pub struct Replay<'a> {
    guesses: std::slice::Iter<'a, Guess>,
    fixes: std::slice::Iter<'a, (Fix, Token)>,
    last: Token,
}

impl<'a> Replay<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        Self { guesses: analysis.guesses.iter(), fixes: analysis.fixes.iter(), last: Token::LITERAL }
    }
}

impl Guesser for Replay<'_> {
    #[inline]
    fn guess(&mut self, _: usize) -> Guess {
        let guess =
            self.guesses.next().copied().unwrap_or(Guess { found: Token::LITERAL, is_deferred: false });
        self.last = guess.token();
        guess
    }

    fn locate(&mut self, _: usize, len: usize, rank: usize) -> Option<usize> {
        let asked = Fix::Match { len: len as u16, place: Place::Rank(rank as u16) };
        self.fixes.as_slice().first().filter(|(fix, _)| *fix == asked).map(|(_, token)| token.distance())
    }

    #[inline]
    fn accept(&mut self, _: usize, token: Token) {
        if token != self.last {
            self.fixes.next();
        }
    }

    fn restart(&mut self, _: usize) {}
}
