//! Dictionary clean-up: finds the rules that cost more bits than they save, to be written out in place.

use filterchain_core::{StageError, memory};

use super::rules::{FIRST_RULE, Grammar};

/// Costs are in sixteenths of a bit, in integers so that every machine agrees.
const BIT: u64 = 16;

/// About what a rule costs before any use: its definition's token and its entry in the code table.
const RULE_COST: u64 = 9 * BIT;

/// Dropping a rule changes what the others are worth, so the choice is made again this many times.
const ROUNDS: usize = 4;

/// For each rule, whether it stays. Every rule that stays is used at least twice.
pub(super) fn rules_to_keep(grammar: &Grammar) -> Result<Vec<bool>, StageError> {
    let mut in_sequence: Vec<u32> = memory::zeroed(FIRST_RULE as usize + grammar.rules())?;
    grammar.sequence.iter().for_each(|&symbol| in_sequence[symbol as usize] += 1);
    let mut choice = Choice::make(grammar, &in_sequence, |_, _| true)?;
    for _ in 0..ROUNDS {
        let (body_costs, total) = (choice.body_costs(grammar)?, choice.total);
        choice = Choice::make(grammar, &in_sequence, |rule, references| {
            u64::from(references) * u64::from(body_costs[rule]).saturating_sub(token_cost(references, total))
                > RULE_COST
        })?;
    }
    Ok(choice.keeps)
}

struct Choice {
    keeps: Vec<bool>,
    /// How often each symbol is written, counting a rule's definition and each time that it is spelled out.
    uses: Vec<u32>,
    /// The number of terminals, references and definitions written.
    total: u64,
}

impl Choice {
    /// Goes from the newest rule to the oldest, so that a rule's uses are all known when its turn comes.
    fn make(
        grammar: &Grammar,
        in_sequence: &[u32],
        pays: impl Fn(usize, u32) -> bool,
    ) -> Result<Self, StageError> {
        let mut uses = memory::zeroed(in_sequence.len())?;
        uses.copy_from_slice(in_sequence);
        let mut keeps: Vec<bool> = memory::zeroed(grammar.rules())?;
        let mut total = 0;
        for rule in (0..grammar.rules()).rev() {
            let count = uses[FIRST_RULE as usize + rule];
            keeps[rule] = count >= 2 && pays(rule, count - 1);
            let copies = if keeps[rule] { 1 } else { count };
            grammar.body(rule).iter().for_each(|&symbol| uses[symbol as usize] += copies);
            total += if keeps[rule] { u64::from(count) } else { 0 };
        }
        total += uses[..FIRST_RULE as usize].iter().copied().map(u64::from).sum::<u64>();
        Ok(Self { keeps, uses, total })
    }

    /// What it costs to spell out each rule once more.
    fn body_costs(&self, grammar: &Grammar) -> Result<Vec<u32>, StageError> {
        let mut symbol_costs: Vec<u32> = memory::zeroed(self.uses.len())?;
        let mut body_costs: Vec<u32> = memory::zeroed(grammar.rules())?;
        for (cost, &count) in symbol_costs.iter_mut().zip(&self.uses).take(FIRST_RULE as usize) {
            *cost = token_cost(count, self.total) as u32;
        }
        for (rule, body_cost) in body_costs.iter_mut().enumerate() {
            let parts = grammar.body(rule).iter().map(|&symbol| symbol_costs[symbol as usize]);
            *body_cost = parts.fold(0, u32::saturating_add);
            let symbol = FIRST_RULE as usize + rule;
            symbol_costs[symbol] = if self.keeps[rule] {
                token_cost(self.uses[symbol] - 1, self.total) as u32
            } else {
                *body_cost
            };
        }
        Ok(body_costs)
    }
}

/// The cost of a token that is `count` of `total`. A Huffman code spends a bit at least.
fn token_cost(count: u32, total: u64) -> u64 {
    log2(total).saturating_sub(log2(count.into())).max(BIT)
}

/// The logarithm in units of [`BIT`], to about a tenth of a bit.
fn log2(value: u64) -> u64 {
    const FRACTIONS: [u8; 16] = [0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15];
    let whole = value.max(1).ilog2();
    u64::from(whole) * BIT + u64::from(FRACTIONS[(value << 4 >> whole) as usize % 16])
}
