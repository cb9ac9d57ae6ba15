//! The header of a dynamic block, against the one that zlib would give its tokens.

use filterchain_core::StageError;

use super::counters::{Flag, Near, Number};
use crate::arithmetic::Coder;
use crate::unwrap::deflate::{Guessed, Header, LENGTH_ORDER, Run, guess_length_code};

#[derive(Default)]
pub struct HeaderModel {
    count: Near,
    /// By whether the guess is zero, and whether the last one was wrong.
    len: [[Near; 2]; 2],
    /// By the kind of the guess.
    is_other_run: [Flag; 4],
    run_kind: [Number; 4],
    run_extra: [Number; 4],
    run_len: Near,
}

impl HeaderModel {
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: &Header,
        guessed: &Guessed,
    ) -> Result<Header, StageError> {
        let mut header = Header::default();
        let (literals, distances) = given.alphabets();
        for (given, guessed, counts) in
            [(literals, &guessed.literals, 257..=288), (distances, &guessed.distances, 1..=32)]
        {
            header.literal_count = header.lengths.len();
            let used = guessed.iter().rposition(|&len| len > 0).map_or(0, |last| last + 1);
            let mut was_wrong = false;
            for symbol in 0..self.count.code(coder, given.len(), used, counts)? {
                let [given, guess] = [given, guessed].map(|it| it.get(symbol).map_or(0, |&len| len.into()));
                let len = self.len[usize::from(guess == 0)][usize::from(was_wrong)].code(
                    coder,
                    given,
                    guess,
                    0..=15,
                )?;
                was_wrong = len != guess;
                header.lengths.push(len as u8);
            }
        }

        let mut at = 0;
        while at < header.lengths.len() {
            let given = given.runs.get(header.runs.len()).copied().unwrap_or_default();
            let run = self.code_run(coder, given, header.guess_run(at), header.lengths[at])?;
            at += run.count();
            header.runs.push(run);
        }

        for (symbol, guess) in guess_length_code(&header.runs).into_iter().enumerate() {
            let len = self.run_len.code(coder, given.run_lengths[symbol].into(), guess.into(), 0..=7)?;
            header.run_lengths[symbol] = len as u8;
        }
        let used = LENGTH_ORDER.iter().rposition(|&symbol| header.run_lengths[symbol] > 0).unwrap_or(0) + 1;
        header.listed = self.count.code(coder, given.listed, used.max(4), 4..=19)?;
        Ok(header)
    }

    fn code_run(
        &mut self,
        coder: &mut impl Coder,
        given: Run,
        guess: Run,
        len: u8,
    ) -> Result<Run, StageError> {
        let kind = |run: Run| usize::from(run.symbol.saturating_sub(15));
        if !self.is_other_run[kind(guess)].code(coder, given != guess) {
            return Ok(guess);
        }
        let kind = self.run_kind[kind(guess)].code_up_to(coder, kind(given), 3)?;
        if kind == 0 {
            return Ok(Run { symbol: len, extra: 0 });
        }
        let run = Run { symbol: 15 + kind as u8, extra: 0 };
        let extra =
            self.run_extra[kind].code_up_to(coder, given.extra.into(), (1 << run.extra_bits()) - 1)?;
        Ok(Run { extra: extra as u8, ..run })
    }
}
