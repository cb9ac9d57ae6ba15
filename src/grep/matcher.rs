//! Finding the matches in a line, by the rules of POSIX: the leftmost, and of those the longest.

use std::iter;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::meta::{self, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, Look};

use super::options::GrepOptions;
use super::pattern::Expression;
use crate::{Error, Result};

/// Long lists of words need more than the library's defaults. Memory is taken only as it is needed.
const MAX_REGEX_SIZE: usize = 256 << 20;
const MAX_CACHE_SIZE: usize = 128 << 20;
/// Looking again at a match that is no whole word is quick only if matches are short.
const MAX_RETRIED_LEN: usize = 1024;

pub(super) struct Matcher {
    /// For whole words it knows only the edges of ASCII words, and other letters are looked at afterwards. The library's
    /// own edges are slow outside ASCII, and fail beside a byte that is not UTF-8.
    finder: Finder,
    /// With the library's edges, for whole words that may be long.
    word_finder: Option<Finder>,
    /// Finds text with which every match starts.
    starts: Option<Prefilter>,
    whole_words: bool,
}

impl Matcher {
    pub(super) fn new(options: &GrepOptions) -> Result<Self> {
        let Expression { hir, is_lazy } = Expression::new(options)?;
        let starts = Prefilter::from_hir_prefix(MatchKind::LeftmostFirst, &hir).filter(Prefilter::is_fast);
        let between =
            |start, hir, end| Finder::new(Hir::concat(vec![Hir::look(start), hir, Hir::look(end)]), is_lazy);
        let whole_words = options.whole_words && !options.whole_lines;
        let mut word_finder = None;
        if whole_words && hir.properties().maximum_len().is_none_or(|len| len > MAX_RETRIED_LEN) {
            word_finder = Some(between(Look::WordStartHalfUnicode, hir.clone(), Look::WordEndHalfUnicode)?);
        }
        let finder = if options.whole_lines {
            between(Look::Start, hir, Look::End)?
        } else if whole_words {
            between(Look::WordStartHalfAscii, hir, Look::WordEndHalfAscii)?
        } else {
            Finder::new(hir, is_lazy)?
        };
        Ok(Self { finder, word_finder, starts, whole_words })
    }

    /// How many bytes at the start of `text` are sure to hold the start of no match.
    pub(super) fn barren_len(&self, text: &[u8]) -> usize {
        let Some(starts) = &self.starts else { return 0 };
        starts.find(text, (0..text.len()).into()).map_or(text.len(), |found| found.start)
    }

    pub(super) fn is_match(&self, line: &[u8]) -> bool {
        self.finder.first.is_match(line)
            && (!self.whole_words || line.is_ascii() || self.finder_for(line).find(line, 0, true).is_some())
    }

    /// The matches that are not empty, from `from` on.
    pub(super) fn places(&self, line: &[u8], mut from: usize) -> impl Iterator<Item = Range<usize>> {
        let finder = self.finder_for(line);
        let next = move || {
            let found = finder.find(line, from, self.whole_words)?;
            from = found.end.max(found.start + 1);
            Some(found)
        };
        iter::from_fn(next).filter(|place| !place.is_empty())
    }

    fn finder_for(&self, line: &[u8]) -> &Finder {
        self.word_finder.as_ref().filter(|_| str::from_utf8(line).is_ok()).unwrap_or(&self.finder)
    }
}

struct Finder {
    hir: Hir,
    is_lazy: bool,
    /// Finds where the leftmost match starts.
    first: Regex,
    /// Finds where the longest match from there ends. Most searches never ask.
    longest: OnceLock<Regex>,
}

impl Finder {
    fn new(hir: Hir, is_lazy: bool) -> Result<Self> {
        Ok(Self { first: compile(&hir, MatchKind::LeftmostFirst)?, longest: OnceLock::new(), hir, is_lazy })
    }

    fn find(&self, line: &[u8], mut from: usize, whole_words: bool) -> Option<Range<usize>> {
        while from <= line.len() {
            let found = self.first.search(&Input::new(line).range(from..))?.range();
            if (!whole_words || may_start_word(line, found.start))
                && let Some(end) = self.end_of(line, &found, |end| !whole_words || may_end_word(line, end))
            {
                return Some(found.start..end);
            }
            from = found.start + 1;
        }
        None
    }

