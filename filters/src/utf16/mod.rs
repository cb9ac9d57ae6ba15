//! Rewrites UTF-16 as UTF-8. `docs/format/utf16.md` specifies the output.

#[cfg(test)]
mod tests;

use filterchain_core::wire::take_byte;
use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, memory,
};
use filterchain_profile::{ByteOrder, Profile, Utf16Layout};

const BIG_ENDIAN: u8 = 1;
const HAS_MARK: u8 = 2;
const HAS_HEAD: u8 = 4;
const HAS_TAIL: u8 = 8;

const ORDER: ChoiceOption<Option<ByteOrder>, 3> = ChoiceOption::new(
    "order",
    &["auto", "le", "be"],
    [None, Some(ByteOrder::Little), Some(ByteOrder::Big)],
    "byte order; auto finds it, and declines what is not UTF-16",
);

const SPEC: StageSpec = StageSpec::new("utf16", 1, Family::Filter, "rewrites UTF-16 text as UTF-8, exactly")
    .with_options(&[ORDER.spec()])
    .declining();

/// Rewrites UTF-16 as UTF-8, so that the stages after it see ordinary text. Lone surrogates and units cut by
/// the block's ends come back exactly.
#[derive(Clone, Copy, Debug, Default)]
pub struct Utf16;

impl Stage for Utf16 {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let layout = match ORDER.get(context.options) {
            Some(order) => Utf16Layout::in_order(input, order),
            None => Profile::of(input).utf16().map(|(layout, _)| layout),
        };
        let Some(Utf16Layout { order, head_len }) = layout else {
            return Ok(Outcome::Declined);
        };
        let (head, body) = input.split_at(head_len);
        let (pairs, tail) = body.as_chunks();
        let mut units = pairs.iter().map(|&pair| order.unit(pair)).peekable();
        let flags = [
            (order == ByteOrder::Big, BIG_ENDIAN),
            (units.next_if_eq(&order.unit(order.mark())).is_some(), HAS_MARK),
            (!head.is_empty(), HAS_HEAD),
            (!tail.is_empty(), HAS_TAIL),
        ];
        memory::reserve(output, 3 * pairs.len() + 3)?;
        output.push(flags.iter().map(|&(set, flag)| if set { flag } else { 0 }).sum());
        output.extend(head.iter().chain(tail));
        for decoded in char::decode_utf16(units) {
            match decoded.map_err(|lone| lone.unpaired_surrogate()) {
                Ok(character) if character.is_ascii() => output.push(character as u8),
                Ok(character) => output.extend(character.encode_utf8(&mut [0; 4]).bytes()),
                Err(unit) => {
                    output.extend([0xed, 0x80 | (unit >> 6 & 0x3f) as u8, 0x80 | (unit & 0x3f) as u8])
                }
            }
        }
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let flags = take_byte(&mut input)?;
        if flags >= 2 * HAS_TAIL {
            return Err(StageError::needs_newer(format!("utf16 flags {flags:#04x}")));
        }
        let order = if flags & BIG_ENDIAN == 0 { ByteOrder::Little } else { ByteOrder::Big };
        let mut half_unit = |flag| (flags & flag != 0).then(|| take_byte(&mut input)).transpose();
        let (head, tail) = (half_unit(HAS_HEAD)?, half_unit(HAS_TAIL)?);
        let mark = (flags & HAS_MARK != 0).then(|| order.mark());

        // Each first byte of a sequence gives one unit, and two if the sequence has four bytes.
        let units: u64 =
            input.iter().map(|&byte| u64::from(byte & 0xc0 != 0x80) + u64::from(byte >= 0xf0)).sum();
        let edges = head.iter().chain(&tail).chain(mark.iter().flatten()).count();
        memory::reserve(output, context.check_len(2 * units + edges as u64)?)?;

        output.extend(head);
        output.extend(mark.iter().flatten());
        while !input.is_empty() {
            let point =
                take_code_point(&mut input).ok_or_else(|| StageError::corrupt("the text is not UTF-8"))?;
            if let Some(above) = point.checked_sub(0x1_0000) {
                output.extend(order.pair(0xd800 | (above >> 10) as u16));
                output.extend(order.pair(0xdc00 | (above & 0x3ff) as u16));
            } else {
                output.extend(order.pair(point as u16));
            }
        }
        output.extend(tail);
        Ok(())
    }
}

/// Reads one UTF-8 sequence, allowing surrogates.
#[inline]
fn take_code_point(input: &mut &[u8]) -> Option<u32> {
    let first = *input.split_off_first()?;
    let (more, least) = match first {
        0x00..=0x7f => return Some(first.into()),
        0xc0..=0xdf => (1, 0x80),
        0xe0..=0xef => (2, 0x800),
        0xf0..=0xf7 => (3, 0x1_0000),
        _ => return None,
    };
    let point =
        input.split_off(..more)?.iter().try_fold(u32::from(first & 0x3f >> more), |point, &byte| {
            (byte & 0xc0 == 0x80).then_some(point << 6 | u32::from(byte & 0x3f))
        })?;
    (least..=0x10_ffff).contains(&point).then_some(point)
}
