//! `dict list` and `dict export`.

use std::path::PathBuf;

use clap::Args;
use filterchain::files::DictionaryFile;
use filterchain::{Dictionary, Error, Language, Result, display_path, exact_path};
use serde_json::{Value, json};

use crate::args::parse_language;
use crate::table::print_table;
use crate::ui::{self, Ui};

/// Write a built-in dictionary to a file, for a program that lacks it
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain dict export de             write de.fcd
  filterchain dict export la -o store/latin.fcd")]
pub struct Export {
    /// The language; `filterchain dict list` shows the codes
    #[arg(value_name = "CODE", value_parser = parse_language)]
    language: Language,
    /// The file to write [default: CODE.fcd]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace an output that exists; another dictionary there is kept as STEM.HASH.fcd
    #[arg(short, long)]
    force: bool,
}

impl Export {
    pub fn run(&self, ui: &Ui) -> Result<()> {
        let path = self.output.clone().unwrap_or_else(|| format!("{}.fcd", self.language).into());
        if path.as_os_str() == "-" {
            return Err(Error::usage("a dictionary is written to a file; name one with -o"));
        }
        let dictionary = Dictionary::built_in(self.language)?;
        let kept = DictionaryFile::create(&path, self.force)?.commit(&dictionary)?;
        if ui.json {
            let mut report = to_json(self.language);
            (report["path"], report["kept"]) =
                (exact_path(&path).into(), kept.as_deref().map(exact_path).into());
            return ui::print(report);
        }
        let kept = kept.map(|kept| format!("; the old dictionary is kept as {}", display_path(&kept)));
        let (name, id) = (self.language.name(), self.language.dictionary_id());
        ui.success(format_args!("{}: {name}, {id}{}", display_path(&path), kept.unwrap_or_default()));
        Ok(())
    }
}

pub fn list(ui: &Ui) -> Result<()> {
    if ui.json {
        return ui::print(Value::from_iter(Language::all().map(to_json)));
    }
    let row = |language: Language| {
        let size =
            file_len(language).map_or_else(|| "not in this build".to_owned(), |len| ui::size(len as u64));
        vec![language.to_string(), language.name().to_owned(), language.dictionary_id().hash_hex(), size]
    };
    print_table("<<<>", &Vec::from_iter(Language::all().map(row)))
}

fn file_len(language: Language) -> Option<usize> {
    Dictionary::built_in(language).ok().map(|dictionary| dictionary.as_bytes().len())
}

fn to_json(language: Language) -> Value {
    let id = language.dictionary_id();
    json!({
        "language": language.code(),
        "language_name": language.name(),
        "name": id.name,
        "hash": id.hash_hex(),
        "bytes": file_len(language),
    })
}
