//! Finding the settings that foretell a stream best. None of this is part of the format.

use std::cmp::Reverse;

use filterchain_core::StageError;

use super::analysis::{Analysis, Bounds};
use super::matcher::Tables;
use super::settings::{LOOKAHEAD, Settings};
use crate::unwrap::deflate::{Form, MAX_DISTANCE, MAX_MATCH, Stream};

/// The shortest match that zlib takes in filtered data.
const FILTERED_SHORTEST: usize = 6;

/// The likeliest first, since the first that makes no mistake wins.
const KNOWN: [Settings; 26] = [
    // zlib, gzip and Info-ZIP at levels 6, 9, 1, 5, 7, 8, 4, 3 and 2.
    Settings::USUAL,
    Settings::lazy(32, 258, 258, 4096),
    Settings::greedy(4, 8, 4),
    Settings::lazy(8, 16, 32, 32),
    Settings::lazy(8, 32, 128, 256),
    Settings::lazy(32, 128, 258, 1024),
    Settings::lazy(4, 4, 16, 16),
    Settings::greedy(6, 32, 32),
    Settings::greedy(5, 16, 8),
    // zlib's strategies for filtered data, for runs and for no matches.
    Settings { shortest: FILTERED_SHORTEST, ..Settings::USUAL },
    Settings { reach: 1, ..Settings::greedy(MAX_MATCH, MAX_MATCH, 1) },
    Settings::greedy(0, 0, 0),
    // Near to the levels of zlib-ng, libdeflate and their kin.
    Settings::greedy(0, MAX_MATCH, 1).with_long_key(),
    Settings { tail: 1, ..Settings::greedy(4, 8, 4).with_long_key() },
    Settings::greedy(MAX_MATCH, 32, 2).with_long_key(),
    Settings::greedy(MAX_MATCH, 16, 6).with_long_key(),
    Settings::greedy(MAX_MATCH, 32, 24).with_long_key(),
    Settings::greedy(MAX_MATCH, 128, 128).with_long_key(),
    Settings::lazy(MAX_MATCH, 30, 30, 16).with_long_key(),
    Settings::lazy(MAX_MATCH, 65, 65, 35).with_long_key(),
    Settings::lazy(8, 16, 128, 128).with_long_key(),
    Settings::lazy(8, 32, 128, 256).with_long_key(),
    Settings::lazy(32, 128, 258, 1024).with_long_key(),
    // For encoders that weigh whole parses, as 7-Zip and zopfli do.
    Settings::lazy(MAX_MATCH, MAX_MATCH, MAX_MATCH, 256),
    Settings::greedy(MAX_MATCH, MAX_MATCH, 256),
    Settings::greedy(MAX_MATCH, 32, 32),
];

/// A trial covers at most this much, and a stream that is longer always gets trials.
const SAMPLE_LEN: usize = 96 << 10;
/// The cost at which each round of the race stops an entrant, and how many go on.
const ROUNDS: [(usize, usize); 3] = [(128, 8), (512, 3), (FINAL_BITS, 1)];
const FINAL_BITS: usize = 2048;
/// Trials of settings near the winner may cover one part in this many of the content.
const REFINING_SHARE: usize = 2;
/// One wrong guess is no reason to look further.
const FORGIVEN_BITS: usize = 24;
/// Settings are nearly right if their fixes cost at most a bit in this many tokens.
const NEARLY_RIGHT: usize = 5;
/// Settings that were not exact are questioned after this much content.
const TRUSTED_LEN: usize = 1 << 20;

/// Analyses the streams of one block. Neighbours mostly come from one encoder, so it tries their settings first.
pub struct Tuner {
    tables: Tables,
    settings: Settings,
    /// The cost of the fixes, and the tokens, of the stream for which they were chosen.
    expected: (usize, usize),
    len_since_race: usize,
    is_for_images: bool,
}

