//! The keys of a pipeline file, and the values that each takes.

use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZeroUsize;

use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use toml::{Spanned, Value};

use super::document::Document;
use super::{Collections, Config, NamedChain, Rules};
use crate::patterns::Patterns;
use crate::redundancy::Redundancy;
use crate::{MAX_BLOCK_SIZE, MIN_BLOCK_SIZE, PathFilter, Result, parse_size};

pub(super) const DEFAULTS_KEYS: [&str; 14] = [
    "chain",
    "dictionary",
    "language",
    "block_size",
    "threads",
    "plugin_dirs",
    "verify_plugins",
    "redundancy",
    "pack_depth",
    "checksums",
    "group_size",
    "embed_dictionary",
    "include",
    "exclude",
];

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    defaults: Defaults,
    chains: BTreeMap<Spanned<String>, Spanned<ChainText>>,
    rules: RuleList,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a [defaults] table")]
struct Defaults {
    dictionary: Option<Spanned<String>>,
    block_size: Option<Spanned<Value>>,
    language: Option<Spanned<String>>,
    chain: Option<Spanned<ChainText>>,
    threads: Option<Spanned<Value>>,
    redundancy: Option<Spanned<Value>>,
    plugin_dirs: Option<Spanned<Texts>>,
    verify_plugins: Option<bool>,
    pack_depth: Option<Spanned<Value>>,
    checksums: Option<Spanned<Texts>>,
    group_size: Option<Spanned<Value>>,
    embed_dictionary: Option<bool>,
    include: Option<Spanned<Texts>>,
    exclude: Option<Spanned<Texts>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `pattern` and `chain`")]
struct Rule {
    pattern: Spanned<Texts>,
    chain: Spanned<ChainText>,
}

pub(super) fn read(document: &Document) -> Result<Config> {
    let File { defaults, chains, rules: RuleList(rule_list) } = document.deserialize()?;
    let number = |value: &Option<Spanned<Value>>, read: fn(&Value) -> Result<usize, String>| {
        value
            .as_ref()
            .map(|value| read(value.as_ref()).map_err(|why| document.place(value).error(why)))
            .transpose()
    };
    let mut rules = Rules::default();
    for Rule { pattern, chain } in rule_list {
        let place = document.place(&pattern);
        let patterns = Texts::each(pattern);
        if patterns.is_empty() {
            return Err(place.error("a rule needs a pattern, such as \"*.xml\""));
        }
        let mut compiled = Patterns::default();
        for pattern in patterns {
            compiled.push(pattern.as_ref()).map_err(|error| document.place(&pattern).locate(error))?;
        }
        let added = rules.with_placed_rule(compiled, &chain.as_ref().0, Some(document.place(&chain)));
        rules = added.map_err(|error| place.locate(error))?;
    }
    if let Some(chain) = &defaults.chain {
        rules = rules.with_fallback(&chain.as_ref().0, document.place(chain));
    }
    let texts = |texts: Option<Spanned<Texts>>| texts.into_iter().flat_map(Texts::each);
    let mut filter = PathFilter::default();
    for (patterns, add) in
        [(defaults.include, PathFilter::include as fn(_, &str) -> _), (defaults.exclude, PathFilter::exclude)]
    {
        for pattern in texts(patterns) {
            filter = add(filter, pattern.as_ref()).map_err(|error| document.place(&pattern).locate(error))?;
        }
    }
    let checksums = texts(defaults.checksums)
        .map(|it| it.as_ref().parse().map_err(|error| document.place(&it).locate(error)));
    let collections = Collections {
        pack_depth: number(&defaults.pack_depth, pack_depth)?.and_then(NonZeroUsize::new),
        checksums: checksums.collect::<Result<_>>()?,
        group_size: number(&defaults.group_size, group_size)?.map(|size| size as u64),
        embed_dictionary: defaults.embed_dictionary,
        filter,
    };
    let mut chains = Vec::from_iter(chains);
    chains.sort_by_key(|(name, _)| name.span().start);
    let chains = chains.into_iter().map(|(name, chain)| NamedChain {
        name_place: document.place(&name),
        place: document.place(&chain),
        name: name.into_inner(),
        text: chain.into_inner().0,
    });
    let dictionary =
        defaults.dictionary.map(|it| document.resolve(&it).map(|path| (path, document.place(&it))));
    let language =
        defaults.language.map(|it| it.as_ref().parse().map_err(|error| document.place(&it).locate(error)));
    let plugin_dirs = texts(defaults.plugin_dirs).map(|it| document.resolve(&it));
    Ok(Config {
        dictionary: dictionary.transpose()?,
        language: language.transpose()?,
        block_size: number(&defaults.block_size, block_size)?,
        threads: number(&defaults.threads, threads)?,
        redundancy: defaults
            .redundancy
            .map(|it| redundancy(it.as_ref()).map_err(|why| document.place(&it).locate(why)))
            .transpose()?,
        plugin_dirs: plugin_dirs.collect::<Result<_>>()?,
        verify_plugins: defaults.verify_plugins,
        chains: chains.collect(),
        rules,
        collections,
    })
}

fn size(value: &Value) -> Result<Option<usize>, String> {
    Ok(match value {
        Value::String(text) => usize::try_from(parse_size(text)?).ok(),
        other => other.as_integer().and_then(|bytes| bytes.try_into().ok()),
    })
}

fn group_size(value: &Value) -> Result<usize, String> {
    size(value)?.ok_or_else(|| "`group_size` is a size; write it like \"512K\"".to_owned())
}

fn pack_depth(value: &Value) -> Result<usize, String> {
    let depth = value.as_integer().and_then(|depth| depth.try_into().ok()).filter(|&depth| depth > 0);
    depth.ok_or_else(|| {
        "`pack_depth` is a whole number from 1, without quotes; leave it out for no packs".to_owned()
    })
}

fn block_size(value: &Value) -> Result<usize, String> {
    size(value)?
        .filter(|size| (MIN_BLOCK_SIZE..=MAX_BLOCK_SIZE).contains(size))
        .ok_or_else(|| "`block_size` is from 1K to 1G; write it like \"8M\"".to_owned())
}

fn redundancy(value: &Value) -> Result<Redundancy> {
    value.as_str().map_or_else(|| value.to_string().parse(), str::parse)
}

fn threads(value: &Value) -> Result<usize, String> {
    let threads = value.as_integer().and_then(|threads| threads.try_into().ok());
    threads.ok_or_else(|| "`threads` is a whole number without quotes; 0 means one for each core".to_owned())
}

fn items<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(list: A) -> Result<Vec<T>, A::Error> {
    Vec::deserialize(de::value::SeqAccessDeserializer::new(list))
}

/// Implements `Deserialize` for a type through the given `Visitor` methods.
macro_rules! visited {
    ($type:ident, $expecting:literal, $($methods:tt)*) => {
        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                struct Reader;
                impl<'de> Visitor<'de> for Reader {
                    type Value = $type;
                    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                        f.write_str($expecting)
                    }
                    $($methods)*
                }
                deserializer.deserialize_any(Reader)
            }
        }
    };
}

