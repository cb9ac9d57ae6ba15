//! Typed stage options. A stage declares each as a constant, lists it in its spec, and reads it through the
//! same constant:
//!
//! ```
//! use filterchain_core::{Family, IntOption, Options, StageSpec};
//!
//! const LEVEL: IntOption = IntOption::new("level", 1, 9, "effort").or(6);
//! const SPEC: StageSpec = StageSpec::new("demo", 1, Family::Lz, "a demo").with_options(&[LEVEL.spec()]);
//!
//! let options = Options::parse(&SPEC, "level=9").unwrap();
//! assert_eq!(LEVEL.get(&options), 9);
//! assert_eq!(LEVEL.get(&Options::default()), 6);
//! ```

use std::fmt;

use super::StageSpec;
use crate::closest_name;

/// The values that an option takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// A whole number. `K`, `M` and `G` multiply it by powers of 1024.
    Int {
        /// The least value.
        min: i64,
        /// The greatest value.
        max: i64,
        /// The value when none is given; `None` if the stage works one out.
        default: Option<i64>,
    },
    /// One of these words. The first is the default.
    Choice(&'static [&'static str]),
    /// Text without `,` or `:`, which the stage checks itself.
    Text,
}

/// One option in a stage's spec.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OptionSpec {
    /// The key in `name:key=value`.
    pub name: &'static str,
    /// The values that it takes.
    pub kind: OptionKind,
    /// One line for `filterchain stages`.
    pub help: &'static str,
}

/// A whole-number option.
#[derive(Clone, Copy, Debug)]
pub struct IntOption {
    name: &'static str,
    min: i64,
    max: i64,
    default: Option<i64>,
    help: &'static str,
}

impl IntOption {
    /// An option from `min` to `max` inclusive, with no fixed default.
    #[must_use]
    pub const fn new(name: &'static str, min: i64, max: i64, help: &'static str) -> Self {
        Self { name, min, max, default: None, help }
    }

    /// Sets the default.
    #[must_use]
    pub const fn or(mut self, default: i64) -> Self {
        self.default = Some(default);
        self
    }

    /// The entry for [`StageSpec::with_options`].
    #[must_use]
    pub const fn spec(&self) -> OptionSpec {
        let kind = OptionKind::Int { min: self.min, max: self.max, default: self.default };
        OptionSpec { name: self.name, kind, help: self.help }
    }

    /// The value, if the user gave one.
    #[must_use]
    pub fn given(&self, options: &Options) -> Option<i64> {
        options.int(self.name)
    }

    /// The value given, else the default, else the least value.
    #[must_use]
    pub fn get(&self, options: &Options) -> i64 {
        self.given(options).or(self.default).unwrap_or(self.min)
    }
}

/// An option that names one of `N` values of type `T`. The first is the default.
#[derive(Clone, Copy, Debug)]
pub struct ChoiceOption<T, const N: usize> {
    name: &'static str,
    words: &'static [&'static str; N],
    values: [T; N],
    help: &'static str,
}

impl<T: Copy, const N: usize> ChoiceOption<T, N> {
    /// An option where `words[i]` means `values[i]`.
    #[must_use]
    pub const fn new(
        name: &'static str,
        words: &'static [&'static str; N],
        values: [T; N],
        help: &'static str,
    ) -> Self {
        const { assert!(N > 0, "a choice needs a default") };
        Self { name, words, values, help }
    }

    /// The entry for [`StageSpec::with_options`].
    #[must_use]
    pub const fn spec(&self) -> OptionSpec {
        OptionSpec { name: self.name, kind: OptionKind::Choice(self.words), help: self.help }
    }

    /// The value given, else the first.
    #[must_use]
    pub fn get(&self, options: &Options) -> T {
        let given = options.value(self.name);
        self.values[self.words.iter().position(|word| Some(*word) == given).unwrap_or(0)]
    }
}

/// An option whose text the stage interprets.
#[derive(Clone, Copy, Debug)]
pub struct TextOption {
    name: &'static str,
    help: &'static str,
}

impl TextOption {
    /// An option with no default.
    #[must_use]
    pub const fn new(name: &'static str, help: &'static str) -> Self {
        Self { name, help }
    }

    /// The entry for [`StageSpec::with_options`].
    #[must_use]
    pub const fn spec(&self) -> OptionSpec {
        OptionSpec { name: self.name, kind: OptionKind::Text, help: self.help }
    }

    /// The text, if the user gave any.
    #[must_use]
    pub fn given<'a>(&self, options: &'a Options) -> Option<&'a str> {
        options.value(self.name)
    }
}

/// The options given to one stage, checked against its spec. Displays as `:key=value` for each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options(Vec<(&'static str, String)>);

impl Options {
    /// Reads `key=value` pairs joined by colons. The error says what is wrong and what would be right.
    pub fn parse(stage: &StageSpec, text: &str) -> Result<Self, String> {
        let mut options = Self::default();
        if text.is_empty() {
            return Ok(options);
        }
        for pair in text.split(':') {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            let (key, value) = (key.trim(), value.trim());
            let spec = stage.options.iter().find(|spec| spec.name == key);
            let spec = spec.ok_or_else(|| unknown_option(stage, key))?;
            if options.value(key).is_some() {
                return Err(format!("option `{key}` of `{}` is given twice", stage.name));
            }
            check_value(spec, value)
                .map_err(|wanted| format!("option `{key}` of `{}` {wanted}", stage.name))?;
            options.0.push((spec.name, value.to_owned()));
        }
        Ok(options)
    }

    pub(crate) fn int(&self, name: &str) -> Option<i64> {
        self.value(name).and_then(parse_int)
    }

    pub(crate) fn value(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| *key == name).map(|(_, value)| value.as_str())
    }
}

impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(key, value)| write!(f, ":{key}={value}"))
    }
}

fn unknown_option(stage: &StageSpec, key: &str) -> String {
    let names: Vec<&str> = stage.options.iter().map(|spec| spec.name).collect();
    let hint = match closest_name(key, names.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if names.is_empty() => "it takes none".to_owned(),
        None => format!("it takes {}", names.join(", ")),
    };
    format!("`{}` has no option `{}`; {hint}", stage.name, key.escape_debug())
}

fn check_value(spec: &OptionSpec, value: &str) -> Result<(), String> {
    let shown = value.escape_debug();
    match spec.kind {
        _ if value.is_empty() => Err(format!("needs a value: write {}=VALUE", spec.name)),
        OptionKind::Int { min, max, .. } if !parse_int(value).is_some_and(|n| (min..=max).contains(&n)) => {
            Err(format!("takes a whole number from {min} to {max}, not `{shown}`"))
        }
        OptionKind::Choice(words) if !words.contains(&value) => {
            let hint = closest_name(value, words.iter().copied())
                .map_or_else(String::new, |word| format!("; did you mean `{word}`?"));
            Err(format!("takes {}, not `{shown}`{hint}", words.join(" | ")))
        }
        _ => Ok(()),
    }
}

fn parse_int(text: &str) -> Option<i64> {
    text.parse().ok().or_else(|| crate::parse_size(text).ok()?.try_into().ok())
}
