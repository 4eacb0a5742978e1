/// A `long double`: an IEEE 754 binary128 number, which Rust has no stable type for.
///
/// It carries the bits unchanged, and compares by them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LongDouble(u128);

const FRACTION_BITS: u32 = 112;
const BIAS: i32 = 16383;
const MAX_EXPONENT: u128 = 0x7fff;
/// How many more bits of fraction there are than in an `f64`.
const EXTRA_BITS: u32 = FRACTION_BITS - 52;

impl LongDouble {
    /// The number with these bits.
    pub const fn from_bits(bits: u128) -> Self {
        Self(bits)
    }

    /// The bits of the number.
    pub const fn to_bits(self) -> u128 {
        self.0
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        let fraction = self.0 & ((1 << FRACTION_BITS) - 1);
        let exponent = (self.0 >> FRACTION_BITS) & MAX_EXPONENT;
        let magnitude = match exponent as i32 - BIAS {
            _ if exponent == MAX_EXPONENT && fraction != 0 => f64::NAN,
            1024.. => f64::INFINITY,
            ..-1075 => 0.0,
            power => {
                let dropped = EXTRA_BITS + (-1022 - power).max(0).cast_unsigned();
                let significand = fraction | 1 << FRACTION_BITS;
                let odd = (significand >> dropped) & 1;
                let rounded = (significand + (1 << (dropped - 1)) - 1 + odd) >> dropped;
                // The leading bit of `rounded` adds the last 1 to the exponent.
                let exponent = u64::from((power + 1022).max(0).cast_unsigned());
                f64::from_bits((exponent << 52) + rounded as u64)
            }
        };
        if self.0 >> 127 == 0 { magnitude } else { -magnitude }
    }
}

impl From<f64> for LongDouble {
    fn from(value: f64) -> Self {
        let bits = u128::from(value.to_bits());
        let fraction = bits & ((1 << 52) - 1);
        let (exponent, fraction) = match (bits >> 52) & 0x7ff {
            0 if fraction == 0 => (0, 0),
            0 => {
                let top = fraction.ilog2();
                let exponent = (BIAS - 1074) as u128 + u128::from(top);
                (exponent, (fraction ^ 1 << top) << (FRACTION_BITS - top))
            }
            0x7ff => (MAX_EXPONENT, fraction << EXTRA_BITS),
            exponent => (exponent + (BIAS - 1023) as u128, fraction << EXTRA_BITS),
        };
        Self((bits >> 63) << 127 | exponent << FRACTION_BITS | fraction)
    }
}
