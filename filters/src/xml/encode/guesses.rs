//! Finds good guesses for each field by trying sums and differences of its neighbours on a sample.

use std::cmp::Reverse;

use filterchain_core::{StageError, memory};

use super::script::Number;
use crate::xml::field::{Field, Guess, MAX_GUESSES, SITUATIONS, Term};
use crate::xml::notation::{Notation, spare_bits};

const MIN_SAMPLES: usize = 24;
const MAX_SAMPLES: usize = 192;
/// How many numbers back to look for neighbours, how many to keep, and how many of those to combine.
const LOOK_BACK: usize = 40;
const MAX_NEIGHBOURS: usize = 20;
const MAX_COMBINED: usize = 13;
/// A rarer field would take longer to search than to code.
const MIN_COUNT_FOR_SUMS: usize = 64;
/// How many sums get a closer look as the first guess.
const SHORTLIST: usize = 12;
/// Costs are in quarters of a bit: of saying that a lesser guess is the near one, and of describing a term.
const SWITCH_COST: u8 = 10;
const TERM_COST: usize = 40;
/// The search leaves out this many low bits of a float.
const FLOAT_SHIFT: u32 = 14;

pub fn find_fields(numbers: &[Number], notations: &[Notation]) -> Result<Vec<Field>, StageError> {
    let mut positions = vec![Vec::new(); notations.len()];
    for (position, number) in numbers.iter().enumerate() {
        let positions = &mut positions[usize::from(number.field)];
        memory::reserve(positions, 1)?;
        positions.push(position as u32);
    }
    let history = History { numbers, notations, positions };
    let is_counter: Vec<bool> = (0..notations.len()).map(|id| history.is_counter(id)).collect();
    let field = |(id, &notation)| Trial::new(&history, id, &is_counter).best_field(notation);
    Ok(notations.iter().enumerate().map(field).collect())
}

struct History<'a> {
    numbers: &'a [Number],
    notations: &'a [Notation],
    /// For each field, where its numbers are.
    positions: Vec<Vec<u32>>,
}

impl History<'_> {
    /// Where the number of `field` lies that is `age` before the last one ahead of `position`.
    fn find(&self, field: usize, position: u32, age: usize) -> Option<u32> {
        let positions = &self.positions[field];
        positions.partition_point(|&it| it < position).checked_sub(1 + age).map(|index| positions[index])
    }

    /// The low 32 bits, which keep small differences exact and let the search use vector instructions.
    fn value(&self, position: Option<u32>) -> i32 {
        position.map_or(0, |position| {
            let Number { value, field, .. } = self.numbers[position as usize];
            (if self.notations[usize::from(field)].is_float() { value >> FLOAT_SHIFT } else { value }) as i32
        })
    }

    fn is_counter(&self, field: usize) -> bool {
        let pairs = self.positions[field].windows(2).take(64);
        let is_step = |pair: &&[u32]| self.value(Some(pair[1])).wrapping_sub(self.value(Some(pair[0]))) == 1;
        pairs.clone().filter(is_step).count() * 2 > pairs.count()
    }

    /// The fields that most often come shortly before `samples`.
    fn neighbours(&self, samples: &[u32]) -> Vec<usize> {
        let mut scores: Vec<(usize, usize, u32)> = Vec::new();
        for &sample in samples {
            for (distance, number) in self.numbers[..sample as usize].iter().rev().take(LOOK_BACK).enumerate()
            {
                let (field, score) = (usize::from(number.field), LOOK_BACK - distance);
                match scores.iter().position(|known| known.0 == field) {
                    Some(known) if scores[known].2 != sample => {
                        scores[known] = (field, scores[known].1 + score, sample)
                    }
                    None if scores.len() < 4 * MAX_NEIGHBOURS => scores.push((field, score, sample)),
                    _ => {}
                }
            }
        }
        scores.sort_by_key(|&(_, score, _)| Reverse(score));
        scores.into_iter().take(MAX_NEIGHBOURS).map(|(field, ..)| field).collect()
    }
}

/// One possible term, at each sample.
struct Source {
    term: Term,
    values: Vec<i32>,
    is_fresh: Vec<bool>,
}

/// Sources by index: the first two are added and the third is subtracted. Source 0 is always zero.
type Sum = [u8; 3];

/// How well one way of guessing does, once its residuals are taken about their centre.
struct Fit {
    costs: Vec<u8>,
    total: usize,
    is_sized: bool,
}

/// The samples of one field, and what was known before each.
struct Trial {
    count: usize,
    /// How many more low bits the targets have than the ranks that are coded.
    coarseness: u32,
    targets: Vec<i32>,
    letters: Vec<i32>,
    sources: Vec<Source>,
    sums: Vec<Sum>,
}

