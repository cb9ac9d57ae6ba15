//! XML and HTML.

mod lexer;
mod sample;

pub use self::lexer::{Attribute, Lexer, Token};
pub(super) use self::sample::Sample;

/// What `windows` hold between their tags, and in the attribute in which ALTO keeps its words.
pub(crate) fn words<'a>(windows: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut words = Vec::new();
    for window in windows {
        let mut lexer = Lexer::new(sample::whole_tags(window).unwrap_or(window));
        while let Some(token) = lexer.next_token() {
            let text = match token {
                Token::Text(text) => Some(text),
                Token::Start { .. } => {
                    lexer.attributes.iter().find(|it| it.name == b"CONTENT").map(|it| it.value)
                }
                Token::End { .. } | Token::Other { .. } => None,
            };
            if let Some(text) = text.map(<[u8]>::trim_ascii).filter(|text| !text.is_empty()) {
                words.extend(text);
                words.push(b' ');
            }
        }
    }
    words
}
