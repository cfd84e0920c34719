//! The per-pixel stages. Each takes one row of quads.
//!
//! Until the colour matrix they work on *roots*: square roots of linear levels, in 13 bits.
//! Sixteen stops then fit a lane with room for sums, shot noise has the same size at every
//! level, a gain is still a multiplication, and one more multiplication leads back to linear.

pub(crate) mod colour;
pub(crate) mod defects;
pub(crate) mod demosaic;
pub(crate) mod denoise;
pub(crate) mod levels;
pub(crate) mod tone;

use crate::lanes::Lanes;

/// The root of the sensor's full scale.
pub(crate) const ROOT_WHITE: u16 = 8191;

/// A number in fixed point, saturating. Negative ones are in two's complement.
pub(crate) fn fixed(value: f32, fraction_bits: u32) -> u16 {
    (value * (1 << fraction_bits) as f32).round() as i16 as u16
}

/// Shuffle indices that pick one of eight 16-bit values.
#[inline(always)]
fn pick<V: Lanes>(index: V) -> V {
    index * V::splat(0x0202) + V::splat(0x0100)
}
