//! Each pixel's gain, read from the tone grid by place and brightness.

use super::pick;
use crate::{
    lanes::Lanes,
    rows::Plane,
    tone::{Curve, ToneGrid},
};

/// The Q15 heights by which a parabola turns straight lines into a logarithm (in Q11) and into
/// an exponential.
pub(crate) const LOG_BOW: u16 = 710;
pub(crate) const EXP_BOW: u16 = 11243;

/// The curves of one row of quads, from the two rows of the grid around it.
#[inline(always)]
pub(crate) fn curves_of_row<V: Lanes>(grid: &ToneGrid, row: usize, curves: &mut Vec<Curve>) {
    let (upper, lower, share) = grid.around(row);
    curves.clear();
    for (upper, lower) in upper.iter().zip(lower) {
        curves.push(V::load(upper).towards(V::load(lower), V::splat(share)).block());
    }
}

/// Gives the Q10 gain for the roots of each pixel.
#[inline(always)]
pub(crate) fn find_gains<V: Lanes>(
    grid: &ToneGrid,
    curves: &[Curve],
    [red, green, blue]: &[Plane; 3],
    gains: &mut Plane,
) {
    let n = gains.blocks();
    let (red, green, blue, gains) = (red.read(n), green.read(n), blue.read(n), gains.write(n));
    let (floor, scale) = (V::splat(grid.floor), V::splat(grid.scale));
    // Three short loops overlap better in the processor than one long chain.
    for i in 0..n {
        // The strongest channel is the guide, so that vivid colours do not clip.
        let guide = V::load(&red[i]).max(V::load(&green[i])).max(V::load(&blue[i]));
        let above_floor = log2(guide | V::splat(1)).excess_over(floor);
        gains[i] = (above_floor << 2).mul_high(scale).block();
    }
    for (cell, sides) in gains.chunks_mut(grid.shares.len()).zip(curves.windows(2)) {
        let (left, right) = (halves::<V>(&sides[0]), halves::<V>(&sides[1]));
        for (block, share) in cell.iter_mut().zip(&grid.shares) {
            let position = V::load(block);
            let (segment, along) = (pick(position >> 12), (position << 4) >> 1);
            let left = left[0].shuffle(segment) + left[1].shuffle(segment).mul_q15(along);
            let right = right[0].shuffle(segment) + right[1].shuffle(segment).mul_q15(along);
            *block = left.towards(right, V::load(share)).block();
        }
    }
    for block in gains {
        *block = exp2(V::load(block)).block();
    }
}

#[inline(always)]
fn halves<V: Lanes>(curve: &Curve) -> [V; 2] {
    let halves = curve.as_chunks().0;
    [V::load_twice(&halves[0]), V::load_twice(&halves[1])]
}

/// The fraction of a Q11 number in Q15, and that times its distance from one.
#[inline(always)]
fn fraction_and_bow<V: Lanes>(number: V) -> (V, V) {
    let fraction = (number << 5) >> 1;
    (fraction, fraction.mul_q15(V::splat(32767) - fraction))
}

#[inline(always)]
fn log2<V: Lanes>(value: V) -> V {
    let rough = value.rough_log2();
    rough + fraction_and_bow(rough).1.mul_q15(V::splat(LOG_BOW))
}

/// 128 times two to a Q11 power below eight.
#[inline(always)]
fn exp2<V: Lanes>(power: V) -> V {
    let (fraction, bow) = fraction_and_bow(power);
    let mantissa = V::splat(0x8000) + fraction - bow.mul_q15(V::splat(EXP_BOW));
    let powers = V::load_twice(&[0x0201, 0x0804, 0x2010, 0x8040, 0, 0, 0, 0]);
    mantissa.mul_high(powers.shuffle((power >> 3) | V::splat(0x00FF)))
}
