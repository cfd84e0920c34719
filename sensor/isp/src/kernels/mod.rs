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

/// Shuffle indices that pick one of eight 16-bit values.
#[inline(always)]
fn pick<V: Lanes>(index: V) -> V {
    index * V::splat(0x0202) + V::splat(0x0100)
}
