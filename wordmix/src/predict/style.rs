//! Codes how a token is written: the gap before it, its case, and the rare cut or ligature.
//!
//! Each context picks a row of eight logits, one for each question. The rows are summed once and corrected
//! once, however many of the questions are asked.

use std::array::from_fn;

use super::chance::squash;
use super::lines::Lines;
use super::network::quoted_after;
use super::numbers::{Field, Numbers};
use super::{hash, spread};
use crate::coder::Coder;
use crate::lanes::{LANES, Lanes, prefetch};
use crate::layout::{NUMBER_ROWS, STYLE_ROWS};
use crate::text::vocabulary::{BLANK, Token};
use crate::text::{Cut, Gap, Item, LineEnd};
use filterchain_core::words::Case;

/// Logits in units of 2 to the -24 bits.
pub(super) type StyleRow = [i32; 8];

#[derive(Clone, Copy)]
enum Question {
    Joined,
    NewLine,
    Wide,
    Capital,
    CapitalOnNewLine,
    Upper,
    Cut,
    Ligatures,
}

/// Shapes below this are those of words.
const WORD_SHAPES: u32 = 64;
const CONTEXTS: usize = 9;
/// How fast each question's logits learn: in the rows of the contexts, and in the token's own.
const RATES: StyleRow = [48, 32, 48, 36, 36, 48, 48, 128];
const TOKEN_RATES: StyleRow = [384, 16, 64, 384, 384, 384, 16, 16];

struct Answers {
    logits: StyleRow,
    errors: StyleRow,
}

impl Answers {
    #[inline(always)]
    fn ask<C: Coder>(&mut self, coder: &mut C, question: Question, answer: bool) -> bool {
        let chance = squash(((self.logits[question as usize] >> 19) + 1) >> 1);
        let answer = coder.flag(chance, answer);
        self.errors[question as usize] = if answer { 65535 } else { 1 } - chance as i32;
        answer
    }
}

/// What is remembered of a token that started a lexeme.
#[derive(Clone, Copy, Default)]
struct Seen {
    token: u32,
    shape: u32,
    class: u32,
}

impl Seen {
    /// The shape, with all words alike.
    #[inline(always)]
    fn mark(self) -> u32 {
        self.shape.max(WORD_SHAPES - 1)
    }
}

pub(super) struct Style<'a> {
    rows: &'a mut [StyleRow; STYLE_ROWS],
    /// What this text has shown of each token. Its length is a power of two.
    token_rows: &'a mut [StyleRow],
    numbers: Numbers<'a>,
    lines: Lines,
    /// Newest first.
    seen: [Seen; 2],
    /// Two bits for each of the last gaps, the cases of the last words, and those of the last line starts.
    gaps: u32,
    cases: u32,
    line_cases: u32,
    quoted: bool,
}

/// `value - base`, kept within `below` under and `above` over, as a number that is not negative.
#[inline(always)]
fn offset(value: u32, base: u32, below: u32, above: u32) -> u32 {
    (value + below).saturating_sub(base).min(below + above)
}

