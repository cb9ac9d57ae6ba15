//! Parts with dictionaries of their own, and presets among other stages.

use std::io::Cursor;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use filterchain::stage::{
    DecodeContext, EncodeContext, Family, Outcome, Selector, Stage, StageError, StageSpec,
};
use filterchain::{
    Chain, Engine, Language, Layout, PartKind, Plan, SharedDictionary, Unwrapped, standard_registry,
};
use filterchain_core::testing::{Rng, prose, random_bytes};

use crate::compress;

const GERMAN: &str =
    "der die das und nicht ist ein eine mit auf für sich dem auch über Haus Kind Nacht ging sagte wieder";
const FRENCH: &str =
    "le la les et pas est un une avec sur pour dans qui elle très maison enfant nuit était répondit encore";

fn text(words: &str, seed: u64, count: usize) -> String {
    let words: Vec<&str> = words.split(' ').collect();
    let mut rng = Rng(seed);
    (1..=count)
        .map(|at| {
            format!(
                "{}{}",
                words[rng.below(words.len())],
                if at % 12 == 0 || at % 17 == 0 { ".\n" } else { " " }
            )
        })
        .collect()
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let engine = Engine::new();
    let mut file = Vec::new();
    engine.compress_raw(content, &mut file, &engine.registry().chain("gzip:level=7").unwrap()).unwrap();
    file
}

pub fn tar(members: &[Vec<u8>]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (number, member) in members.iter().enumerate() {
        let mut header = tar::Header::new_ustar();
        header.set_size(member.len() as u64);
        builder.append_data(&mut header, format!("{number}.dat"), &member[..]).unwrap();
    }
    builder.into_inner().unwrap()
}

fn first_block(archive: &[u8]) -> (String, Option<Unwrapped>) {
    let mut input = Cursor::new(archive);
    let layout = Layout::read(&mut input).unwrap();
    let block = &layout.blocks()[0];
    let stages: Vec<_> = block.stages().iter().map(ToString::to_string).collect();
    (stages.join(","), block.unwrapped(&mut input).unwrap())
}

fn languages(archive: &[u8]) -> Vec<&'static str> {
    let parts = first_block(archive).1.unwrap().parts;
    let texts = parts.iter().filter(|part| part.kind == PartKind::Text);
    texts.map(|part| Language::of_dictionary(part.dictionary.as_ref().unwrap()).unwrap().code()).collect()
}

pub fn round_trip(engine: &Engine, input: &[u8], chain: &str) -> Vec<u8> {
    let archive = compress(&engine.clone().with_verification(true), input, chain);
    assert!(engine.decompress(&archive).unwrap() == input, "{chain}");
    archive
}

fn books() -> Vec<Vec<u8>> {
    let [german, french] = [GERMAN, FRENCH].map(|words| text(words, 1, 3000));
    vec![german.into_bytes(), french.into_bytes(), prose(1, 15_000), text(GERMAN, 2, 3000).into_bytes()]
}

#[test]
fn each_language_in_a_wrapper_gets_its_own_dictionary() {
    let engine = Engine::new();
    let bare: usize = books().iter().map(|book| compress(&engine, book, "auto").len()).sum();
    for wrapped in [tar(&books()), gzip(&tar(&books())), books().iter().flat_map(|book| gzip(book)).collect()]
    {
        let archive = round_trip(&engine, &wrapped, "auto");
        assert_eq!(languages(&archive), ["en", "de", "fr"]);
        assert!(archive.len() < bare + 300, "{} against {bare}", archive.len());
    }
}

#[test]
fn an_archive_that_embeds_its_dictionary_needs_no_other() {
    let engine = Engine::new().with_embedded_dictionary(true);
    assert_eq!(languages(&compress(&engine, &tar(&books()), "auto")), ["de"; 3]);
}

