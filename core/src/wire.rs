//! Byte-level fields that the container and the stages share. Readers take `&mut &[u8]` and advance it.

use crate::StageError;

/// Appends `value` as a varint: seven bits a byte, low bits first, the top bit set on all but the last.
#[inline]
pub fn put_varint(output: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        output.push(value as u8 | 0x80);
        value >>= 7;
    }
    output.push(value as u8);
}

/// Reads a varint, refusing one that is cut short or does not fit 64 bits.
#[inline]
pub fn take_varint(input: &mut &[u8]) -> Result<u64, StageError> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = take_byte(input)?;
        if shift == 63 && byte > 1 {
            break;
        }
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(StageError::corrupt("a number does not fit 64 bits"))
}

/// Reads one byte.
#[inline]
pub fn take_byte(input: &mut &[u8]) -> Result<u8, StageError> {
    take_array(input).map(|[byte]| byte)
}

/// Reads `N` bytes, for `from_le_bytes`.
#[inline]
pub fn take_array<const N: usize>(input: &mut &[u8]) -> Result<[u8; N], StageError> {
    let (head, rest) = input.split_first_chunk().ok_or_else(cut_short)?;
    *input = rest;
    Ok(*head)
}

/// Reads `len` bytes.
#[inline]
pub fn take_bytes<'a>(input: &mut &'a [u8], len: u64) -> Result<&'a [u8], StageError> {
    let split = usize::try_from(len).ok().and_then(|len| input.split_at_checked(len));
    let (head, rest) = split.ok_or_else(cut_short)?;
    *input = rest;
    Ok(head)
}

#[cold]
fn cut_short() -> StageError {
    StageError::corrupt("the data ends early")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn varints_round_trip_at_every_width() {
        for value in (0..64).flat_map(|bit| [(1u64 << bit) - 1, 1 << bit]).chain([u64::MAX]) {
            let mut bytes = Vec::new();
            put_varint(&mut bytes, value);
            let mut input = &bytes[..];
            assert_eq!(take_varint(&mut input).unwrap(), value);
            assert!(input.is_empty());
            assert!(take_varint(&mut &bytes[..bytes.len() - 1]).is_err());
        }
        assert!(take_varint(&mut &[0xff; 10][..]).is_err());
    }
}
