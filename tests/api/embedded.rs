//! A dictionary inside its archive: read without the file, and repaired from parity.

use std::io::Cursor;
use std::sync::{Arc, LazyLock};

use filterchain::dictionaries::{Builder, Corpus};
use filterchain::{Damage, Dictionary, Engine, ErrorKind, Layout};
use filterchain_core::testing::random_bytes;

use crate::{compress, small_blocks};

const SECTOR: usize = 4096;

/// Made-up words, so that the dictionary is of use and fills several pieces.
fn words(seed: u64, len: usize) -> Vec<u8> {
    let letter = |(at, byte): (usize, &u8)| if at % 9 == 8 { b' ' } else { b'a' + byte % 26 };
    random_bytes(seed, len).iter().enumerate().map(letter).collect()
}

struct Sample {
    dictionary: Arc<Dictionary>,
    text: Vec<u8>,
    archive: Vec<u8>,
    /// Where the pieces end and the blocks start.
    pieces_end: usize,
}

fn sample(seed: u64) -> Sample {
    let mut corpus = Corpus::new();
    corpus.add_text("words", words(seed, 36_000));
    let dictionary = Arc::new(Builder::new("own").build(&corpus, |_| {}).unwrap());
    let engine = small_blocks().with_dictionary(dictionary.clone()).with_embedded_dictionary(true);
    let text = words(seed, 3000);
    let archive = compress(&engine, &text, "textfilter");
    let layout = Layout::read(&mut Cursor::new(&archive)).unwrap();
    assert!(layout.blocks().iter().all(|block| layout.embeds(block.dictionary().unwrap())));
    Sample { dictionary, text, archive, pieces_end: layout.blocks()[0].stored().start as usize }
}

static SAMPLE: LazyLock<Sample> = LazyLock::new(|| sample(1));

fn salvage(engine: &Engine, archive: &[u8]) -> (Vec<u8>, Vec<Damage>) {
    let mut kept = Vec::new();
    let damage = engine.open(Cursor::new(archive)).unwrap().salvage(|_, bytes| {
        kept.extend(bytes);
        Ok(())
    });
    (kept, damage.unwrap())
}

#[test]
fn joined_archives_each_use_their_own_dictionary() {
    let other = sample(2);
    let joined = [&SAMPLE.archive[..], &other.archive, &SAMPLE.archive].concat();
    let text = [&SAMPLE.text[..], &other.text, &SAMPLE.text].concat();
    assert!(Engine::new().decompress(&joined).unwrap() == text);
    assert!(salvage(&Engine::new(), &joined) == (text, Vec::new()));
}

#[test]
fn a_bad_sector_anywhere_in_it_is_reported_and_repaired() {
    assert!(SAMPLE.pieces_end > 6 * SECTOR);
    let last = SAMPLE.pieces_end - SECTOR;
    for at in (0..last).step_by(SECTOR / 4).chain([last]) {
        let mut damaged = SAMPLE.archive.clone();
        damaged[at..at + SECTOR].fill(0x55);
        assert!(Engine::new().decompress(&damaged).is_err(), "at {at}");
        let (kept, damage) = salvage(&Engine::new(), &damaged);
        assert!(kept == SAMPLE.text, "at {at}: {damage:?}");
        assert!(!damage.is_empty() && !damage.iter().any(Damage::loses_data), "at {at}: {damage:?}");
    }
}

#[test]
fn beyond_repair_it_asks_for_a_copy_and_takes_one() {
    let mut damaged = SAMPLE.archive.clone();
    damaged[100..3 * SECTOR].fill(0x55);
    let error = Engine::new().open(Cursor::new(&damaged)).unwrap().read_range(0..9, Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Damaged);
    assert!(error.to_string().contains("beyond repair; a separate copy of it"), "{error}");

    let (kept, damage) = salvage(&Engine::new(), &damaged);
    let is_lost = |at| damage.iter().any(|damage| damage.affects(&(at..at + 1)));
    assert!(kept.is_empty() && (0..3000).all(is_lost));
    assert!(salvage(&Engine::new().with_dictionary(SAMPLE.dictionary.clone()), &damaged).0 == SAMPLE.text);
}
