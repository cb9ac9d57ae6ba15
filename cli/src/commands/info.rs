mod opened;

use std::path::{Path, PathBuf};

use clap::Args;
use filterchain::collection::PathKind;
use filterchain::files::open_seekable;
use filterchain::{
    BlockInfo, Content, DictionaryId, DictionaryRef, Error, InFile, Language, Layout, Result, StageUse,
    display_path, exact_path,
};
use serde_json::{Value, json};

use self::opened::Opened;
use crate::args::or_stdin;
use crate::json::damage_json;
use crate::status::Status;
use crate::table::print_table;
use crate::ui::{self, Ui};
use crate::wrong_kind;

/// Show what an archive holds and what restoring it needs, without decoding it
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain info book.txt.fc
  filterchain info -v big.txt.fc     list every block, with its parts")]
pub struct Info {
    /// Archives or packs
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

impl Info {
    pub fn run(&self, ui: &Ui) -> Result<Status> {
        let mut failed = false;
        for path in &self.files {
            if path.is_dir() {
                ui.error(
                    &Error::usage("is a folder; name an archive or pack, or use `list` or `verify`")
                        .in_file(path),
                );
                failed = true;
                continue;
            }
            match wrong_kind::refuse(path, &[PathKind::Dictionary]).and_then(|()| read(path)).in_file(path) {
                Ok((layout, opened)) => {
                    failed |= !layout.damage().is_empty();
                    if ui.json {
                        ui::print(to_json(path, &layout, &opened))?
                    } else {
                        show(path, &layout, &opened, ui.verbose)?
                    }
                }
                Err(error) => {
                    failed = true;
                    ui.error(&error);
                }
            }
        }
        Ok(Status::failed_if(failed))
    }
}

fn read(path: &Path) -> Result<(Layout, Opened)> {
    let mut file = open_seekable(or_stdin(path))?;
    let layout = Layout::read(&mut file)?;
    let opened = Opened::read(&layout, &mut file)?;
    Ok((layout, opened))
}

/// The chains of the blocks, in order of first use, each with its number of blocks.
fn chains(layout: &Layout) -> Vec<(String, usize)> {
    let mut counts = std::collections::HashMap::<_, usize>::new();
    for block in layout.blocks() {
        *counts.entry(block.stages()).or_default() += 1;
    }
    let in_order = distinct(layout.blocks().iter().map(BlockInfo::stages));
    in_order.into_iter().map(|stages| (ui::chain_text(stages), counts[stages])).collect()
}

/// Each of `all` once, in order of first use.
fn distinct<K: Eq + std::hash::Hash + Copy>(all: impl Iterator<Item = K>) -> Vec<K> {
    let mut seen = std::collections::HashSet::new();
    all.filter(|key| seen.insert(*key)).collect()
}

fn needed_stages<'a>(layout: &'a Layout, opened: &'a Opened) -> Vec<&'a StageUse> {
    let of_block = |(index, block): (usize, &'a BlockInfo)| {
        block.stages().iter().chain(opened.parts_of(index).flat_map(|part| &part.stages))
    };
    distinct(layout.blocks().iter().enumerate().flat_map(of_block).filter(|stage| stage.applied))
}

/// A dictionary that blocks name.
struct Needed {
    id: DictionaryId,
    language: Option<Language>,
    is_built_in: bool,
    is_embedded: bool,
}

fn dictionaries<'a>(layout: &'a Layout, opened: &'a Opened) -> Vec<Needed> {
    let describe = |wanted: &DictionaryRef| {
        let id = match wanted {
            DictionaryRef::Named(id) => id.clone(),
            _ => Language::ENGLISH.dictionary_id(),
        };
        let language = Language::of_dictionary(wanted);
        let is_built_in = language.is_some_and(Language::is_in_this_build);
        Needed { id, language, is_built_in, is_embedded: layout.embeds(wanted) }
    };
    let of_block = |(index, block): (usize, &'a BlockInfo)| {
        block
            .dictionary()
            .into_iter()
            .chain(opened.parts_of(index).filter_map(|part| part.dictionary.as_ref()))
    };
    distinct(layout.blocks().iter().enumerate().flat_map(of_block)).into_iter().map(describe).collect()
}

