//! A deflate stream, given its content.

use filterchain_core::bits::BitWriter;
use filterchain_core::{StageError, memory};

use super::counters::{Flag, Near, Number, Repeated};
use super::fixes::FixModel;
use super::headers::HeaderModel;
use crate::arithmetic::{Coder, Decoder, Encoder};
use crate::unwrap::deflate::{Block, Form, Guessed, Header, Stream, Token, emit_block, pad};
use crate::unwrap::predict::{Analysis, Fix, Guesser, Place, Settings};

/// Dynamic, fixed and stored. The next three numbers are the same forms after a restart.
const FORMS: usize = 3;

pub struct StreamModel {
    settings: Settings,
    are_settings_new: Flag,
    setting: Near,
    models: Box<Models>,
}

#[derive(Default)]
struct Models {
    /// Bits that only fill a byte, and what else is nearly always zero.
    spare: Number,
    is_last: Flag,
    is_cut: Flag,
    /// By whether the block is the last.
    is_final: [Flag; 2],
    form: Number,
    /// By the form.
    size: [Repeated; FORMS],
    long_258: Flag,
    fixes: FixModel,
    headers: HeaderModel,
}

impl StreamModel {
    pub fn new() -> Self {
        let (are_settings_new, setting, models) = Default::default();
        Self { settings: Settings::USUAL, are_settings_new, setting, models }
    }

    pub fn code_settings(
        &mut self,
        coder: &mut impl Coder,
        mut given: Settings,
    ) -> Result<Settings, StageError> {
        if self.are_settings_new.code(coder, given != self.settings) {
            for ((field, allowed), (given, _)) in self.settings.fields().into_iter().zip(given.fields()) {
                *field = self.setting.code(coder, *given, *field, allowed)?;
            }
        }
        Ok(self.settings)
    }

    /// Writes all that follows the settings.
    pub fn write(
        &mut self,
        coder: &mut Encoder,
        stream: &Stream,
        analysis: &Analysis,
    ) -> Result<(), StageError> {
        let models = &mut *self.models;
        models.spare.code(coder, (stream.bits.start % 8) as usize);
        let (mut at, mut rest) = (stream.history, &stream.tokens[..]);
        let (mut guesses, mut fixes) = (analysis.guesses.iter(), analysis.fixes.iter());
        for (number, block) in stream.blocks.iter().enumerate() {
            models.code_block(coder, block, number + 1 == stream.blocks.len())?;
            if matches!(block.form, Form::Stored { .. }) {
                at += block.size;
                continue;
            }
            let (tokens, start) = (rest.split_off(..block.size).unwrap_or_default(), at);
            for (&token, &guess) in tokens.iter().zip(&mut guesses) {
                let fix = if guess.token() == token { None } else { fixes.next().map(|(fix, _)| *fix) };
                models.fixes.code(coder, guess, fix)?;
                at += token.len();
            }
            if let Form::Dynamic(header) = &block.form {
                let guessed = Guessed::new(tokens, &stream.content[start..], block.long_258);
                models.headers.code(coder, header, &guessed)?;
            }
        }
        models.spare.code(coder, stream.padding.into());
        Ok(())
    }

    /// Reads the same, and appends the stream's bytes to `output`, which may grow to `limit`.
    pub fn read(
        &mut self,
        coder: &mut Decoder<'_>,
        (content, history): (&[u8], usize),
        guesser: &mut impl Guesser,
        (output, limit): (&mut Vec<u8>, usize),
    ) -> Result<(), StageError> {
        let (models, mut writer) = (&mut *self.models, BitWriter::new(output));
        writer.put(0, models.spare.code_up_to(coder, 0, 7)? as u32);
        let (mut at, mut tokens) = (history, Vec::new());
        loop {
            let (mut block, is_last) = models.code_block(coder, &Block::default(), false)?;
            let start = at;
            tokens.clear();
            if block.restarts {
                guesser.restart(at);
            }
            if matches!(block.form, Form::Stored { .. }) {
                block.size = if is_last { content.len() - at } else { block.size };
                at = at
                    .checked_add(block.size)
                    .filter(|&end| end <= content.len())
                    .ok_or_else(past_content)?;
            } else {
                while if is_last { at < content.len() } else { tokens.len() < block.size } {
                    let token = models.read_token(coder, guesser, at, content.len())?;
                    memory::reserve(&mut tokens, 1).map(|()| tokens.push(token))?;
                    at += token.len();
                }
                block.size = tokens.len();
            }
            if let Form::Dynamic(header) = &mut block.form {
                let guessed = Guessed::new(&tokens, &content[start..], block.long_258);
                **header = models.headers.code(coder, &Header::default(), &guessed)?;
            }
            emit_block(&mut writer, &block, &tokens, &content[start..at])?;
            if writer.position().div_ceil(8) > limit as u64 {
                return Err(StageError::PastLimit { limit });
            }
            if is_last {
                return pad(&mut writer, models.spare.code(coder, 0) as u64);
            }
        }
    }
}

impl Models {
    /// All of a block but its tokens and its codes, and whether it is the last. That one's size is implied.
    fn code_block(
        &mut self,
        coder: &mut impl Coder,
        given: &Block,
        is_last: bool,
    ) -> Result<(Block, bool), StageError> {
        let is_last = self.is_last.code(coder, is_last);
        let is_final = self.is_final[usize::from(is_last)].code(coder, given.is_final);
        let is_cut = is_last && self.is_cut.code(coder, given.is_cut);
        let (form, padding, missing) = match given.form {
            Form::Dynamic(_) => (0, 0, 0),
            Form::Fixed => (1, 0, 0),
            Form::Stored { padding, missing } => (2, padding, missing),
        };
        let number =
            self.form.code_up_to(coder, form + FORMS * usize::from(given.restarts), 2 * FORMS - 1)?;
        let form = number % FORMS;
        let size = if is_last { 0 } else { self.size[form].code(coder, given.size) };
        let long_258 = form < 2 && self.long_258.code(coder, given.long_258);
        let form = match form {
            0 => Form::Dynamic(Box::default()),
            1 => Form::Fixed,
            _ => Form::Stored {
                padding: self.spare.code_up_to(coder, padding.into(), 127)? as u8,
                missing: if is_cut { self.spare.code_up_to(coder, missing, u16::MAX.into())? } else { 0 },
            },
        };
        Ok((Block { is_final, form, size, is_cut, long_258, restarts: number >= FORMS }, is_last))
    }

    #[inline]
    fn read_token(
        &mut self,
        coder: &mut Decoder<'_>,
        guesser: &mut impl Guesser,
        at: usize,
        end: usize,
    ) -> Result<Token, StageError> {
        if at == end || coder.is_past_end() {
            return Err(past_content());
        }
        let guess = guesser.guess(at);
        let token = match self.fixes.code(coder, guess, None)? {
            None => guess.token(),
            Some(Fix::Literal) => Token::LITERAL,
            Some(Fix::Match { len, .. }) if usize::from(len) > end - at => return Err(past_content()),
            Some(Fix::Match { len, place }) => {
                let distance = match place {
                    Place::Rank(rank) => guesser.locate(at, len.into(), rank.into()),
                    Place::Distance(distance) => Some(distance.into()),
                };
                Token::new(len.into(), distance.ok_or_else(|| StageError::corrupt("a match is not there"))?)
            }
        };
        guesser.accept(at, token);
        Ok(token)
    }
}

fn past_content() -> StageError {
    StageError::corrupt("a deflate stream runs past its content or its recipe")
}
