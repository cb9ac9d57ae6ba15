use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Subcommand};
use filterchain::collection::PathKind;
use filterchain::dictionaries::{BuildEvent, Builder, Corpus, Recipe};
use filterchain::files::{DictionaryFile, OutputFile};
use filterchain::{
    Dictionary, Engine, Error, Language, PathFilter, Result, SharedDictionary, display_path, exact_path,
};
use serde_json::{Value, json};

use super::languages::{self, Export};
use crate::args::{Filtering, Global, or_stdin, parse_language};
use crate::status::Status;
use crate::table::print_table;
use crate::ui::{self, Ui};

/// List, export, build and inspect dictionaries (.fcd)
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain dict list
  filterchain dict build novels/ -o danish.fcd
  filterchain run textfilter,bzip2 --dict danish.fcd eventyr.txt
  filterchain dict info danish.fcd")]
pub struct Dict {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// List the built-in dictionaries
    List,
    Export(Export),
    Build(Build),
    /// Show a dictionary's name, hash and contents
    Info(Chosen),
    /// List a dictionary's words, one a line, in the order of their codewords
    Words(Chosen),
}

/// Build a dictionary from text like the text that it will compress
#[derive(Args)]
#[command(after_help = "Examples:
  filterchain dict build novels/ letters.txt -o danish.fcd
  filterchain dict build novels/ -o danish-model.fcd --model
  zcat corpus.gz | filterchain dict build - -o small.fcd --words 5000")]
struct Build {
    /// Text files, folders, zips, tars, packs or stores; with none, or `-`, standard input
    #[arg(value_name = "CORPUS")]
    corpus: Vec<PathBuf>,
    /// The dictionary file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The most words to keep
    #[arg(long, value_name = "N", default_value_t = Builder::DEFAULT_WORDS)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=Dictionary::MAX_WORDS as u64))]
    words: usize,
    /// Also train a model, which wordmix needs; takes a few seconds for each MB of text
    #[arg(long)]
    model: bool,
    /// How to build it; a recipe gives the same bytes in every release [default: the newest, 2]
    #[arg(long, value_name = "N")]
    recipe: Option<u64>,
    /// What archives call the dictionary [default: the output's name, without .fcd]
    #[arg(long)]
    name: Option<String>,
    /// Replace an output that exists; another dictionary there is kept as STEM.HASH.fcd
    #[arg(short, long)]
    force: bool,
    /// Threads; the dictionary is the same for any number [default: one for each core]
    #[arg(short = 'j', long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    filtering: Filtering,
}

#[derive(Args)]
struct Chosen {
    /// A dictionary [default: the built-in English one]
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// The built-in dictionary of this language
    #[arg(long, value_name = "CODE", value_parser = parse_language, conflicts_with = "file")]
    language: Option<Language>,
}

impl Dict {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        match &self.action {
            Action::List => languages::list(ui)?,
            Action::Export(export) => export.run(ui)?,
            Action::Build(build) => build.run(global, ui)?,
            Action::Info(chosen) if ui.json => ui::print(to_json(chosen.file.as_deref(), &*chosen.load()?))?,
            Action::Info(chosen) => show(chosen.file.as_deref(), &*chosen.load()?)?,
            Action::Words(chosen) => list_words(&*chosen.load()?, ui)?,
        }
        Ok(Status::Done)
    }
}

impl Chosen {
    fn load(&self) -> Result<Arc<Dictionary>> {
        let engine = self.language.into_iter().fold(Engine::new(), Engine::with_language);
        self.file.iter().try_fold(engine, Engine::with_dictionary_file)?.dictionary()
    }
}

impl Build {
    fn run(&self, global: &Global, ui: &Ui) -> Result<()> {
        let corpus = self.gather(&global.reading_engine()?)?;
        // Made before the long work, so that a bad output path is found at once.
        let output = DictionaryFile::create(&self.output, self.force)?;

        let mut builder = Builder::new(self.name.clone().unwrap_or_else(|| name_from(&self.output)))
            .words(self.words)
            .model(self.model)
            .recipe(self.recipe.map_or(Ok(Recipe::default()), Recipe::try_from)?);
        if let Some(threads) = self.threads.and_then(NonZeroUsize::new) {
            builder = builder.threads(threads);
        }
        let (bar, mut skipped) = (ui.progress("", Some(corpus.size())), Vec::new());
        bar.set_style(ui::percent_style());
        let mut held_out_bpc = None;
        let built = builder.build(&corpus, |event| match event {
            BuildEvent::Progress { step, done, total } => {
                bar.set_message(step);
                bar.set_length(total);
                bar.set_position(done);
            }
            BuildEvent::SkippedBinary(path) => {
                bar.suspend(|| {
                    ui.notice(format_args!("filterchain: {}: skipped, as it is not text", display_path(path)))
                });
                skipped.push(exact_path(path));
            }
            BuildEvent::ModelTested { text_len, coded_len } => {
                held_out_bpc = Some(8.0 * coded_len as f64 / text_len as f64);
            }
            _ => {}
        });
        drop(bar);
        let dictionary = built?;
        let kept = output.commit(&dictionary)?;
        if let Some(kept) = &kept {
            let (output, kept) = (display_path(&self.output), display_path(kept));
            ui.notice(format_args!(
                "filterchain: {output}: the old dictionary is kept as {kept}, since its archives need it"
            ));
        }

        let files = corpus.documents().len() - skipped.len();
        if ui.json {
            let mut report = to_json(Some(&self.output), &dictionary);
            (report["corpus_files"], report["skipped"]) = (files.into(), skipped.into());
            report["held_out_bpc"] = held_out_bpc.into();
            report["kept"] = kept.as_deref().map(exact_path).into();
            return ui::print(report);
        }
        let (words, files) =
            (ui::count(dictionary.codebook().word_count(), "word"), ui::count(files, "file"));
        let size = ui::size(dictionary.as_bytes().len() as u64);
        let model =
            held_out_bpc.map(|bpc| format!("; the model codes held-out text in {bpc:.2} bits a byte"));
        let model = model.unwrap_or_default();
        ui.success(format_args!(
            "{}: {}, {words} from {files}, {size}{model}",
            display_path(&self.output),
            dictionary.id()
        ));
        Ok(())
    }