impl Tuner {
    pub fn new() -> Self {
        Self {
            tables: Tables::new(),
            settings: Settings::USUAL,
            expected: (0, 1),
            len_since_race: 0,
            is_for_images: false,
        }
    }

    /// For the streams of image files. None comes from gzip, and many from zlib's strategy for filtered data.
    pub fn for_images() -> Self {
        Self { is_for_images: true, ..Self::new() }
    }

    pub fn analyse(&mut self, stream: &Stream) -> Result<Analysis, StageError> {
        let len = stream.inflated().len();
        self.len_since_race += len;
        if len <= SAMPLE_LEN {
            let (bits, tokens) = if self.len_since_race > TRUSTED_LEN { (0, 1) } else { self.expected };
            let bits = FORGIVEN_BITS + stream.tokens.len() / 64 + stream.tokens.len() * bits / tokens * 3 / 2;
            let analysis =
                Analysis::new(stream, self.settings, &mut self.tables, Bounds { bits, ..Bounds::NONE })?;
            if analysis.bits <= bits {
                return Ok(analysis);
            }
        }
        let mut analysis = self.race(stream)?;
        if analysis.guesses.len() < stream.tokens.len() {
            analysis = Analysis::new(stream, analysis.settings, &mut self.tables, Bounds::NONE)?;
        }
        self.settings = analysis.settings;
        (self.expected, self.len_since_race) = ((analysis.bits, stream.tokens.len().max(1)), 0);
        Ok(analysis)
    }

    fn race(&mut self, stream: &Stream) -> Result<Analysis, StageError> {
        let clues = Clues::of(stream, self.is_for_images);
        let mut entrants = vec![self.settings];
        entrants
            .extend(KNOWN.map(|known| clues.adapt(known)).iter().filter(|&&known| known != self.settings));
        let mut results = Vec::new();
        for (bits, survivors) in ROUNDS {
            results.clear();
            for &settings in &entrants {
                let trial = self.trial(stream, settings, bits)?;
                if trial.bits <= FORGIVEN_BITS {
                    return Ok(trial);
                }
                results.push(trial);
            }
            results.sort_by_key(standing);
            entrants = results.iter().take(survivors).map(|trial| trial.settings).collect();
        }
        let best = self.try_tables(stream, results.swap_remove(0))?;
        self.refine(stream, best)
    }

    /// A stream of one block does not show the size of zlib's hash table, so if it is nearly right, each is tried.
    fn try_tables(&mut self, stream: &Stream, mut best: Analysis) -> Result<Analysis, StageError> {
        let winner = best.settings;
        if stream.blocks.len() > 1 || winner.key_len != 3 || best.bits > stream.tokens.len() / NEARLY_RIGHT {
            return Ok(best);
        }
        // With a smaller table, zlib would have ended the block sooner.
        let least = (stream.tokens.len().max(127) + 1).next_power_of_two().ilog2() as usize + 1;
        for hash_bits in (least..=16).filter(|&bits| bits != winner.hash_bits) {
            let trial = self.trial(stream, Settings { hash_bits, ..winner }, best.bits)?;
            if standing(&trial) < standing(&best) {
                best = trial;
            }
            if best.bits <= FORGIVEN_BITS {
                break;
            }
        }
        Ok(best)
    }

    /// Changes one setting at a time while that helps. It finds encoders that are zlib with numbers of their own.
    fn refine(&mut self, stream: &Stream, mut best: Analysis) -> Result<Analysis, StageError> {
        let (mut budget, mut failures) = (stream.inflated().len() / REFINING_SHARE, 0);
        for step in STEPS.iter().cycle() {
            while best.bits > FORGIVEN_BITS && budget > 0 {
                let mut settings = best.settings;
                step(&mut settings);
                if settings == best.settings || !settings.is_valid() {
                    break;
                }
                let trial = self.trial(stream, settings, FINAL_BITS)?;
                budget = budget.saturating_sub(stream.history + trial.len);
                if standing(&trial) >= standing(&best) {
                    break;
                }
                (best, failures) = (trial, 0);
            }
            failures += 1;
            if failures > STEPS.len() {
                break;
            }
        }
        Ok(best)
    }

