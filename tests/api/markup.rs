//! `xml` with the stages that it hands its text to.

use std::sync::Arc;

use filterchain::{Dictionary, Engine};
use filterchain_core::{DecodeContext, Stage};
use filterchain_filters::Xml;

use crate::compress;

const PASSAGE: &str = "When the keeper of the library came back from the country, he found that the roof had \
    let in the rain, and that many of the oldest newspapers could no longer be read. He therefore asked the \
    council for money to have the rest of them photographed, which after some months was granted.";

fn page(copies: usize) -> Vec<u8> {
    let mut left = 100;
    let word = |(index, word): (usize, &str)| {
        let (start, width) = (left, 31 * word.len() + index * index % 5);
        left += width + 24;
        format!("<String ID=\"S{index}\" HPOS=\"{start}\" WIDTH=\"{width}\" CONTENT=\"{word}\"/>\n")
    };
    PASSAGE.repeat(copies).split(' ').enumerate().map(word).collect::<String>().into_bytes()
}

fn checked_size(engine: &Engine, data: &[u8], chain: &str) -> usize {
    let archive = compress(engine, data, chain);
    assert!(engine.decompress(&archive).unwrap() == data, "{chain}");
    archive.len()
}

#[test]
fn the_text_of_a_page_gains_from_the_model_and_does_without_it() {
    let bare = Engine::new().with_dictionary(Arc::new(Dictionary::english().with_model(&[])));
    // Misread words leave the choice to a trial: of all the text, or of a sample of a longer one.
    let misread =
        |page| String::from_utf8(page).unwrap().replace("the", "tlie").replace("had", "liad").into_bytes();
    // The longer one only repeats the passage, which both coders learn, so it gains least.
    for (page, gain) in [(page(1), 30), (misread(page(1)), 30), (misread(page(40)), 0)] {
        let (with, without) = (checked_size(&Engine::new(), &page, "xml"), checked_size(&bare, &page, "xml"));
        assert!(with + gain < without, "{with} against {without}");
    }
}

#[test]
fn xml_helps_whatever_follows_it() {
    let (engine, page) = (Engine::new(), page(20));
    let backends = ["bwt,cm", "lz77", "wordmix", "xz", "zstd", "bzip2", "ppmd"];
    for backend in backends.into_iter().filter(|backend| engine.plan(backend).is_ok()) {
        let alone = checked_size(&engine, &page, backend);
        let filtered = checked_size(&engine, &page, &format!("xml,{backend}"));
        assert!(2 * filtered < alone, "{backend}: {filtered} against {alone}");
    }
}

#[test]
fn the_default_stage_reads_the_text_that_the_registered_one_hands_to_wordmix() {
    let (english, page) = (Dictionary::english(), page(1));
    let encoded =
        Engine::new().registry().chain("xml").unwrap().encode(&page, Some(&*english)).unwrap().bytes;
    let read = |dictionary| {
        let (mut context, mut restored) = (DecodeContext::new(page.len()), Vec::new());
        context.shared_dictionary = dictionary;
        Xml::default().decode(&encoded, &mut restored, &context).map(|()| restored)
    };
    assert!(read(None).is_err(), "the block should need the dictionary's model");
    assert!(read(Some(&*english)).unwrap() == page);
}
