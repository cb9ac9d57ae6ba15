//! When the presets put `charset` first.

use std::any::Any;
use std::sync::Arc;

use filterchain_core::{Result, SharedDictionary, Step, sniff, words};
use filterchain_dictionaries::charset::Charset;
use filterchain_dictionaries::{Dictionary, Language};
use filterchain_filters::{self as filters, Xml};

/// A dictionary of the user's must know this share of the words outside ASCII.
const USEFUL_FIT: f64 = 0.25;

/// The `charset` step for `block`, if it is 8-bit text of which the dictionary would know more as UTF-8. Other text
/// would only grow.
pub(super) fn step(block: &[u8], shared: Option<&dyn SharedDictionary>) -> Result<Option<Step>> {
    let dictionary = shared.and_then(|shared| (shared as &dyn Any).downcast_ref::<Dictionary>());
    let worthwhile =
        dictionary.and_then(|it| Charset::guess(block).filter(|&charset| pays(block, charset, it)));
    let options = worthwhile.map(|charset| format!("from={}", charset.name()));
    options.map(|options| Step::new(Arc::new(filters::Charset), &options)).transpose()
}

fn pays(block: &[u8], charset: Charset, dictionary: &Dictionary) -> bool {
    let converted = |text: &[u8]| {
        let mut converted = Vec::new();
        charset.to_utf8(text, &mut converted);
        converted
    };
    match dictionary.language() {
        // The English dictionary knows accented words in either form, and the others in UTF-8 alone.
        Some(Language::ENGLISH) => {
            let gives_way =
                |text: &[u8]| dictionary.choose_for(&converted(text)).is_some_and(|it| !it.is_built_in());
            gives_way(&sniff::windows(block, 64, 256).collect::<Vec<_>>().join(&b' '))
                || Xml::suits(block) && gives_way(&words_outside_ascii(block))
        }
        Some(_) => true,
        // It may have been built from 8-bit text that was read as it stood.
        None => {
            let words = words_outside_ascii(block);
            dictionary.fit(&converted(&words)) > dictionary.fit(&words).max(USEFUL_FIT)
        }
    }
}

/// A sample of the words that have a byte above 127, which no tag has.
fn words_outside_ascii(block: &[u8]) -> Vec<u8> {
    let all =
        sniff::windows(block, 64, 2048).flat_map(|window| words::split(window).map(|word| &window[word]));
    all.filter(|word| !word.is_ascii()).collect::<Vec<_>>().join(&b' ')
}
