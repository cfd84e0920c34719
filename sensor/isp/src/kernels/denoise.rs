//! Temporal and spatial denoise, and sharpening. All thresholds follow the measured noise.

use super::pick;
use crate::{
    fixed_point::ROOT_WHITE,
    lanes::{Block, Lanes},
    noise::{FIRST_OCTAVE, NoiseProfile},
    rows::{Plane, Window},
};

/// Gives each quad its row of the noise profile, as shuffle indices, and its noise.
#[inline(always)]
pub(crate) fn expect_noise<V: Lanes>(
    profile: &NoiseProfile,
    [a, b, c, d]: &[Plane; 4],
    octaves: &mut Plane,
    noise: &mut Plane,
) {
    let n = noise.blocks();
    let (a, b, c, d) = (a.read(n), b.read(n), c.read(n), d.read(n));
    let (octaves, noise, sigmas) = (octaves.write(n), noise.write(n), V::load_twice(profile));
    for i in 0..n {
        let sum = V::load(&a[i]) + V::load(&b[i]) + V::load(&c[i]) + V::load(&d[i]);
        let octave = (sum | V::splat(1)).rough_log2() >> 11;
        let octave = pick(octave.excess_over(V::splat(FIRST_OCTAVE + 2)));
        octaves[i] = octave.block();
        noise[i] = sigmas.shuffle(octave).block();
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Temporal {
    /// The Q15 share of the history that a still pixel keeps.
    pub(crate) memory: u16,
    /// For each octave, `memory` over the threshold of motion, which is 1.5 times the noise.
    pub(crate) forgetting: [u16; 8],
}

/// Blends each quad with its history unless it changed by more than noise explains, and lowers
/// `noise` to what is left. Change is judged over three quads, where noise largely cancels:
/// an object with no more contrast than the noise already clears the history entirely.
#[inline(always)]
pub(crate) fn blend_with_history<V: Lanes>(
    temporal: Temporal,
    sites: &mut [Plane; 4],
    history: &mut [[Block; 4]],
    [octaves, drift, unrest]: &mut [Plane; 3],
    noise: &mut Plane,
) {
    let n = noise.blocks();
    let [a, b, c, d] = sites;
    let (sites, history) = ([a.write(n), b.write(n), c.write(n), d.write(n)], &mut history[..n]);
    let (drifts, unrests) = (drift.write(n), unrest.write(n));
    for i in 0..n {
        let (mut signed, mut absolute) = (V::splat(0), V::splat(0));
        for (site, past) in sites.iter().zip(&history[i]) {
            let change = V::load(&site[i]) - V::load(past);
            signed = signed + change;
            absolute = absolute + change.abs();
        }
        drifts[i] = signed.shr_signed(2).block();
        unrests[i] = (absolute >> 2).block();
    }
    drift.extend_edges();

    let (left, middle, right) = (drift.read_from(-1, n), drift.read(n), drift.read_from(1, n));
    let (octaves, noise) = (octaves.read(n), noise.write(n));
    let (memory, forgetting) = (V::splat(temporal.memory), V::load_twice(&temporal.forgetting));
    let mut sites = sites;
    for i in 0..n {
        let drift = (V::load(&left[i]) + V::load(&middle[i]) + V::load(&right[i])).abs();
        let sigma = V::load(&noise[i]);
        let (threshold, change) = (sigma + (sigma >> 1), drift.max(V::load(&unrests[i])));
        let motion = change.excess_over(threshold).min(threshold);
        let kept = memory - motion * forgetting.shuffle(V::load(&octaves[i]));
        for (site, past) in sites.iter_mut().zip(&mut history[i]) {
            let blended = V::load(&site[i]).towards(V::load(past), kept).block();
            (site[i], *past) = (blended, blended);
        }
        noise[i] =
            (sigma - sigma.mul_q15(kept.mul_q15(kept).mul_q15(V::splat(NOISE_REMOVED)))).block();
    }
}

/// Times the square of the share kept, this is close to the share of noise that goes. Q15.
pub(crate) const NOISE_REMOVED: u16 = 26214;

/// Pulls colour differences towards their neighbours, by at most `strength` (Q12) times the noise.
#[inline(always)]
pub(crate) fn smooth_colour<V: Lanes>(
    strength: u16,
    differences: Window<2>,
    noise: &Plane,
    smoothed: &mut [Plane; 2],
) {
    let n = noise.blocks();
    let noise = noise.read(n);
    for (index, plane) in smoothed.iter_mut().enumerate() {
        let mut around = [[noise; 3]; 3];
        for (dy, row) in (-1..).zip(&mut around) {
            *row = [
                differences.quads(index, -1, dy, n),
                differences.quads(index, 0, dy, n),
                differences.quads(index, 1, dy, n),
            ];
        }
        let out = plane.write(n);
        for i in 0..n {
            let reach = (V::load(&noise[i]) << 3).mul_q15(V::splat(strength));
            let value = V::load(&around[1][1][i]);
            out[i] = (value + (blur::<V>(&around, i) - value).limit(reach)).block();
        }
        plane.extend_edges();
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Detail {
    /// The Q15 share of noise-sized detail to remove.
    pub(crate) smoothing: u16,
    /// The Q14 share of larger detail to add again.
    pub(crate) sharpening: u16,
}

/// Smooths and sharpens green at one site. Red and blue are differences from it, so this
/// changes brightness and leaves colour alone.
#[inline(always)]
pub(crate) fn shape_detail<V: Lanes>(
    detail: Detail,
    site: usize,
    greens: Window<4>,
    noise: &Plane,
    shaped: &mut Plane,
) {
    let n = noise.blocks();
    let (noise, out) = (noise.read(n), shaped.write(n));
    let mut around = [[noise; 3]; 3];
    for (dy, row) in (-1..).zip(&mut around) {
        *row = [
            greens.pixels(site, -1, dy, n),
            greens.pixels(site, 0, dy, n),
            greens.pixels(site, 1, dy, n),
        ];
    }
    for i in 0..n {
        let green = V::load(&around[1][1][i]);
        let fine = green - blur::<V>(&around, i);
        let grain = fine.limit(V::load(&noise[i]) << 1);
        // Overshoot is held to a sixteenth, so that hard edges get no outline.
        let edge = ((fine - grain) << 1).mul_q15(V::splat(detail.sharpening)).limit(green >> 4);
        let green = green - grain.mul_q15(V::splat(detail.smoothing)) + edge;
        out[i] = green.min(V::splat(ROOT_WHITE)).block();
    }
}

/// A three-by-three binomial filter.
#[inline(always)]
fn blur<V: Lanes>([above, level, below]: &[[&[Block]; 3]; 3], i: usize) -> V {
    blur_row::<V>(above, i).mean(blur_row(below, i)).mean(blur_row(level, i))
}

#[inline(always)]
fn blur_row<V: Lanes>([left, middle, right]: &[&[Block]; 3], i: usize) -> V {
    V::load(&left[i]).mean(V::load(&right[i])).mean(V::load(&middle[i]))
}
