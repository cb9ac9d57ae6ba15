//! `lzw`: codes alone, from a table that starts with the 256 bytes. See `docs/format/lzw.md`.

use filterchain_core::bits::{BitReader, BitWriter};
use filterchain_core::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, memory};

use super::trie::{Node, Trie};
use super::{Header, OPTIONS, Phrase};
use crate::repeat::repeat;

const BYTE_CODES: u32 = 256;

const SPEC: StageSpec =
    StageSpec::new("lzw", 1, Family::Lz, "Lempel-Ziv-Welch with growing codes").with_options(OPTIONS);

/// Welch's variant of LZ78, with codes that grow with the table.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lzw;

impl Stage for Lzw {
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
        let Some((&first, rest)) = input.split_first() else { return Ok(Outcome::Done) };
        let mut trie = Trie::new(input.len().min(header.capacity() as usize))?;
        let mut writer = BitWriter::new(output);
        let (mut phrase, mut codes) = (Node::root(first), BYTE_CODES);
        for &byte in rest {
            phrase = match trie.child(phrase, byte) {
                Ok(longer) => longer,
                Err(vacancy) => {
                    writer.reserve(64)?;
                    writer.put_below(phrase.code, codes);
                    if codes < header.capacity() {
                        trie.insert(vacancy, codes);
                        codes += 1;
                    } else if !header.freezes {
                        trie.clear();
                        codes = BYTE_CODES;
                    }
                    Node::root(byte)
                }
            };
        }
        writer.put_below(phrase.code, codes);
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
        let mut phrases: Vec<Phrase> = Vec::new();
        while output.len() < header.len {
            let codes = BYTE_CODES + phrases.len() as u32;
            let code = reader.take_below(codes);
            reader.check()?;
            let start = output.len();
            if let Some(index) = code.checked_sub(BYTE_CODES) {
                let known = phrases[index as usize];
                repeat(output, known.start, known.len, header.len)?;
            } else {
                memory::reserve(output, 1)?;
                output.push(code as u8);
            }
            if codes < header.capacity() {
                // The phrase's last byte is the next one to be written, whatever that turns out to be.
                memory::reserve(&mut phrases, 1)?;
                phrases.push(Phrase { start, len: output.len() - start + 1 });
            } else if !header.freezes {
                phrases.clear();
            }
        }
        reader.finish()
    }
}
