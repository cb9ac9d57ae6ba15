use filterchain_core::Stage;
use filterchain_core::testing::{Harness, Rng, prose, shapes};

use super::comrad::{Patterns, Substrings};
use super::encode::Token::{self, Definition, Reference, Run};
use super::rules::Method;
use super::*;

const STAGES: [&dyn Stage; 2] = [&Ray, &Comrad];

/// Forty genomes of about 4,000 bases, each a few mutations away from the one before.
fn genomes(width: usize, ending: &str) -> Vec<u8> {
    let mut rng = Rng(1);
    let mut genome: Vec<u8> = (0..4000).map(|_| rng.pick(b"ACGT")).collect();
    let mut text = Vec::new();
    for number in 0..40 {
        text.extend(format!(">sample/{number}/2020{ending}").bytes());
        genome.chunks(width).for_each(|line| text.extend([line, ending.as_bytes()].concat()));
        let (changed, removed) = (rng.below(genome.len()), rng.below(genome.len()));
        genome[changed] = rng.pick(b"ACGTN");
        genome.remove(removed);
    }
    text
}

fn decode_tokens(literals: &[u8], tokens: &[Token], limit: usize) -> Result<Vec<u8>, StageError> {
    let mut encoded = vec![PLAIN];
    encode::put_tokens(literals, tokens, &mut encoded).unwrap();
    Harness::new(&Ray, "").decode(&encoded, limit)
}

#[test]
fn pass_the_standard_checks() {
    Harness::new(&Ray, "").check();
    Harness::new(&Comrad, "").check();
    Harness::new(&Comrad, "l=3").check();
    for input in shapes(5, 9000) {
        Harness::new(&Ray, "f=9:passes=3").round_trip(&input);
        for options in ["l=2", "l=64", "patterns=gapped:f=3", "patterns=adjacent:passes=255"] {
            Harness::new(&Comrad, options).round_trip(&input);
        }
    }
}

#[test]
fn wrapping_and_line_endings_cost_little() {
    for stage in STAGES {
        let size = |input: &[u8]| Harness::new(stage, "").round_trip(input).unwrap().len();
        let unwrapped = size(&genomes(usize::MAX, "\n"));
        assert!(unwrapped < 3000, "{unwrapped}");
        for wrapped in [genomes(60, "\n"), genomes(70, "\r\n")] {
            assert!(size(&wrapped) < unwrapped + 100);
            assert!(size(&wrapped[100..wrapped.len() - 9]) < unwrapped + 200);
        }
    }
}

#[test]
fn odd_fasta_comes_back() {
    let mut rng = Rng(2);
    for _ in 0..200 {
        let mut text = genomes(20, "\n")[..rng.below(600)].to_vec();
        for _ in 0..3 {
            let oddity = rng.pick(&["\n", "\r\n", "\r", "\n>", "\n;", "\n\n", "\u{feff}"]);
            let at = rng.below(text.len() + 1);
            text.splice(at..at, oddity.bytes());
        }
        Harness::new(&Comrad, "").survives_damage(&text, 10);
    }
}

#[test]
fn more_passes_and_a_lower_threshold_find_more() {
    let input = genomes(60, "\n");
    for stage in STAGES {
        let size = |options| Harness::new(stage, options).round_trip(&input).unwrap().len();
        assert!(size("") < size("passes=2") && size("") < size("f=30"));
    }
}

#[test]
fn ray_pairs_up_the_more_frequent_side_of_a_triplet() {
    let grammar = Grammar::build(b"abcxbcyabc", &ray::Pairs, 2, 1).unwrap();
    assert_eq!((grammar.rules(), grammar.body(0)), (1, &[98, 99][..]));
    assert_eq!(grammar.sequence, [97, 256, 120, 256, 121, 97, 256]);
}

#[test]
fn comrad_matches_the_patterns_asked_for() {
    let spans = |patterns| {
        let method = Substrings { length: 4, threshold: 2, patterns };
        ["tttt", "ttt", "RR", "RtR", "Rt", "RttR", "ttR", "tR", "R"].map(|shape| {
            method.span(&shape.bytes().map(|kind| if kind == b'R' { 300 } else { 65 }).collect::<Vec<_>>())
        })
    };
    assert_eq!(spans(Patterns::Adjacent), [4, 0, 2, 0, 0, 0, 0, 0, 0]);
    assert_eq!(spans(Patterns::Gapped), [4, 0, 2, 3, 0, 0, 0, 0, 0]);
    assert_eq!(spans(Patterns::All), [4, 0, 2, 3, 0, 3, 3, 0, 0]);
}

#[test]
fn clean_up_drops_rules_that_do_not_pay() {
    let kept_share = |text: &[u8]| {
        let keeps = cleanup::rules_to_keep(&Grammar::build(text, &ray::Pairs, 2, 48).unwrap()).unwrap();
        100 * keeps.iter().filter(|&&keep| keep).count() / keeps.len()
    };
    assert!(kept_share(&shapes(1, 30_000)[2]) < 5);
    assert!(kept_share(&prose(1, 30_000)) > 5);
}

#[test]
fn cyclic_rules_are_refused() {
    let refusal = |tokens: &[Token]| decode_tokens(b"a", tokens, 99).unwrap_err().to_string();
    assert_eq!(decode_tokens(b"a", &[Definition(1), Run(1), Reference(0)], 99).unwrap(), b"aa");
    assert!(refusal(&[Definition(2), Run(1), Reference(0)]).contains("contains itself"));
    assert!(refusal(&[Definition(2), Run(1), Definition(1), Reference(0)]).contains("contains itself"));
    assert!(refusal(&[Definition(1), Reference(1), Definition(1), Run(1)]).contains("before it is defined"));
}

#[test]
fn expansion_past_the_limit_is_refused() {
    let doublings = |count: u32| -> Vec<Token> {
        let definitions = (0..count).map(|_| Definition(2)).chain([Definition(1), Run(1)]);
        definitions.chain((1..=count).rev().map(Reference)).collect()
    };
    assert_eq!(decode_tokens(b"a", &doublings(10), 1024).unwrap(), [b'a'; 1024]);
    assert!(matches!(decode_tokens(b"a", &doublings(10), 1023), Err(StageError::PastLimit { .. })));
    assert!(matches!(decode_tokens(b"a", &doublings(200), 1 << 30), Err(StageError::PastLimit { .. })));
}
