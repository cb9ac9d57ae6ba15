//! Joining many patterns so that those which start alike share that start.
//!
//! Otherwise a search follows every pattern of a list at each byte, and a few thousand words make it crawl.

use std::vec;

use regex_syntax::hir::{Hir, HirKind};

/// The compiler of expressions recurses, so they may fork only this often in a row.
const MAX_DEPTH: usize = 16;

/// The parts of one alternative that are still to be placed.
type Steps = vec::IntoIter<Hir>;

/// Matches what any of `patterns` does, with no regard to their order.
pub(super) fn join(patterns: Vec<Hir>) -> Hir {
    let mut alternatives = Vec::new();
    for pattern in patterns {
        add_alternatives(pattern, &mut alternatives);
    }
    fork(alternatives, 0)
}

fn add_alternatives(pattern: Hir, alternatives: &mut Vec<Steps>) {
    let mut steps = Vec::new();
    add_steps(pattern, &mut steps);
    if let [only] = &steps[..]
        && let HirKind::Alternation(inner) = only.kind()
    {
        for pattern in inner {
            add_alternatives(pattern.clone(), alternatives);
        }
    } else {
        alternatives.push(steps.into_iter());
    }
}

fn add_steps(pattern: Hir, steps: &mut Vec<Hir>) {
    match pattern.kind() {
        HirKind::Literal(literal) => steps.extend(literal.0.iter().map(|&byte| Hir::literal([byte]))),
        HirKind::Capture(capture) => add_steps((*capture.sub).clone(), steps),
        HirKind::Concat(parts) => {
            for part in parts {
                match part.kind() {
                    // A list inside a longer pattern, as in `^(one|other)$`.
                    HirKind::Capture(_) | HirKind::Alternation(_) => steps.push(join(vec![part.clone()])),
                    _ => add_steps(part.clone(), steps),
                }
            }
        }
        _ => steps.push(pattern),
    }
}

fn fork(mut alternatives: Vec<Steps>, depth: usize) -> Hir {
    if alternatives.len() < 2 || depth == MAX_DEPTH {
        return Hir::alternation(alternatives.into_iter().map(|it| Hir::concat(it.collect())).collect());
    }
    let mut shared = Vec::new();
    loop {
        let mut branches = by_first_step(alternatives);
        if let [(Some(_), _)] = &branches[..]
            && let Some((step, rests)) = branches.pop()
        {
            shared.extend(step);
            alternatives = rests;
            continue;
        }
        let branch = |(step, rests)| match step {
            Some(step) => Hir::concat(vec![step, fork(rests, depth + 1)]),
            None => Hir::empty(),
        };
        shared.push(Hir::alternation(branches.into_iter().map(branch).collect()));
        return Hir::concat(shared);
    }
}

/// Each first step, with what follows it. `None` is the end of an alternative.
fn by_first_step(alternatives: Vec<Steps>) -> Vec<(Option<Hir>, Vec<Steps>)> {
    let mut branches: Vec<(Option<Hir>, Vec<Steps>)> = Vec::new();
    for mut steps in alternatives {
        let first = steps.next();
        match branches.iter_mut().rfind(|(step, _)| *step == first) {
            Some((_, rests)) => rests.push(steps),
            None => branches.push((first, vec![steps])),
        }
    }
    branches
}