impl Trial {
    fn new(history: &History<'_>, id: usize, is_counter: &[bool]) -> Self {
        let all = &history.positions[id];
        let wanted = (all.len() / 6).clamp(MIN_SAMPLES, MAX_SAMPLES).min(all.len());
        // The jitter keeps the samples from falling in step with the data.
        let sample = |index: usize| {
            all[((index * 64 + index * 37 % 64) as u64 * all.len() as u64 / (wanted as u64 * 64)) as usize]
        };
        let samples: Vec<u32> = (0..wanted).map(sample).collect();
        let own_last: Vec<_> = samples.iter().map(|&sample| history.find(id, sample, 0)).collect();
        let source = |field: usize, is_older: bool| {
            let found: Vec<_> =
                samples.iter().map(|&sample| history.find(field, sample, is_older.into())).collect();
            Source {
                term: Term { field: field as u16, is_older, is_negative: false },
                values: found.iter().map(|&found| history.value(found)).collect(),
                is_fresh: found.iter().zip(&own_last).map(|(found, own)| found > own).collect(),
            }
        };

        let zero = Source { term: Term::default(), values: vec![0; wanted], is_fresh: vec![false; wanted] };
        let mut sources = vec![zero, source(id, false), source(id, true)];
        let mut neighbours = history.neighbours(&samples);
        neighbours.retain(|&field| field != id);
        neighbours.sort_by_key(|&field| is_counter[field]);
        sources.extend(neighbours.iter().map(|&field| source(field, false)));
        let mut sums: Vec<Sum> = (0..sources.len() as u8).map(|only| [only, 0, 0]).collect();

        if all.len() >= MIN_COUNT_FOR_SUMS && !is_counter[id] {
            let measures = neighbours.iter().filter(|&&field| !is_counter[field]).count().min(MAX_COMBINED);
            let mut combined: Vec<u8> = (0..3 + measures as u8).collect();
            // A size that was just coded matters by how it differs from the one before.
            for &field in &neighbours[..measures.min(3)] {
                combined.push(sources.len() as u8);
                sources.push(source(field, true));
            }
            for (index, &first) in combined.iter().enumerate().skip(1) {
                for &second in &combined[..=index] {
                    let thirds =
                        combined.iter().filter(|&&third| third != first && (third != second || third == 0));
                    sums.extend(thirds.map(|&third| [first, second, third]).filter(|sum| sum[1..] != [0, 0]));
                }
            }
        }
        let number = |&sample: &u32| history.numbers[sample as usize];
        let targets = samples.iter().map(|&sample| history.value(Some(sample))).collect();
        let letters = samples.iter().map(|sample| number(sample).letters.into()).collect();
        let spare = spare_bits(number(&samples[wanted / 2]).value.unsigned_abs());
        let coarseness = if history.notations[id].is_float() { spare.saturating_sub(FLOAT_SHIFT) } else { 0 };
        Self { count: all.len(), coarseness, targets, letters, sources, sums }
    }

    fn best_field(&self, notation: Notation) -> Field {
        let samples = self.targets.len();
        let mut costs = vec![0; self.sums.len() * samples];
        for (&sum, costs) in self.sums.iter().zip(costs.chunks_exact_mut(samples)) {
            costs.iter_mut().zip(self.residuals(sum)).for_each(|(slot, residual)| *slot = cost(residual));
        }
        let candidates = || self.sums.iter().copied().zip(costs.chunks_exact(samples));

        let mut shortlist: Vec<_> =
            candidates().map(|(sum, costs)| (total(costs.iter().copied()), sum)).collect();
        let singles = shortlist.iter().take_while(|(_, sum)| sum[1..] == [0, 0]).count();
        if shortlist.len() > singles + SHORTLIST {
            shortlist[singles..].select_nth_unstable(SHORTLIST);
            shortlist.truncate(singles + SHORTLIST);
        }
        shortlist[singles..].sort_unstable();
        let fits = shortlist.iter().map(|&(_, sum)| (sum, self.fit(sum)));
        let mut chosen = Vec::from_iter(fits.min_by_key(|(sum, fit)| fit.total + self.price(*sum)));

        let mut best = chosen[0].1.costs.clone();
        while chosen.len() < MAX_GUESSES {
            let with = |costs: &[u8]| {
                total(best.iter().zip(costs).map(|(&best, &cost)| best.min(cost + SWITCH_COST)))
            };
            let unused = candidates().filter(|(sum, _)| chosen.iter().all(|(known, _)| known != sum));
            let rivals = unused.map(|(sum, costs)| (with(costs) + self.price(sum), sum, costs));
            let now = total(best.iter().copied());
            let Some((_, sum, costs)) = rivals.min_by_key(|rival| rival.0).filter(|rival| rival.0 < now)
            else {
                break;
            };
            best.iter_mut().zip(costs).for_each(|(best, &cost)| *best = (cost + SWITCH_COST).min(*best));
            chosen.push((sum, self.fit(sum)));
        }
        self.describe(notation, &chosen)
    }

