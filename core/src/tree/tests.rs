use std::sync::Arc;

use super::coded::Needs;
use super::table::{PartTable, StoredPart};
use super::{Decoder, Encoder, MAX_DEPTH};
use crate::testing::{Rng, damage};
use crate::{
    Chain, Cut, Cutter, DecodeContext, EncodeContext, Family, Lookahead, Outcome, Part, PartKind, Raster,
    Result, SampleDepth, Selector, SharedDictionary, Split, Splitter, Stage, StageError, StageSpec, StageUse,
    Step,
};

/// Takes a leading `(` off, and hands on the rest as files that were found inside.
#[derive(Clone, Copy)]
struct Peel;

const PEEL: StageSpec = StageSpec::new("unwrap", 1, Family::Filter, "").declining();

impl Stage for Peel {
    fn spec(&self) -> &StageSpec {
        &PEEL
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        Split::encode_plain(self, input, output)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        self.join(&Split::read_plain(input)?, output, context)
    }

    fn as_splitter(&self) -> Option<&dyn Splitter> {
        Some(self)
    }
}

impl Splitter for Peel {
    fn cutter(&self, _: usize) -> Box<dyn Cutter> {
        Box::new(Self)
    }

    fn join(&self, split: &Split, output: &mut Vec<u8>, _: &DecodeContext<'_>) -> Result<(), StageError> {
        output.push(b'(');
        output.extend(split.parts.first().iter().flat_map(|part| &part.bytes));
        Ok(())
    }
}

impl Cutter for Peel {
    fn cut(&self, bytes: &[u8], _: &dyn Lookahead) -> Result<Cut, StageError> {
        let job = |block: &[u8]| {
            let parts = block.strip_prefix(b"(").map(|rest| vec![Part::new(PartKind::Nested, rest.to_vec())]);
            Ok(parts.map(|parts| Split { parts, ..Split::default() }))
        };
        Ok(Cut { len: bytes.len(), weight: bytes.len(), split: Some(Box::new(job)), next: Box::new(Self) })
    }

    fn is_midway(&self) -> bool {
        false
    }
}

/// Drops the zeros at the end, and counts them in a `u32`.
struct Trim;

const TRIM: StageSpec = StageSpec::new("trim", 1, Family::Entropy, "");

impl Stage for Trim {
    fn spec(&self) -> &StageSpec {
        &TRIM
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        output.extend((input.len() as u32).to_le_bytes());
        output.extend(input.iter().take_while(|&&byte| byte != 0));
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let len = u32::from_le_bytes(crate::wire::take_array(&mut input)?);
        output.extend(input);
        output.resize(context.check_len(len.into())?, 0);
        Ok(())
    }
}

impl Selector for Trim {
    fn name(&self) -> &str {
        "trimming"
    }

    fn candidates(&self, _: &[u8], _: Option<&dyn SharedDictionary>) -> Result<Vec<Chain>> {
        Ok(vec![Chain::new(vec![Step::new(Arc::new(Self), "")?])?])
    }

    fn splitter(&self) -> Option<Arc<dyn Stage>> {
        Some(Arc::new(Peel))
    }
}

fn decode(table: &[u8], len: usize) -> Result<Vec<u8>> {
    let needs = Needs { stages: vec![Arc::new(Peel), Arc::new(Trim)], ..Needs::default() };
    Decoder::new(&needs, &[], len).decode(&[Arc::new(Peel)], table.to_vec(), &DecodeContext::new(len))
}

/// A table whose parts each claim `len` bytes, stored as `bytes` behind `stage`.
fn table(stage: &dyn Stage, parts: &[(u64, &[u8])]) -> Vec<u8> {
    let part = |&(len, bytes)| StoredPart {
        len,
        stages: vec![StageUse::of(stage, true)],
        ..StoredPart::plain(PartKind::Nested, None, bytes)
    };
    let mut bytes = Vec::new();
    PartTable { streams: Default::default(), parts: parts.iter().map(part).collect(), recipe: &[] }
        .write(&mut bytes)
        .unwrap();
    bytes
}

#[test]
fn parts_are_split_again_as_deep_as_a_reader_follows() {
    for depth in [1, 3, 3 * MAX_DEPTH] {
        let block = [vec![b'('; depth], vec![1; 300], vec![0; 2000]].concat();
        let plan = crate::Plan::Selected(Arc::new(Trim));
        let claims =
            super::Cutters::new(&plan, 1 << 20).cut(&block, &crate::NothingAhead(&block)).unwrap().claims;
        let payload = Encoder::new(1 << 20, false).block(&block, &plan, claims, None).unwrap().bytes.unwrap();
        let tree = crate::Unwrapped::read(&payload, &[], None).unwrap();
        assert_eq!(tree.at_every_depth().len(), depth.min(MAX_DEPTH - 1));
        assert_eq!(decode(&payload, block.len()).unwrap(), block);
        let mut rng = Rng(1);
        for round in 0..2000 {
            let _ = decode(&damage(&payload, round, &mut rng), block.len());
        }
    }
}

#[test]
fn tables_may_not_lie_deeper_than_the_limit() {
    let nested = |depth: usize| {
        let innermost = table(&Trim, &[(5000, &5000u32.to_le_bytes())]);
        (1..depth).fold(innermost, |inner, level| table(&Peel, &[(5000 + level as u64, &inner)]))
    };
    assert!(decode(&nested(MAX_DEPTH), 5000 + MAX_DEPTH).is_ok());
    assert!(decode(&nested(MAX_DEPTH + 1), 6000).unwrap_err().to_string().contains("too deeply"));
}

#[test]
fn small_tables_within_a_table_share_one_room() {
    let megabyte = (1u32 << 20).to_le_bytes();
    let inner = table(&Trim, &[(99, &99u32.to_le_bytes()), (1 << 20, &megabyte)]);
    assert!(decode(&table(&Peel, &[(100, &inner[..]); 4]), 1000).is_ok());
    let error = decode(&table(&Peel, &[(100, &inner[..]); 5]), 1000).unwrap_err();
    assert!(error.to_string().contains("more than a block may"), "{error}");
}

#[test]
fn pixels_keep_their_layout_and_must_be_whole_rows() {
    let raster = Raster::new(9, 1, SampleDepth::One);
    for (len, is_valid) in [(4, true), (5, false)] {
        let bytes = vec![0; len];
        let mut stored = Vec::new();
        let parts = vec![StoredPart::plain(PartKind::Pixels, raster, &bytes)];
        PartTable { streams: Default::default(), parts, recipe: &[] }.write(&mut stored).unwrap();
        assert_eq!(
            Split::read_plain(&stored).ok().and_then(|split| split.parts[0].raster),
            raster.filter(|_| is_valid)
        );
    }
}