impl<'a> Style<'a> {
    pub fn new(
        rows: &'a mut [StyleRow; STYLE_ROWS],
        numbers: &'a mut [[i16; LANES]; NUMBER_ROWS],
        token_rows: &'a mut [StyleRow],
    ) -> Self {
        Self {
            rows,
            token_rows,
            numbers: Numbers { rows: numbers },
            lines: Lines::default(),
            seen: Default::default(),
            gaps: 0,
            cases: 0,
            line_cases: 0,
            quoted: false,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, token: u16) {
        prefetch(self.token_rows, usize::from(token) & (self.token_rows.len() - 1));
    }

    #[inline(always)]
    pub fn continue_word(&mut self, token: &Token) {
        self.lines.advance(token.width());
    }

    #[inline(always)]
    fn contexts(&self, this: Seen, token: &Token, expected: u32) -> [u32; CONTEXTS] {
        let (lines, [last, earlier]) = (&self.lines, self.seen);
        let end = lines.column + 1 + token.width();
        let is_word = u32::from(token.has(Token::HAS_CASE));
        let kind = if is_word == 1 { 256 } else { this.shape };
        let (last_gap, quoted) = (self.gaps & 3, u32::from(self.quoted));
        [
            this.shape << 9 | last.shape << 1 | quoted,
            kind << 20 | last.shape << 12 | earlier.shape << 4 | last_gap << 2 | self.cases & 3,
            this.class,
            last.class << 3 | (self.cases & 3) << 1 | is_word,
            offset(end, lines.widest, 24, 8) << 2 | u32::from(lines.widest == 0) << 1 | is_word,
            offset(end, lines.typical(), 16, 16) << 4 | (token.width().min(14) / 2),
            expected << 1 | is_word,
            (self.cases & 63) << 8
                | (self.line_cases & 15) << 4
                | last_gap << 2
                | is_word << 1
                | u32::from(last.shape < WORD_SHAPES),
            last.mark() << 8
                | (lines.column / 16).min(6) << 4
                | (lines.last_length() / 16).min(6) << 1
                | is_word,
        ]
    }

    /// Codes all of `item` but its token. Returns `None` if the stream is damaged.
    #[inline(always)]
    pub fn code<L: Lanes, C: Coder>(
        &mut self,
        coder: &mut C,
        item: &mut Item,
        token: &Token,
        expected: u32,
    ) -> Option<()> {
        let this = Seen { token: item.token.into(), shape: token.shape.into(), class: token.class(2) };
        let token_place = usize::from(item.token) & (self.token_rows.len() - 1);
        let mut answers = Answers { logits: self.token_rows[token_place], errors: [0; 8] };
        let mut places = [0; CONTEXTS];
        for (which, context) in self.contexts(this, token, expected).into_iter().enumerate() {
            places[which] = spread(hash(hash(0, which as u32 + 1), context), STYLE_ROWS);
            answers.logits = L::add_wide(answers.logits, self.rows[places[which]]);
        }

        self.code_gap::<L, C>(coder, &mut answers, item, this)?;
        if token.has(Token::HAS_CASE) {
            self.code_case(coder, &mut answers, item);
        }
        let mut width = token.width();
        if token.has(Token::MAY_BE_CUT) && answers.ask(coder, Question::Cut, item.cut.is_some()) {
            let cut = self.code_cut::<L, C>(coder, item.cut.unwrap_or_default(), token, this)?;
            width -= width * u32::from(cut.at) / token.len() as u32;
            item.cut = Some(cut);
        } else if token.has(Token::MAY_HAVE_LIGATURES) {
            item.ligatures = answers.ask(coder, Question::Ligatures, item.ligatures);
        }

        let step = from_fn(|question| answers.errors[question] * RATES[question]);
        for place in places {
            self.rows[place] = L::add_wide(self.rows[place], step);
        }
        let step = from_fn(|question| answers.errors[question] * TOKEN_RATES[question]);
        self.token_rows[token_place] = L::add_wide(self.token_rows[token_place], step);
        self.lines.advance(width);
        self.seen = [this, self.seen[0]];
        self.gaps = self.gaps << 2 | item.gap.kind();
        self.quoted = quoted_after(self.quoted, token);
        Some(())
    }

    #[inline(always)]
    fn code_gap<L: Lanes, C: Coder>(
        &mut self,
        coder: &mut C,
        answers: &mut Answers,
        item: &mut Item,
        this: Seen,
    ) -> Option<()> {
        let (gap, last) = (item.gap, self.seen[0]);
        let (before_blank, after_blank) = (item.token == BLANK, last.token == BLANK.into());
        // A blank token always has a gap, so every item adds to the text.
        item.gap = if !before_blank && answers.ask(coder, Question::Joined, gap == Gap::NONE) {
            Gap::NONE
        } else if answers.ask(coder, Question::NewLine, gap.line_end.is_some()) {
            self.code_new_line::<L, C>(coder, gap, this, u32::from(before_blank) * 2 + u32::from(after_blank))
        } else if answers.ask(coder, Question::Wide, gap.spaces > 1) {
            let contexts = [last.shape, this.shape, self.lines.column];
            let spaces = self.numbers.large::<L, C>(coder, Field::Spaces, contexts, gap.spaces);
            (spaces > 1).then_some(Gap { line_end: None, spaces })?
        } else {
            Gap { line_end: None, spaces: 1 }
        };
        self.lines.pass(item.gap, before_blank, after_blank);
        Some(())
    }

    #[inline(always)]
    fn code_new_line<L: Lanes, C: Coder>(&mut self, coder: &mut C, gap: Gap, this: Seen, blanks: u32) -> Gap {
        let number = |line_end: Option<LineEnd>| {
            line_end.map_or(16, |end| u32::from(end.trailing) * 2 + u32::from(end.crlf))
        };
        let before = number(self.lines.line_end);
        let contexts = [before, before << 2 | blanks, before << 8 | self.seen[0].mark()];
        let end = self.numbers.small::<L, C>(coder, Field::LineEnd, contexts, number(gap.line_end) as usize);
        let ([last, earlier], paragraph) =
            (self.lines.indents.map(u32::from), u32::from(self.lines.paragraph_indent));
        let contexts = [
            if blanks == 0 { last } else { paragraph } << 2 | blanks,
            last << 20 | if blanks == 0 { earlier } else { paragraph } << 2 | blanks,
            this.mark() << 4
                | u32::from(self.seen[0].shape < WORD_SHAPES) << 3
                | u32::from(last > 0) << 2
                | blanks,
        ];
        let spaces = self.numbers.large::<L, C>(coder, Field::Indent, contexts, gap.spaces);
        Gap { line_end: Some(LineEnd { trailing: end as u8 / 2, crlf: end % 2 == 1 }), spaces }
    }

    #[inline(always)]
    fn code_case<C: Coder>(&mut self, coder: &mut C, answers: &mut Answers, item: &mut Item) {
        let (usual, extra) = (Question::Capital as usize, Question::CapitalOnNewLine as usize);
        let starts_line = item.gap.line_end.is_some();
        if starts_line {
            answers.logits[usual] = answers.logits[usual].wrapping_add(answers.logits[extra]);
        }
        item.case = if !answers.ask(coder, Question::Capital, item.case != Case::Lower) {
            Case::Lower
        } else if answers.ask(coder, Question::Upper, item.case == Case::Upper) {
            Case::Upper
        } else {
            Case::Capital
        };
        self.cases = self.cases << 2 | item.case as u32;
        if starts_line {
            answers.errors[extra] = answers.errors[usual];
            self.line_cases = self.line_cases << 2 | item.case as u32;
        }
    }

    #[inline(always)]
    fn code_cut<L: Lanes, C: Coder>(
        &mut self,
        coder: &mut C,
        cut: Cut,
        token: &Token,
        this: Seen,
    ) -> Option<Cut> {
        let kind = cut.gap.kind() as usize * 2 + usize::from(cut.hyphen);
        let room = offset(self.lines.typical(), self.lines.column, 2, 14);
        let kind = self.numbers.small::<L, C>(coder, Field::CutKind, [0, 0, room], kind);
        let contexts = [token.len() as u32, room, this.token];
        let at = self.numbers.large::<L, C>(coder, Field::CutPlace, contexts, cut.at.into());
        let gap = match kind / 2 {
            1 => Gap { line_end: None, spaces: 1 },
            3 => self.code_new_line::<L, C>(coder, cut.gap, this, 0),
            _ => return None,
        };
        if at == 0 || usize::from(at) >= token.len() {
            return None;
        }
        self.lines.advance(token.width() * u32::from(at) / token.len() as u32 + kind as u32 % 2);
        self.lines.pass(gap, false, false);
        Some(Cut { at: at as u8, hyphen: kind % 2 == 1, gap })
    }
}
