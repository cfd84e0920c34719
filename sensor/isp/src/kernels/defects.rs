//! Hot and dead pixels.

use crate::{
    lanes::{Block, Lanes},
    rows::{Plane, Window},
};

/// A pixel is a defect if it stands far outside both the nearest four of its own colour and
/// the four that touch it. Light that came through a lens always reaches some of those.
#[inline(always)]
pub(crate) fn mend<V: Lanes>(mosaic: Window<4>, noise: &Plane, mended: &mut [Plane; 4]) {
    let n = noise.blocks();
    let noise = noise.read(n);
    for (site, plane) in mended.iter_mut().enumerate() {
        let (centre, out) = (mosaic.pixels(site, 0, 0, n), plane.write(n));
        let (alike, touching) = (cross(mosaic, site, 2, n), cross(mosaic, site, 1, n));
        for i in 0..n {
            let (value, sigma) = (V::load(&centre[i]), V::load(&noise[i]));
            let [alike_low, alike_high] = extremes::<V>(&alike, i);
            let [low, high] = extremes::<V>(&touching, i);
            let (low, high) = (low.min(alike_low), high.max(alike_high));
            let outside = (value - high - (high >> 3)).max(low - (low >> 2) - value);
            let mended = value.clamp(alike_low, alike_high);
            out[i] = outside.if_greater(sigma + sigma, mended, value).block();
        }
        plane.extend_edges();
    }
}

#[inline(always)]
fn cross(mosaic: Window<'_, 4>, site: usize, reach: isize, n: usize) -> [&[Block]; 4] {
    [
        mosaic.pixels(site, -reach, 0, n),
        mosaic.pixels(site, reach, 0, n),
        mosaic.pixels(site, 0, -reach, n),
        mosaic.pixels(site, 0, reach, n),
    ]
}

#[inline(always)]
fn extremes<V: Lanes>([a, b, c, d]: &[&[Block]; 4], i: usize) -> [V; 2] {
    let (a, b, c, d) = (V::load(&a[i]), V::load(&b[i]), V::load(&c[i]), V::load(&d[i]));
    [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))]
}
