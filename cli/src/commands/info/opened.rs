//! The tree of parts that splitters made of an archive, block by block and summed.

use std::fs::File;

use filterchain::{ErrorKind, Language, Layout, PartInfo, Result, Unwrapped};
use serde_json::{Value, json};

use crate::ui;

/// For each block, its parts if it has any.
pub struct Opened(Vec<Option<Unwrapped>>);

/// The stages that read a dictionary, whose language is worth showing.
const WORDED: [&str; 3] = ["wordmix", "textfilter", "xml"];

impl Opened {
    /// A block that cannot be read is left out. Finding those is the job of `verify`.
    pub fn read(layout: &Layout, file: &mut File) -> Result<Self> {
        let blocks = layout.blocks().iter().map(|block| match block.unwrapped(file) {
            Err(error) if error.kind() != ErrorKind::Io => Ok(None),
            unwrapped => unwrapped,
        });
        blocks.collect::<Result<_>>().map(Self)
    }

    /// The parts of the block with this index, at every depth.
    pub fn parts_of(&self, index: usize) -> impl Iterator<Item = &PartInfo> {
        let splits = self.0.get(index).into_iter().flatten().flat_map(Unwrapped::at_every_depth);
        splits.flat_map(|split| &split.parts)
    }

    /// All blocks together.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        if self.splits().next().is_none() {
            return Vec::new();
        }
        let sorts = self.streams().into_iter().zip(["zip member", "gzip member", "zlib stream"]);
        let counts =
            sorts.filter(|(count, _)| *count > 0).map(|(count, sort)| ui::count(count as usize, sort));
        let recipe = format!("rebuilding takes {} bytes", self.recipe_len());
        let mut rows = vec![("opened", counts.chain([recipe]).collect::<Vec<_>>().join(", "))];
        rows.extend(tree_lines(&self.summed()).into_iter().map(|line| ("inside", line)));
        rows
    }

    /// One line for each part of the block with this index.
    pub fn block_lines(&self, index: usize) -> Vec<String> {
        self.0.get(index).into_iter().flatten().flat_map(|split| tree_lines(&split.parts)).collect()
    }

    pub fn block_json(&self, index: usize) -> Value {
        self.0.get(index).and_then(Option::as_ref).map_or(Value::Null, |split| parts_json(&split.parts))
    }

    pub fn to_json(&self) -> Value {
        if self.splits().next().is_none() {
            return Value::Null;
        }
        let [zip, gzip, zlib] = self.streams();
        json!({
            "zip_members": zip,
            "gzip_members": gzip,
            "zlib_streams": zlib,
            "recipe_bytes": self.recipe_len(),
            "parts": parts_json(&self.summed()),
        })
    }

    fn splits(&self) -> impl Iterator<Item = &Unwrapped> {
        self.0.iter().flatten().flat_map(Unwrapped::at_every_depth)
    }

    fn streams(&self) -> [u64; 3] {
        let sum = |count: fn(&Unwrapped) -> u64| self.splits().map(count).fold(0, u64::saturating_add);
        [sum(|split| split.streams.zip), sum(|split| split.streams.gzip), sum(|split| split.streams.zlib)]
    }

    fn recipe_len(&self) -> u64 {
        self.splits().map(|split| split.recipe_len).sum()
    }

    fn summed(&self) -> Vec<PartInfo> {
        let mut sums = Vec::new();
        for split in self.0.iter().flatten() {
            add_parts(&mut sums, &split.parts);
        }
        sums
    }
}

/// Keeps one for each kind, chain and language. Pixels of several layouts lose theirs.
fn add_parts(sums: &mut Vec<PartInfo>, parts: &[PartInfo]) {
    for part in parts {
        let is_alike = |sum: &PartInfo| {
            sum.kind == part.kind && sum.stages == part.stages && language_of(sum) == language_of(part)
        };
        let Some(sum) = sums.iter_mut().find(|sum| is_alike(sum)) else {
            let mut first = part.clone();
            if let Some(inside) = &mut first.inside {
                let unsummed = std::mem::take(&mut inside.parts);
                add_parts(&mut inside.parts, &unsummed);
            }
            sums.push(first);
            continue;
        };
        sum.len = sum.len.saturating_add(part.len);
        sum.stored_len += part.stored_len;
        sum.raster = sum.raster.filter(|_| sum.raster == part.raster);
        if let Some((sum, inside)) = sum.inside.as_mut().zip(part.inside.as_ref()) {
            add_parts(&mut sum.parts, &inside.parts);
        }
    }
}

fn language_of(part: &PartInfo) -> Option<Language> {
    let is_worded = part.stages.iter().any(|stage| WORDED.contains(&&*stage.name));
    part.dictionary.as_ref().filter(|_| is_worded).and_then(Language::of_dictionary)
}

/// Each part, with its own parts indented below it.
fn tree_lines(parts: &[PartInfo]) -> Vec<String> {
    let mut lines = Vec::new();
    for part in parts {
        let PartInfo { kind, len, stored_len, stages, .. } = part;
        let layout = part.raster.map(|raster| format!(" ({raster})")).unwrap_or_default();
        let chain = if stages.is_empty() { "stored".to_owned() } else { ui::chain_text(stages) };
        let language = language_of(part).map(|language| format!(", {}", language.name())).unwrap_or_default();
        lines.push(format!("{kind}{layout}: {len} bytes in {stored_len}, {chain}{language}"));
        let inner = part.inside.iter().flat_map(|inside| tree_lines(&inside.parts));
        lines.extend(inner.map(|line| format!("  {line}")));
    }
    lines
}

fn parts_json(parts: &[PartInfo]) -> Value {
    let describe = |part: &PartInfo| {
        let layout = part.raster.map(|raster| {
            json!({ "width": raster.width(), "channels": raster.channels(), "bits": raster.depth().bits() })
        });
        json!({
            "kind": part.kind.to_string(),
            "bytes": part.len,
            "stored_bytes": part.stored_len,
            "chain": ui::chain_text(&part.stages),
            "language": language_of(part).map(Language::code),
            "pixels": layout,
            "parts": part.inside.as_ref().map(|inside| parts_json(&inside.parts)),
        })
    };
    parts.iter().map(describe).collect()
}