    fn gather(&self, engine: &Engine) -> Result<Corpus> {
        let dash = [PathBuf::from("-")];
        if self.output == dash[0] {
            return Err(Error::usage("a dictionary is written to a file; name one with -o"));
        }
        if self.corpus.is_empty() && io::stdin().is_terminal() {
            return Err(Error::usage("no corpus: name text files or folders, or pipe text in"));
        }
        let (mut corpus, protected) = (Corpus::new(), Engine::new().protected());
        let filter = self.filtering.add_to(PathFilter::default())?;
        for path in if self.corpus.is_empty() { &dash[..] } else { &self.corpus } {
            if PathKind::of(or_stdin(path)) != PathKind::Dictionary {
                protected.add_input(or_stdin(path));
            }
            engine.add_to_corpus(&mut corpus, or_stdin(path), &filter)?;
        }
        // A dictionary from an earlier run may lie among the texts. It is skipped as binary, and may be replaced.
        if self.output.is_file() && Dictionary::load(&self.output).is_err() {
            corpus.documents().iter().for_each(|document| protected.add_input(document.path()));
        }
        protected.check(&self.output).map(|()| corpus)
    }
}

/// As much of the file's stem as a name can hold.
fn name_from(output: &Path) -> String {
    let stem = output.file_stem().unwrap_or_default().to_string_lossy().replace(char::is_control, "_");
    let ends = stem.char_indices().map(|(at, character)| at + character.len_utf8());
    stem[..ends.take_while(|&end| end <= filterchain::DictionaryId::MAX_NAME_LEN).last().unwrap_or(0)]
        .to_owned()
}

/// How many words have codewords of one, two and three bytes.
fn codeword_counts(dictionary: &Dictionary) -> [usize; 3] {
    let codebook = dictionary.codebook();
    let [one, two, three] = codebook.code_space().ends().map(|end| codebook.word_count().min(end as usize));
    [one, two - one, three - two]
}

fn show(path: Option<&Path>, dictionary: &Dictionary) -> Result<()> {
    let [one, two, three] = codeword_counts(dictionary);
    let model =
        dictionary.model_bytes().map_or_else(|| "none".to_owned(), |model| format!("{} bytes", model.len()));
    let rows = [
        ("name", dictionary.id().name.clone()),
        ("hash", dictionary.id().hash_hex()),
        ("size", format!("{} bytes", dictionary.as_bytes().len())),
        ("words", dictionary.codebook().word_count().to_string()),
        ("codewords", format!("{one} of one byte, {two} of two, {three} of three")),
        ("model", model),
    ];
    ui::print(format_args!("{}: dictionary", path.map_or_else(|| "built in".to_owned(), display_path)))?;
    print_table("<<", &rows.map(|(label, text)| vec![format!("  {label}"), text]))
}

fn to_json(path: Option<&Path>, dictionary: &Dictionary) -> Value {
    json!({
        "path": path.map(exact_path),
        "name": dictionary.id().name,
        "hash": dictionary.id().hash_hex(),
        "built_in": dictionary.language().is_some_and(Language::is_in_this_build),
        "language": dictionary.language().map(Language::code),
        "bytes": dictionary.as_bytes().len(),
        "words": dictionary.codebook().word_count(),
        "codewords_by_length": codeword_counts(dictionary),
        "model_bytes": dictionary.model_bytes().map(<[u8]>::len),
    })
}

/// A pipe gets the words' own bytes, ready for `iconv`. A terminal and JSON get text.
fn list_words(dictionary: &Dictionary, ui: &Ui) -> Result<()> {
    let mut words = dictionary.codebook().words();
    if ui.json {
        return ui::print(Value::from_iter(words.map(as_text)));
    }
    let (to_screen, mut output) =
        (io::stdout().is_terminal(), BufWriter::new(OutputFile::standard_output()?));
    words.try_for_each(|word| match to_screen {
        true => writeln!(output, "{}", as_text(word)),
        false => output.write_all(word).and_then(|()| writeln!(output)),
    })?;
    Ok(output.flush()?)
}

/// Bytes that are not UTF-8, or that a terminal would obey, become `\xe9`.
fn as_text(word: &[u8]) -> String {
    let chunks = word.utf8_chunks().map(|chunk| match chunk.valid() {
        valid if valid.contains(char::is_control) => {
            [valid.as_bytes(), chunk.invalid()].concat().escape_ascii().to_string()
        }
        valid => format!("{valid}{}", chunk.invalid().escape_ascii()),
    });
    chunks.collect()
}