#[test]
fn a_tar_of_several_kinds_is_sorted_and_one_of_noise_is_not() {
    let json: String =
        (0..300).map(|row| format!("{{\"id\":{row},\"left\":{}}}\n", row * row % 97)).collect();
    let markup: String = (0..300).map(|n| format!("<w id=\"{n}\" x=\"{}\"/>\n", n * n % 977)).collect();
    let members =
        [json.into_bytes(), prose(1, 9000), markup.into_bytes(), random_bytes(1, 5000), prose(2, 900)];
    let parts = first_block(&round_trip(&Engine::new(), &tar(&members), "auto")).1.unwrap().parts;
    let lens = [PartKind::Data, PartKind::Text, PartKind::Markup, PartKind::Packed]
        .map(|kind| parts.iter().find(|part| part.kind == kind).unwrap().len as usize);
    assert_eq!(lens, [members[0].len(), 9900, members[2].len(), 5000]);
    let noise = tar(&[random_bytes(1, 50_000), random_bytes(2, 50_000)]);
    assert_eq!(first_block(&round_trip(&Engine::new(), &noise, "auto")).1, None);
}

#[test]
fn a_filter_in_front_leaves_auto_its_splitters() {
    let engine = Engine::new();
    let file = [gzip(&prose(1, 40_000)), random_bytes(1, 500).repeat(2)].concat();
    let alone = round_trip(&engine, &file, "auto").len();
    for (chain, stages) in
        [("dedupe,auto", "dedupe,unwrap"), ("utf16,auto", "(utf16),unwrap"), ("store,auto", "store,unwrap")]
    {
        let archive = round_trip(&engine, &file, chain);
        assert_eq!(first_block(&archive).0.replace("(dedupe)", "dedupe"), stages);
        assert!(archive.len() <= alone * 101 / 100, "{chain}: {} against {alone}", archive.len());
    }
}

#[test]
fn a_built_in_filter_that_would_break_a_stream_is_left_out() {
    let engine = Engine::new();
    // The second stream starts as the first does, so `dedupe` takes its start away.
    let first = gzip(&prose(1, 30_000));
    let file = [&first[..600], &gzip(&prose(2, 9000)), &first].concat();
    let archive = round_trip(&engine, &file, "dedupe,auto");
    assert_eq!(first_block(&archive).0, "(dedupe),unwrap");
    assert!(archive.len() <= round_trip(&engine, &file, "auto").len() + 1);
}

#[test]
fn balanced_converts_8_bit_text_wherever_it_stands() {
    let engine = Engine::new();
    let book = latin_1(&text(GERMAN, 1, 3000));
    for (chain, stages) in [
        ("balanced", "charset,textfilter,bwt,cm"),
        ("store,balanced", "store,charset,textfilter,bwt,cm"),
        ("balanced,store", "charset,textfilter,bwt,cm,store"),
    ] {
        assert_eq!(first_block(&round_trip(&engine, &book, chain)).0, stages);
        assert_eq!(engine.plan(chain).unwrap().name(), chain);
    }
    assert!(first_block(&round_trip(&engine, &gzip(&book), "unwrap,balanced")).0.contains("charset"));
}

#[test]
fn sixteen_bit_numbers_do_as_well_as_with_xz() {
    let mut rng = Rng(1);
    let classes: Vec<Vec<[u16; 2]>> = (0..20)
        .map(|_| (0..90).map(|at| [at * 10 + rng.below(9) as u16, !(20 * rng.below(6) as u16)]).collect())
        .collect();
    let rows = (5..200)
        .flat_map(|left| classes[rng.below(20)].iter().flat_map(move |&[right, by]| [left, right, by]));
    let table: Vec<u8> = rows.flat_map(u16::to_be_bytes).collect();
    let engine = Engine::new();
    assert!(round_trip(&engine, &table, "auto").len() <= compress(&engine, &table, "xz").len() * 110 / 100);
}

#[test]
fn a_small_file_of_settings_does_as_well_as_with_the_word_model() {
    let settings = b"{\n  \"window title\": \"Reading room\",\n  \"save on exit\": true,\n  \"colour scheme\": \"light\"\n}\n";
    let engine = Engine::new();
    assert!(round_trip(&engine, settings, "auto").len() <= compress(&engine, settings, "wordmix").len());
}

/// Passes its input on, and counts its runs.
struct Counter {
    spec: StageSpec,
    runs: AtomicUsize,
}