    /// Where the best match ends that starts where `found` does.
    fn end_of(&self, line: &[u8], found: &Range<usize>, may_end: impl Fn(usize) -> bool) -> Option<usize> {
        let is_longest = self.hir.properties().maximum_len() == Some(found.len());
        if (is_longest || self.is_lazy) && may_end(found.end) {
            return Some(found.end);
        }
        // The same expression has been compiled once, so it is within the limits.
        let compile = || compile(&self.hir, MatchKind::All).unwrap_or_else(|_| self.first.clone());
        let longest = self.longest.get_or_init(compile);
        let mut limit = line.len();
        loop {
            let input = Input::new(line).range(found.start..limit).anchored(Anchored::Yes);
            let end = longest.search_half(&input)?.offset();
            if may_end(end) {
                return Some(end);
            }
            limit = (found.start..end).rfind(|&at| may_end(at))?;
        }
    }
}

fn compile(hir: &Hir, kind: MatchKind) -> Result<Regex> {
    let config = meta::Config::new()
        .match_kind(kind)
        .utf8_empty(false)
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(Some(MAX_REGEX_SIZE))
        .hybrid_cache_capacity(MAX_CACHE_SIZE);
    meta::Builder::new().configure(config).build_from_hir(hir).map_err(|error| match error.size_limit() {
        Some(_) => Error::usage("the patterns are too many or too large; search for fewer at once"),
        None => Error::usage(format!("bad pattern: {error}")),
    })
}

fn may_start_word(line: &[u8], at: usize) -> bool {
    let before = at.checked_sub(1).and_then(|at| character_over(line, at));
    before.is_none_or(|(place, it)| place.end == at && !regex_syntax::is_word_character(it))
}

fn may_end_word(line: &[u8], at: usize) -> bool {
    character_over(line, at)
        .is_none_or(|(place, it)| place.start == at && !regex_syntax::is_word_character(it))
}

/// The UTF-8 character, if any, that the byte at `at` is part of.
fn character_over(line: &[u8], at: usize) -> Option<(Range<usize>, char)> {
    line.get(at)?;
    let start = (at.saturating_sub(3)..=at).rfind(|&start| !(0x80..0xc0).contains(&line[start]))?;
    let character = line[start..line.len().min(start + 4)].utf8_chunks().next()?.valid().chars().next()?;
    let place = start..start + character.len_utf8();
    place.contains(&at).then_some((place, character))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The matches that POSIX asks for, found by trying every part of the line against each pattern by itself.
    fn expected(options: &GrepOptions, line: &str) -> Vec<Range<usize>> {
        let flags = if options.ignore_case { "(?i)" } else { "" };
        let patterns: Vec<_> =
            options.patterns.iter().map(|it| Regex::new(&format!("{flags}^(?:{it})$")).unwrap()).collect();
        let is_match = |start: usize, end: usize| {
            let touches =
                line[..start].ends_with(char::is_alphabetic) || line[end..].starts_with(char::is_alphabetic);
            !(options.whole_words && touches) && patterns.iter().any(|it| it.is_match(&line[start..end]))
        };
        let edges: Vec<usize> = (0..=line.len()).filter(|&at| line.is_char_boundary(at)).collect();
        let mut places: Vec<Range<usize>> = Vec::new();
        for &start in &edges {
            if places.last().is_none_or(|last| last.end <= start) {
                let end = edges.iter().rfind(|&&end| end >= start && is_match(start, end));
                places.extend(end.map(|&end| start..end));
            }
        }
        places
    }

    proptest! {
        #[test]
        fn matches_are_leftmost_and_longest(
            patterns in prop::collection::vec(r"(([abя .]|\((a|я|)\|(ab|я |b)\))[*+?]?|[aя]){1,3}", 0..5),
            line in "[abяЯ «]{0,10}",
            ignore_case: bool,
            whole_words: bool,
        ) {
            let options = GrepOptions { ignore_case, whole_words, ..GrepOptions::new(patterns) };
            let matcher = Matcher::new(&options).unwrap();
            let mut expected = expected(&options, &line);
            prop_assert_eq!(matcher.is_match(line.as_bytes()), !expected.is_empty());
            prop_assert!(expected.iter().all(|it| it.start >= matcher.barren_len(line.as_bytes())));
            expected.retain(|place| !place.is_empty());
            prop_assert_eq!(matcher.places(line.as_bytes(), 0).collect::<Vec<_>>(), expected);
        }
    }
}
