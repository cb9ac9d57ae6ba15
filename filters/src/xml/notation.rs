//! How a field's integers are spelled: as decimals, or as the binary fractions that programs print at length.

pub const MAX_DIGITS: u8 = 18;

/// A float is held as a multiple of 2 to minus this power, with at most `PRECISION` significant bits.
pub const FLOAT_POINT: u32 = 40;
const PRECISION: u32 = 24;
/// A double has this many bits more.
const DOUBLE_EXTRA_BITS: u32 = 29;
const MAX_FLOAT_BITS: u32 = 59;
const MAX_FLOAT_DECIMALS: u8 = 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Notation {
    /// The fewest digits before the point.
    pub width: u8,
    /// How many of the integer's digits lie after the point. For a float, how far the point moves left.
    pub scale: u8,
    /// The fewest digits after the point.
    pub decimals: u8,
    /// 0 for a decimal. For a float, [`Self::SINGLE`], [`Self::DOUBLE`] or a count of significant digits.
    pub float: u8,
}

impl Notation {
    /// The most bytes that [`Self::print`] adds.
    pub const MAX_LEN: usize = 2 * MAX_DIGITS as usize + MAX_FLOAT_DECIMALS as usize + 2;
    /// The fewest digits that tell the number from every other `f32`, or from every other `f64`.
    pub const SINGLE: u8 = 1;
    pub const DOUBLE: u8 = 2;
    pub const MAX_FLOAT_DIGITS: u8 = 17;

    pub fn is_float(self) -> bool {
        self.float != 0
    }

    #[inline]
    pub fn print(self, value: i64, output: &mut Vec<u8>) {
        const UNITS: usize = Notation::MAX_LEN;
        let size = value.unsigned_abs();
        let (mut rest, places) = if self.is_float() { self.to_decimal(size) } else { (size, 0) };
        let mut digits = [b'0'; UNITS + MAX_DIGITS as usize];
        let (mut start, mut end, point) = (UNITS, UNITS, UNITS - usize::from(self.scale + places));
        while rest > 0 {
            start -= 1;
            digits[start] += (rest % 10) as u8;
            rest /= 10;
        }
        while end > point && digits[end - 1] == b'0' {
            end -= 1;
        }
        end = end.max(point + usize::from(self.decimals));
        if value < 0 {
            output.push(b'-');
        }
        output.extend_from_slice(&digits[start.min(point - usize::from(self.width))..point]);
        if end > point {
            output.push(b'.');
            output.extend_from_slice(&digits[point..end]);
        }
    }

    /// The digits of a float, and how many of them lie after the point.
    fn to_decimal(self, size: u64) -> (u64, u8) {
        let spacing = 1u128 << spare_bits(size);
        let enough = 10u128.pow(u32::from(self.float) - 1);
        let (mut places, mut power) = (0, 1u128);
        loop {
            let exact = u128::from(size) * power;
            // A half goes to the even side.
            let digits = (exact + (1 << (FLOAT_POINT - 1)) - 1 + (exact >> FLOAT_POINT & 1)) >> FLOAT_POINT;
            let twice_error = 2 * exact.abs_diff(digits << FLOAT_POINT);
            let is_done = match self.float {
                Self::SINGLE => twice_error < spacing * power,
                Self::DOUBLE => twice_error << DOUBLE_EXTRA_BITS < spacing * power,
                _ => digits >= enough,
            };
            if is_done || places == MAX_FLOAT_DECIMALS {
                return (digits as u64, places);
            }
            (places, power) = (places + 1, 10 * power);
        }
    }

    /// Where `value`, or the float nearest to it, comes among the numbers of this notation.
    #[inline]
    pub fn rank(self, value: i64) -> i64 {
        if !self.is_float() {
            return value;
        }
        let (size, spare) = (value.abs(), spare_bits(value.unsigned_abs()));
        ((i64::from(spare) << (PRECISION - 1)) + ((size + (1 << spare >> 1)) >> spare)) * value.signum()
    }

    /// The number that has this rank. `None` for a float that is too large.
    #[inline]
    pub fn with_rank(self, rank: i64) -> Option<i64> {
        if !self.is_float() {
            return Some(rank);
        }
        let spare = ((rank.abs() >> (PRECISION - 1)) - 1).max(0);
        (spare <= i64::from(MAX_FLOAT_BITS - PRECISION))
            .then(|| ((rank.abs() - (spare << (PRECISION - 1))) << spare) * rank.signum())
    }
}

/// How many low bits of a float of this size are always zero.
pub fn spare_bits(size: u64) -> u32 {
    (u64::BITS - size.leading_zeros()).saturating_sub(PRECISION)
}