#[derive(Default)]
struct RuleList(Vec<Rule>);

visited! {
    RuleList, "[[rules]] tables, with double brackets",
    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<RuleList, A::Error> {
        items(list).map(RuleList)
    }
}

/// One string, or a list of them.
enum Texts {
    One(String),
    Many(Vec<Spanned<String>>),
}

visited! {
    Texts, "a string or a list of strings",
    fn visit_str<E: de::Error>(self, text: &str) -> Result<Texts, E> {
        Ok(Texts::One(text.to_owned()))
    }
    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Texts, A::Error> {
        items(list).map(Texts::Many)
    }
}

impl Texts {
    fn each(texts: Spanned<Self>) -> Vec<Spanned<String>> {
        match (texts.span(), texts.into_inner()) {
            (span, Self::One(text)) => vec![Spanned::new(span, text)],
            (_, Self::Many(texts)) => texts,
        }
    }
}

/// A chain in chain syntax, however the file spelled it.
struct ChainText(String);

visited! {
    ChainText, "a chain such as \"textfilter,zstd\", or a list such as [{ stage = \"zstd\", level = 19 }]",
    fn visit_str<E: de::Error>(self, text: &str) -> Result<ChainText, E> {
        Ok(ChainText(text.trim().to_owned()))
    }
    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<ChainText, A::Error> {
        let steps: Vec<String> = items(list)?.into_iter().map(|StepText(step)| step).collect();
        Ok(ChainText(steps.join(",")))
    }
}

/// One item of a chain's list, as `name[:key=value]...`.
struct StepText(String);

visited! {
    StepText, "a stage's name, or a table such as { stage = \"zstd\", level = 19 }",
    fn visit_str<E: de::Error>(self, text: &str) -> Result<StepText, E> {
        Ok(StepText(text.to_owned()))
    }
    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<StepText, A::Error> {
        let (mut name, mut options) = (None, String::new());
        while let Some((Word(key), Word(value))) = table.next_entry()? {
            match key.as_str() {
                "stage" => name = Some(value),
                _ => options += &format!(":{key}={value}"),
            }
        }
        let name = name.ok_or_else(|| de::Error::custom("name the stage in this table: stage = \"zstd\""))?;
        Ok(StepText(name + &options))
    }
}

/// A key or value of a stage table.
struct Word(String);

visited! {
    Word, "a string or a whole number",
    fn visit_str<E: de::Error>(self, text: &str) -> Result<Word, E> {
        match text.contains([',', ':']) {
            true => Err(E::custom("this cannot hold `,` or `:`; give each stage a table, and each option a key")),
            false => Ok(Word(text.to_owned())),
        }
    }
    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Word, E> {
        Ok(Word(number.to_string()))
    }
    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Word, E> {
        Ok(Word(value.to_string()))
    }
}
