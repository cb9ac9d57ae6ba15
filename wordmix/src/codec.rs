//! A whole block: its length, then its items through the range coder.

use filterchain_core::range::{RangeDecoder, RangeEncoder};
use filterchain_core::{StageError, memory, wire};

use super::lanes::{Job, Lanes, run_fastest};
use super::layout::{Adaptive, Tables};
use super::predict::{Arena, Predictor, Sizes};
use super::text::Item;
use super::text::render::{MAX_ITEM_LEN, Renderer};
use super::text::split::Splitter;

/// More bytes than one item can take in the stream.
const MAX_CODED_ITEM: usize = 64;

/// The coded form of `text`.
pub(crate) fn encode(tables: &Tables<'_>, text: &[u8]) -> Result<Vec<u8>, StageError> {
    let mut output = Vec::new();
    wire::put_varint(&mut output, text.len() as u64);
    run_fastest(Encode { tables, adaptive: &mut tables.adaptive.converted(), text, output })
}

/// Appends the range coder's stream for `text` to `output`.
pub(crate) struct Encode<'a> {
    pub tables: &'a Tables<'a>,
    pub adaptive: &'a mut Adaptive,
    pub text: &'a [u8],
    pub output: Vec<u8>,
}

impl Job for Encode<'_> {
    type Output = Result<Vec<u8>, StageError>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let sizes = Sizes::new(self.tables, self.text.len());
        let mut arena = Arena::new(sizes)?;
        let mut predictor = Predictor::<L>::new(self.tables, self.adaptive, &mut arena, sizes);
        let mut splitter = Splitter::new(self.tables.vocabulary, self.text);
        let mut output = self.output;
        let (mut encoder, mut items) = (RangeEncoder::new(&mut output), Vec::new());
        while splitter.refill(&mut items) {
            memory::reserve(encoder.output(), items.len() * MAX_CODED_ITEM)?;
            for at in 0..items.len() {
                if let Some(next) = items.get(at + 1) {
                    predictor.look_ahead(items[at].token, next.token);
                }
                let item = &mut items[at];
                predictor
                    .code(&mut encoder, item)
                    .ok_or_else(|| StageError::failed("the model cannot code a token"))?;
            }
        }
        encoder.finish();
        Ok(output)
    }
}

/// Decodes a range coder's stream to `len` bytes of text.
pub(crate) struct Decode<'a> {
    pub tables: &'a Tables<'a>,
    pub adaptive: &'a mut Adaptive,
    pub stream: &'a [u8],
    pub len: usize,
}

impl Job for Decode<'_> {
    type Output = Result<Vec<u8>, StageError>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let sizes = Sizes::new(self.tables, self.len);
        let mut arena = Arena::new(sizes)?;
        let mut predictor = Predictor::<L>::new(self.tables, self.adaptive, &mut arena, sizes);
        let mut renderer = Renderer::new(self.tables.vocabulary);
        let mut decoder = RangeDecoder::new(self.stream);
        while renderer.text.len() < self.len {
            memory::reserve(&mut renderer.text, MAX_ITEM_LEN)?;
            let mut item = Item::bare(0);
            if predictor.code(&mut decoder, &mut item).is_none() || decoder.failed() {
                return Err(StageError::corrupt("the coded text is cut short or altered"));
            }
            renderer.push(&item);
        }
        if renderer.text.len() != self.len || !decoder.is_at_end() {
            return Err(StageError::corrupt("the coded text does not end at its stated length"));
        }
        Ok(renderer.finish())
    }
}