fn language_of(block: &BlockInfo) -> Option<Language> {
    block.dictionary().and_then(Language::of_dictionary)
}

fn kind(layout: &Layout) -> &'static str {
    if layout.content() == Content::Pack { "pack" } else { "archive" }
}

fn show(path: &Path, layout: &Layout, opened: &Opened, every_block: bool) -> Result<()> {
    let mut rows = Vec::new();
    let mut row = |label: &str, text: String| rows.push(vec![format!("  {label}"), text]);
    row(
        "original",
        format!("{} bytes in {}", layout.original_len(), ui::count(layout.blocks().len(), "block")),
    );
    row(
        "stored",
        format!(
            "{} bytes, {}",
            layout.stored_len(),
            ui::stored_size(layout.stored_len(), layout.original_len())
        ),
    );
    for (chain, blocks) in chains(layout) {
        let note = if chain.contains('(') { "; stages in brackets declined" } else { "" };
        row("chain", format!("{chain}  ({}{note})", ui::count(blocks, "block")));
    }
    opened.rows().into_iter().for_each(|(label, text)| row(label, text));
    for stage in needed_stages(layout, opened) {
        let StageUse { name, version, .. } = stage;
        let origin = match stage.is_built_in() {
            true if name.starts_with('#') => ", from a newer filterchain",
            true => "",
            false => ", a plugin",
        };
        row("needs", format!("stage {name}, version {version}{origin}"));
    }
    for Needed { id, language, is_built_in, is_embedded } in dictionaries(layout, opened) {
        let place = match (is_built_in, is_embedded) {
            (true, true) => "built in and embedded",
            (true, false) => "built in",
            (false, true) => "embedded",
            (false, false) => "a separate .fcd file",
        };
        let language = language.map(|language| format!("{}, ", language.name())).unwrap_or_default();
        row("needs", format!("dictionary {id}, {language}{place}"));
    }
    layout.damage().iter().for_each(|damage| row("damage", damage.to_string()));
    for (index, block) in layout.blocks().iter().enumerate().filter(|_| every_block) {
        let (original, stored, chain) = (block.original(), block.stored(), ui::chain_text(block.stages()));
        let language =
            language_of(block).map(|language| format!(", {}", language.name())).unwrap_or_default();
        row(
            &format!("block {}", block.number()),
            format!("bytes {original:?}, stored at {stored:?}, {chain}{language}"),
        );
        for line in opened.block_lines(index) {
            row("", format!("  {line}"));
        }
    }
    ui::print(format_args!("{}: {}", display_path(path), ui::count(layout.archives(), kind(layout))))?;
    print_table("<<", &rows)
}

fn to_json(path: &Path, layout: &Layout, opened: &Opened) -> Value {
    let block = |(index, block): (usize, &BlockInfo)| {
        json!({
            "number": block.number(),
            "original_start": block.original().start,
            "original_end": block.original().end,
            "stored_start": block.stored().start,
            "stored_end": block.stored().end,
            "chain": ui::chain_text(block.stages()),
            "language": language_of(block).map(Language::code),
            "parts": opened.block_json(index),
        })
    };
    let dictionary = |needed: Needed| {
        json!({
            "name": needed.id.name,
            "hash": needed.id.hash_hex(),
            "language": needed.language.map(Language::code),
            "built_in": needed.is_built_in,
            "embedded": needed.is_embedded,
        })
    };
    json!({
        "path": exact_path(path),
        "kind": kind(layout),
        "archives": layout.archives(),
        "original_bytes": layout.original_len(),
        "stored_bytes": layout.stored_len(),
        "chains": Value::from_iter(chains(layout).into_iter().map(|(chain, blocks)| json!({ "chain": chain, "blocks": blocks }))),
        "stages": Value::from_iter(needed_stages(layout, opened).into_iter().map(|stage| json!({ "name": stage.name, "version": stage.version }))),
        "dictionaries": Value::from_iter(dictionaries(layout, opened).into_iter().map(dictionary)),
        "opened": opened.to_json(),
        "blocks": Value::from_iter(layout.blocks().iter().enumerate().map(block)),
        "damage": Value::from_iter(layout.damage().iter().map(damage_json)),
    })
}