    fn trial(&mut self, stream: &Stream, settings: Settings, bits: usize) -> Result<Analysis, StageError> {
        // Which places of the history a quick encoder remembered is not known, until it has left the window.
        let grace = if stream.inflated().len() > SAMPLE_LEN { stream.history } else { 0 };
        Analysis::new(stream, settings, &mut self.tables, Bounds { len: SAMPLE_LEN, bits, grace })
    }
}

const STEPS: [fn(&mut Settings); 16] = [
    |settings| settings.hash_bits = 16,
    |settings| settings.chain /= 2,
    |settings| settings.chain *= 2,
    |settings| settings.lazy /= 2,
    |settings| settings.lazy = doubled(settings.lazy),
    |settings| settings.nice = MAX_MATCH,
    |settings| settings.nice /= 2,
    |settings| settings.nice = doubled(settings.nice),
    |settings| settings.good /= 2,
    |settings| settings.good = doubled(settings.good),
    |settings| settings.shortest += 1,
    |settings| settings.near *= 2,
    |settings| settings.insert = doubled(settings.insert),
    |settings| settings.insert += 1,
    |settings| settings.tail ^= usize::from(settings.insert < MAX_MATCH),
    |settings| settings.hash_bits -= 1,
];

fn doubled(len: usize) -> usize {
    MAX_MATCH.min(2 * len)
}

fn standing(trial: &Analysis) -> (Reverse<usize>, usize) {
    (Reverse(trial.len), trial.bits)
}

/// What a stream shows of its encoder's memory.
struct Clues {
    reach: usize,
    hash_bits: Option<usize>,
    is_filtered: bool,
}

impl Clues {
    fn of(stream: &Stream, is_image: bool) -> Self {
        let farthest = stream.tokens.iter().map(|token| token.distance()).max().unwrap_or(0);
        let window = (farthest + LOOKAHEAD).next_power_of_two();
        let reach = match window {
            _ if window > MAX_DISTANCE => MAX_DISTANCE,
            _ if stream.content.len() > 2 * window => window - LOOKAHEAD,
            // By chance, the farthest match would seldom stop so close to the edge of a window.
            _ if stream.content.len() > window && farthest > (window - LOOKAHEAD) / 16 * 15 => {
                window - LOOKAHEAD
            }
            _ => Settings::USUAL.reach,
        };
        // zlib sizes its blocks and its hash table by one setting. gzip's blocks are longer, which a trial shows.
        let full_blocks =
            stream.blocks.iter().filter(|block| matches!(block.form, Form::Dynamic(_) | Form::Fixed));
        let size = full_blocks.map(|block| block.size + 1).max().filter(|_| stream.blocks.len() > 1);
        let hash_bits = size.filter(|size| size.is_power_of_two()).map(|size| size.ilog2() as usize + 1);
        let hash_bits = hash_bits.filter(|&bits| (8..15).contains(&bits) || (is_image && bits == 16));
        let is_filtered = is_image
            && stream.tokens.iter().all(|token| token.is_literal() || token.len() >= FILTERED_SHORTEST);
        Self { reach, hash_bits, is_filtered }
    }

    fn adapt(&self, settings: Settings) -> Settings {
        let reach = if settings.reach == Settings::USUAL.reach { self.reach } else { settings.reach };
        let hash_bits = self.hash_bits.filter(|_| settings.key_len == 3).unwrap_or(settings.hash_bits);
        let shortest =
            if self.is_filtered && settings.lazy > 0 { FILTERED_SHORTEST } else { settings.shortest };
        Settings { reach, hash_bits, shortest, ..settings }
    }
}
