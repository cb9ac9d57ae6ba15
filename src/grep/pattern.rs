//! Reading the patterns, and joining them into one expression.

use regex_syntax::ast::{self, Ast, ClassAsciiKind, ClassSetItem};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{Hir, HirKind};

use super::options::GrepOptions;
use super::trie;
use crate::{Error, Result};

/// What matches where any of the patterns does.
pub(super) struct Expression {
    pub hir: Hir,
    /// Whether a pattern asks for a short match, as `.*?` does. The order of the alternatives then counts.
    pub is_lazy: bool,
}

impl Expression {
    pub(super) fn new(options: &GrepOptions) -> Result<Self> {
        let mut alternatives = Vec::new();
        // As for grep, each line of a pattern is one.
        for pattern in options.patterns.iter().flat_map(|it| it.split('\n')) {
            let read = match options.fixed_strings {
                true => Self::read(&regex_syntax::escape(pattern), options.ignore_case),
                false => Self::read(pattern, options.ignore_case),
            };
            let explain = |cause| Error::usage(format!("bad pattern `{}`: {cause}", pattern.escape_debug()));
            alternatives.push(read.map_err(explain)?);
        }
        let is_lazy = alternatives.iter().any(|it| it.is_lazy);
        let alternatives: Vec<Hir> = alternatives.into_iter().map(|it| it.hir).collect();
        // The library has its own quick ways with a list of plain text.
        let is_plain = alternatives.iter().all(|it| matches!(it.kind(), HirKind::Literal(_)));
        let hir = if is_lazy || is_plain { Hir::alternation(alternatives) } else { trie::join(alternatives) };
        Ok(Self { hir, is_lazy })
    }

    fn read(pattern: &str, ignore_case: bool) -> Result<Self, String> {
        let parse = |pattern: &str| {
            let mut parser = ast::parse::ParserBuilder::new().empty_min_range(true).build();
            parser.parse(pattern).map_err(|error| error.kind().to_string())
        };
        let translate = |pattern: &str, ast: &Ast| {
            let mut translator = TranslatorBuilder::new().utf8(false).case_insensitive(ignore_case).build();
            translator.translate(pattern, ast).map_err(|error| error.kind().to_string())
        };
        let ast = parse(pattern)?;
        let survey = ast::visit(&ast, Survey { pattern, classes: Vec::new(), is_lazy: false })?;
        let as_written = translate(pattern, &ast)?;
        if survey.classes.is_empty() {
            return Ok(Self { hir: as_written, is_lazy: survey.is_lazy });
        }
        let widened = survey.with_wide_classes();
        // That fails only under `(?-u)`, which asks for ASCII.
        let hir = translate(&widened, &parse(&widened)?).unwrap_or(as_written);
        Ok(Self { hir, is_lazy: survey.is_lazy })
    }
}

/// Finds the parts of a pattern that the library would read otherwise than grep does.
struct Survey<'a> {
    pattern: &'a str,
    classes: Vec<ast::ClassAscii>,
    is_lazy: bool,
}

impl Survey<'_> {
    fn with_wide_classes(&self) -> String {
        let mut pattern = self.pattern.to_owned();
        for class in self.classes.iter().rev() {
            if let Some(wide) = wide_class(&class.kind) {
                let negation = if class.negated { "^" } else { "" };
                let place = class.span.start.offset..class.span.end.offset;
                pattern.replace_range(place, &format!("[{negation}[{wide}]]"));
            }
        }
        pattern
    }

    /// What `class` has between `[` and `]` with this mark on the inner side of each.
    fn marked(&self, class: &ast::ClassBracketed, mark: char) -> Option<&str> {
        let inner = self.pattern.get(class.span.start.offset + 1..class.span.end.offset - 1)?;
        inner.strip_prefix(mark)?.strip_suffix(mark).filter(|it| !it.is_empty())
    }
}

impl ast::Visitor for Survey<'_> {
    type Output = Self;
    type Err = String;

    fn finish(self) -> Result<Self, String> {
        Ok(self)
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), String> {
        match ast {
            Ast::Repetition(repetition) => self.is_lazy |= !repetition.greedy,
            Ast::Flags(set) => self.is_lazy |= swaps_greed(&set.flags),
            Ast::Group(group) => self.is_lazy |= group.flags().is_some_and(swaps_greed),
            Ast::ClassBracketed(class) => {
                if let Some(name) =
                    self.marked(class, ':').filter(|it| ClassAsciiKind::from_name(it).is_some())
                {
                    return Err(format!("a class of characters is written [[:{name}:]]"));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), String> {
        match item {
            ClassSetItem::Ascii(class) => self.classes.push(class.clone()),
            ClassSetItem::Bracketed(class) => {
                if let Some(name) = self.marked(class, ':') {
                    return Err(format!("there is no class of characters called `{name}`"));
                }
                if self.marked(class, '=').or(self.marked(class, '.')).is_some() {
                    return Err("[=x=] and [.x.] are not supported; list the characters".into());
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn swaps_greed(flags: &ast::Flags) -> bool {
    flags.flag_state(ast::Flag::SwapGreed) == Some(true)
}

/// What a POSIX class holds in a UTF-8 locale, if that is more than ASCII. No-break spaces count as punctuation.
fn wide_class(kind: &ClassAsciiKind) -> Option<&'static str> {
    Some(match kind {
        ClassAsciiKind::Alnum => r"\p{Alphabetic}\p{Nd}",
        ClassAsciiKind::Alpha => r"\p{Alphabetic}\p{Nd}--0-9",
        ClassAsciiKind::Blank => r"\t\p{Zs}--\xa0\u2007\u202f",
        ClassAsciiKind::Cntrl => r"\p{Cc}\p{Zl}\p{Zp}",
        ClassAsciiKind::Graph => r"[^\p{Cn}\p{Cc}\s]\xa0\u2007\u202f",
        ClassAsciiKind::Lower => r"\p{Lowercase}",
        ClassAsciiKind::Print => r"^\p{Cn}\p{Cc}\p{Zl}\p{Zp}",
        ClassAsciiKind::Punct => r"[^\p{Cn}\p{Cc}\s\p{Alphabetic}\p{Nd}]\xa0\u2007\u202f",
        ClassAsciiKind::Space => r"\s--\x85\xa0\u2007\u202f",
        ClassAsciiKind::Upper => r"\p{Uppercase}\p{Lt}",
        ClassAsciiKind::Word => r"\w",
        ClassAsciiKind::Ascii | ClassAsciiKind::Digit | ClassAsciiKind::Xdigit => return None,
    })
}