impl Counter {
    fn engine(name: &'static str) -> (Arc<Self>, Engine) {
        let counter = Arc::new(Self { spec: StageSpec::new(name, 1, Family::Filter, ""), runs: 0.into() });
        let mut registry = standard_registry();
        registry.add_stage(counter.clone()).unwrap();
        (counter, Engine::new().with_registry(registry))
    }
}

impl Stage for Counter {
    fn spec(&self) -> &StageSpec {
        &self.spec
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        self.runs.fetch_add(1, SeqCst);
        output.extend(input);
        Ok(Outcome::Done)
    }

    fn decode(&self, input: &[u8], output: &mut Vec<u8>, _: &DecodeContext<'_>) -> Result<(), StageError> {
        output.extend(input);
        Ok(())
    }
}

struct Offering(Vec<Chain>);

impl Selector for Offering {
    fn name(&self) -> &str {
        "offering"
    }

    fn candidates(&self, _: &[u8], _: Option<&dyn SharedDictionary>) -> filterchain::Result<Vec<Chain>> {
        Ok(self.0.clone())
    }
}

fn offering(engine: &Engine, chains: &[&str]) -> Plan {
    Plan::Selected(Arc::new(Offering(
        chains.iter().map(|text| engine.registry().chain(text).unwrap()).collect(),
    )))
}

#[test]
fn candidates_run_a_shared_start_once() {
    let (counter, engine) = Counter::engine("count");
    let table: Vec<u8> = (0..3000u32).flat_map(|at| (at * at).to_le_bytes()).collect();
    round_trip(&engine, &table, "count,auto");
    assert_eq!(counter.runs.swap(0, SeqCst), 1);
    let archive = engine
        .compress(&prose(1, 9000), &offering(&engine, &["count,store", "lz78", "count,bwt,cm", "count"]));
    assert_eq!(first_block(&archive.unwrap()).0, "count,bwt,cm");
    assert_eq!(counter.runs.load(SeqCst), 1);
}

#[test]
fn a_selector_may_offer_a_splitter_as_an_ordinary_stage() {
    let engine = Engine::new();
    let file = gzip(&prose(1, 9000));
    let archive = engine.compress(&file, &offering(&engine, &["unwrap,bwt,cm"])).unwrap();
    assert!(archive.len() < file.len() && engine.decompress(&archive).unwrap() == file);
}

#[test]
fn a_stage_of_the_users_keeps_a_name_that_a_later_built_in_has_too() {
    for name in ["transfer", "image", "tone", "bitonal", "max"] {
        let (counter, engine) = Counter::engine(name);
        let archive = round_trip(&engine, &prose(1, 900), &format!("{name},bwt,cm"));
        assert_eq!(counter.runs.load(SeqCst), 1);
        let error = Engine::new().decompress(&archive).unwrap_err();
        assert!(error.to_string().contains("install its plugin"), "{error}");
    }
}

/// Notes the most blocks that it has had at once.
struct Crowd {
    now: AtomicUsize,
    most: AtomicUsize,
}

impl Selector for Crowd {
    fn name(&self) -> &str {
        "crowd"
    }

    fn candidates(&self, _: &[u8], _: Option<&dyn SharedDictionary>) -> filterchain::Result<Vec<Chain>> {
        self.most.fetch_max(self.now.fetch_add(1, SeqCst) + 1, SeqCst);
        std::thread::sleep(std::time::Duration::from_millis(5));
        self.now.fetch_sub(1, SeqCst);
        Ok(vec![Engine::new().registry().chain("lz78")?])
    }
}

#[test]
fn a_memory_limit_has_fewer_blocks_compressed_at_once_into_the_same_bytes() {
    let input = prose(1, 200_000);
    let engine = Engine::new().with_threads(6).with_block_size(10_000);
    let unbounded = compress(&engine, &input, "lz78");
    for (limit, allowed) in [(1, 1), (250_000, 2)] {
        let crowd = Arc::new(Crowd { now: 0.into(), most: 0.into() });
        let archive =
            engine.clone().with_memory_limit(limit).compress(&input, &Plan::Selected(crowd.clone()));
        assert!(archive.unwrap() == unbounded);
        assert!(crowd.most.load(SeqCst) <= allowed);
    }
}
