//! `lz78`: each step is the code of a known phrase and the byte that extends it. See `docs/format/lz78.md`.

use filterchain_core::bits::{BitReader, BitWriter};
use filterchain_core::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, memory};

use super::trie::{Node, Trie};
use super::{Header, OPTIONS, Phrase};
use crate::repeat::repeat;

const SPEC: StageSpec = StageSpec::new("lz78", 1, Family::Lz, "Lempel-Ziv 1978: a known phrase and one byte")
    .with_options(OPTIONS);

/// Ziv and Lempel's method of 1978, with codes that grow with the table.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lz78;

impl Stage for Lz78 {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let header = Header::new(context.options, input.len());
        header.put(output);
        let mut trie = Trie::new(input.len().min(header.capacity() as usize))?;
        let mut writer = BitWriter::new(output);
        let empty = Node::root(0);
        let (mut phrase, mut codes) = (empty, 1);
        for &byte in input {
            phrase = match trie.child(phrase, byte) {
                Ok(longer) => longer,
                Err(vacancy) => {
                    writer.reserve(64)?;
                    writer.put_below(phrase.code, codes);
                    writer.put(byte.into(), 8);
                    if codes < header.capacity() {
                        trie.insert(vacancy, codes);
                        codes += 1;
                    } else if !header.freezes {
                        trie.clear();
                        codes = 1;
                    }
                    empty
                }
            };
        }
        if phrase.code != empty.code {
            writer.put_below(phrase.code, codes);
        }
        writer.finish();
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let header = Header::take(&mut input, context)?;
        let mut reader = BitReader::new(input);
        let mut phrases = vec![Phrase { start: 0, len: 0 }];
        while output.len() < header.len {
            let known = phrases[reader.take_below(phrases.len() as u32) as usize];
            reader.check()?;
            let start = output.len();
            repeat(output, known.start, known.len, header.len)?;
            if output.len() == header.len {
                break;
            }
            output.push(reader.take(8) as u8);
            if phrases.len() < header.capacity() as usize {
                memory::reserve(&mut phrases, 1)?;
                phrases.push(Phrase { start, len: known.len + 1 });
            } else if !header.freezes {
                phrases.truncate(1);
            }
        }
        reader.finish()
    }
}
