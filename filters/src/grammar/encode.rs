//! Writes a grammar. Each rule is defined where it first occurs, so rules are numbered in order of use and
//! no dictionary is stored apart.

use filterchain_core::bits::{BitWriter, Bucket};
use filterchain_core::huffman::{self, Encoder, Unit};
use filterchain_core::{StageError, memory, wire};

use super::rules::{FIRST_RULE, Grammar};
use super::{FIRST_DEFINITION_CLASS, FIRST_RULE_TOKEN, FIRST_RUN_CLASS, cleanup};

#[derive(Clone, Copy)]
pub(super) enum Token {
    /// This many literals.
    Run(u32),
    /// The next rule, whose body is this many items: runs, references and whole definitions.
    Definition(u32),
    /// A rule defined earlier, by its number.
    Reference(u32),
}

/// Appends the coded grammar of `text`, or `text` as literals alone if that is smaller.
pub(super) fn put_grammar(text: &[u8], grammar: &Grammar, output: &mut Vec<u8>) -> Result<(), StageError> {
    let start = output.len();
    put_tokens(text, &[], output)?;
    let mut walk = Walk {
        grammar,
        keeps: cleanup::rules_to_keep(grammar)?,
        numbers: memory::zeroed(grammar.rules())?,
        defined: 0,
        literals: Vec::new(),
        tokens: Vec::new(),
        is_run_open: false,
    };
    walk.visit(&grammar.sequence)?;
    let mut with_rules = Vec::new();
    put_tokens(&walk.literals, &walk.tokens, &mut with_rules)?;
    if with_rules.len() < output.len() - start {
        output.truncate(start);
        output.extend(with_rules);
    }
    Ok(())
}

/// Turns the grammar into literals and tokens, in the order of the text.
struct Walk<'a> {
    grammar: &'a Grammar,
    keeps: Vec<bool>,
    /// One more than each rule's number in the output, or zero until it is defined.
    numbers: Vec<u32>,
    defined: u32,
    literals: Vec<u8>,
    tokens: Vec<Token>,
    /// Whether the last token is a run of the body being written, which a literal may extend.
    is_run_open: bool,
}

impl Walk<'_> {
    /// Returns the number of items that `symbols` added to the body being written.
    fn visit(&mut self, symbols: &[u32]) -> Result<u32, StageError> {
        let mut items = 0;
        for &symbol in symbols {
            memory::reserve(&mut self.tokens, 1)?;
            items += match symbol.checked_sub(FIRST_RULE).map(|rule| rule as usize) {
                None => self.add_literal(symbol as u8)?,
                Some(rule) if self.keeps[rule] => self.add_rule(rule).map(|()| 1)?,
                Some(rule) => self.visit(self.grammar.body(rule))?,
            };
        }
        Ok(items)
    }

    /// Returns 1 if the literal began a run, else 0.
    fn add_literal(&mut self, byte: u8) -> Result<u32, StageError> {
        memory::reserve(&mut self.literals, 1)?;
        self.literals.push(byte);
        if let (true, Some(Token::Run(len))) = (self.is_run_open, self.tokens.last_mut()) {
            *len += 1;
            return Ok(0);
        }
        self.tokens.push(Token::Run(1));
        self.is_run_open = true;
        Ok(1)
    }

    fn add_rule(&mut self, rule: usize) -> Result<(), StageError> {
        if let Some(number) = self.numbers[rule].checked_sub(1) {
            self.tokens.push(Token::Reference(number));
        } else {
            self.defined += 1;
            self.numbers[rule] = self.defined;
            let place = self.tokens.len();
            self.tokens.push(Token::Definition(0));
            self.tokens[place] = Token::Definition(self.visit(self.grammar.body(rule))?);
        }
        self.is_run_open = false;
        Ok(())
    }
}

/// Appends one coded part. With no tokens, the literals are the text.
pub(super) fn put_tokens(literals: &[u8], tokens: &[Token], output: &mut Vec<u8>) -> Result<(), StageError> {
    huffman::pack(literals, Unit::Best, output)?;
    wire::put_varint(output, tokens.len() as u64);
    if tokens.is_empty() {
        return Ok(());
    }
    let rules = tokens.iter().filter(|token| matches!(token, Token::Definition(_))).count();
    wire::put_varint(output, rules as u64);
    let mut counts: Vec<u32> = memory::zeroed(FIRST_RULE_TOKEN + rules)?;
    for &token in tokens {
        counts[match token {
            Token::Run(len) => FIRST_RUN_CLASS + Bucket::of(len).class,
            Token::Definition(items) => FIRST_DEFINITION_CLASS + Bucket::of(items).class,
            Token::Reference(number) => FIRST_RULE_TOKEN + number as usize,
        }] += 1;
    }
    let encoder = Encoder::new(&counts)?;
    let mut writer = BitWriter::new(output);
    encoder.put_table(&mut writer)?;
    for &token in tokens {
        writer.reserve(64)?;
        match token {
            Token::Run(len) => encoder.put_number(&mut writer, FIRST_RUN_CLASS, len),
            Token::Definition(items) => encoder.put_number(&mut writer, FIRST_DEFINITION_CLASS, items),
            Token::Reference(number) => encoder.put(&mut writer, FIRST_RULE_TOKEN + number as usize),
        }
    }
    writer.finish();
    Ok(())
}