    fn describe(&self, notation: Notation, chosen: &[(Sum, Fit)]) -> Field {
        let terms: Vec<_> = chosen.iter().map(|&(sum, _)| self.terms(sum)).collect();
        let situation = |sample: usize| {
            let is_fresh =
                terms.iter().map(|terms| terms.first().is_some_and(|(source, _)| source.is_fresh[sample]));
            is_fresh.enumerate().map(|(index, is_fresh)| usize::from(is_fresh) << index).sum::<usize>()
        };
        let mut totals = [[0; MAX_GUESSES]; SITUATIONS];
        for sample in 0..self.targets.len() {
            for (total, (_, fit)) in totals[situation(sample)].iter_mut().zip(chosen) {
                *total += usize::from(fit.costs[sample]);
            }
        }
        let bases =
            totals.map(|totals| (0..chosen.len()).min_by_key(|&guess| totals[guess]).unwrap_or(0) as u8);

        let guess = |(index, (sum, fit)): (usize, &(Sum, Fit))| {
            let used = self
                .residuals(*sum)
                .enumerate()
                .filter(|&(sample, _)| usize::from(bases[situation(sample)]) == index);
            let sizes: Vec<i32> =
                used.map(|(_, residual)| residual.saturating_abs()).filter(|&size| size > 0).collect();
            Guess {
                is_sized: fit.is_sized && !sizes.is_empty(),
                pivot: (median(sizes) >> self.coarseness).max(2).ilog2() as u8,
                terms: terms[index]
                    .iter()
                    .map(|&(source, is_negative)| Term { is_negative, ..source.term })
                    .collect(),
            }
        };
        Field { notation, guesses: chosen.iter().enumerate().map(guess).collect(), bases }
    }

    /// The first term tells situations apart, so it is the one whose freshness varies most.
    fn terms(&self, sum: Sum) -> Vec<(&Source, bool)> {
        let used = sum.into_iter().zip([false, false, true]).filter(|&(source, _)| source != 0);
        let mut terms: Vec<_> =
            used.map(|(source, sign)| (&self.sources[usize::from(source)], sign)).collect();
        terms.sort_by_key(|(source, _)| {
            let fresh = source.is_fresh.iter().filter(|&&is_fresh| is_fresh).count();
            Reverse(fresh.min(source.is_fresh.len() - fresh))
        });
        terms
    }

    fn residuals(&self, sum: Sum) -> impl Iterator<Item = i32> + Clone {
        let [first, second, third] = sum.map(|source| &self.sources[usize::from(source)].values);
        let rows = self.targets.iter().zip(first).zip(second).zip(third);
        rows.map(|(((target, first), second), third)| {
            target.wrapping_sub(*first).wrapping_sub(*second).wrapping_add(*third)
        })
    }

    fn fit(&self, sum: Sum) -> Fit {
        let rows = self.residuals(sum).zip(self.letters.iter().copied());
        let fit = |centre: &dyn Fn(i32) -> i32, is_sized| {
            let costs: Vec<u8> = rows
                .clone()
                .map(|(residual, letters)| cost(residual.wrapping_sub(centre(letters))))
                .collect();
            Fit { total: total(costs.iter().copied()), costs, is_sized }
        };
        let centre = median(self.residuals(sum).collect());
        let level = fit(&|_| centre, false);
        if !(4..1 << 19).contains(&centre) {
            return level;
        }
        let per_letter = median(
            rows.clone().map(|(residual, letters)| residual.clamp(0, 1 << 19) * 8 / letters.max(1)).collect(),
        );
        let mut sized = fit(&|letters| per_letter * letters / 8, true);
        // Single glyphs all have one letter, so the fit cannot show what knowing the letter would gain.
        if self.letters.iter().all(|&letters| letters == 1) {
            sized.total = sized.total.saturating_sub(1);
        }
        if sized.total < level.total { sized } else { level }
    }

    /// What a guess must save on the samples to be worth having. Part of it allows for luck: among so many
    /// sums, some fit by chance.
    fn price(&self, sum: Sum) -> usize {
        let (terms, samples) = (sum.iter().filter(|&&source| source != 0).count(), self.targets.len());
        (1 + terms) * TERM_COST * samples / self.count + terms * (8 + samples / 16)
    }
}

/// About four times the bits of a residual. The float only finds the logarithm; each step is exact or
/// correctly rounded, so all machines agree.
#[inline]
fn cost(residual: i32) -> u8 {
    ((((residual as f32).abs() * 3.0 + 1.0).to_bits() >> 21) - (127 << 2)) as u8
}

#[inline]
fn total(costs: impl Iterator<Item = u8>) -> usize {
    costs.map(u16::from).sum::<u16>().into()
}

fn median(mut values: Vec<i32>) -> i32 {
    let middle = values.len() / 2;
    if values.is_empty() { 0 } else { *values.select_nth_unstable(middle).1 }
}
