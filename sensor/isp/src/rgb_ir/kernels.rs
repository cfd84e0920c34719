//! The per-pixel stages. They work on linear levels of 13 bits, black level included, so that
//! four can be added in a signed lane and noise below black survives.

use super::{
    layout::{RgbIr, Tile},
    survey::Shares,
};
use crate::{
    fixed_point::fixed,
    input::Input,
    lanes::{Block, Lanes},
    reader::Finish,
    rows::{Plane, Window},
};

pub(super) const BITS: u8 = 13;
pub(crate) const WHITE: u16 = (1 << BITS) - 1;
/// Subtraction fades out over this many bits of levels below clipping.
pub(crate) const FADE_BITS: i32 = 9;
/// With less visible light than this, what subtraction leaves is mostly noise and error. Some
/// infrared is then left in, and the colours pale instead.
const LEAST_VISIBLE: f32 = 0.25;
const SHIFT: i32 = 16 - BITS as i32;

pub(super) fn black(input: &Input) -> u16 {
    (input.black / (1 << SHIFT) as f32).round() as u16
}

#[derive(Clone, Copy)]
pub(super) struct Narrowed;

impl Finish for Narrowed {
    #[inline(always)]
    fn apply<V: Lanes>(self, levels: V) -> V {
        levels >> SHIFT
    }
}

/// The numbers that one frame is converted with.
pub(crate) struct Mix {
    pub(crate) tile: Tile,
    pub(crate) monochrome: bool,
    pub(crate) mend_defects: bool,
    pub(crate) black: u16,
    pub(crate) fade_from: u16,
    /// The Q13 share of infrared to take from red, green and blue.
    pub(crate) subtracted: [u16; 3],
    /// The Q15 share of a pixel's fine detail that is put down to infrared.
    pub(crate) infrared_detail: u16,
    /// In Q13.
    pub(crate) gain: u16,
}

impl Mix {
    pub(super) fn new(input: &Input, rgb_ir: &RgbIr, shares: Shares) -> Self {
        let kept = shares.visible.max(LEAST_VISIBLE);
        let strength =
            if kept > shares.visible { (1.0 - kept) / (1.0 - shares.visible) } else { 1.0 };
        let brightness =
            if rgb_ir.monochrome { shares.mean.clamp(LEAST_VISIBLE, 1.0) } else { kept };
        Self {
            tile: Tile::new(rgb_ir.site),
            monochrome: rgb_ir.monochrome,
            mend_defects: rgb_ir.defect_correction,
            black: black(input),
            fade_from: (input.clipped_level() >> SHIFT).saturating_sub(1 << FADE_BITS),
            subtracted: rgb_ir.response.shares().map(|share| fixed(share * strength, 13)),
            infrared_detail: fixed((1.0 - kept) / 2.0, 15),
            gain: fixed(1.0 / brightness, 13),
        }
    }
}

type Offset = (isize, isize);
const DIAGONALS: [Offset; 4] = [(-1, -1), (1, -1), (-1, 1), (1, 1)];

#[inline(always)]
fn around(mosaic: Window<'_, 4>, site: usize, offsets: [Offset; 4], n: usize) -> [&[Block]; 4] {
    let [a, b, c, d] = offsets;
    [
        mosaic.pixels(site, a.0, a.1, n),
        mosaic.pixels(site, b.0, b.1, n),
        mosaic.pixels(site, c.0, c.1, n),
        mosaic.pixels(site, d.0, d.1, n),
    ]
}

#[inline(always)]
fn sum<V: Lanes>([a, b, c, d]: &[&[Block]; 4], i: usize) -> V {
    V::load(&a[i]) + V::load(&b[i]) + V::load(&c[i]) + V::load(&d[i])
}

const fn cross(reach: isize) -> [Offset; 4] {
    [(-reach, 0), (reach, 0), (0, -reach), (0, reach)]
}

/// The two pixels along one axis, each twice.
const fn pair(dx: isize, dy: isize) -> [Offset; 4] {
    [(-dx, -dy), (dx, dy), (-dx, -dy), (dx, dy)]
}

/// Takes the infrared out of red, green and blue.
///
/// A clipped pixel stays as it is while the infrared beside it goes on rising, so subtraction
/// would turn the sun black. Near clipping, a quad therefore fades to no less than it was.
#[inline(always)]
pub(super) fn subtract<V: Lanes>(mix: &Mix, mosaic: Window<4>, visible: &mut [Plane; 4]) {
    let Tile { infrared, red, green, blue } = mix.tile;
    let n = visible[infrared].blocks();
    // The infrared site is free until it is filled with green.
    let (quad, fades) =
        (around(mosaic, 0, [(0, 0), (1, 0), (0, 1), (1, 1)], n), visible[infrared].write(n));
    for i in 0..n {
        let upper = V::load(&quad[0][i]).max(V::load(&quad[1][i]));
        let peak = upper.max(V::load(&quad[2][i])).max(V::load(&quad[3][i]));
        let over = peak.excess_over(V::splat(mix.fade_from));
        fades[i] = (over.min(V::splat((1 << FADE_BITS) - 1)) << (15 - FADE_BITS)).block();
    }
    let [from_red, from_green, from_blue] = mix.subtracted;
    subtract_at::<V>(mix, mosaic, red, from_red, [pair(1, 0), pair(2, 0)], visible);
    subtract_at::<V>(mix, mosaic, green, from_green, [DIAGONALS, cross(2)], visible);
    subtract_at::<V>(mix, mosaic, blue, from_blue, [pair(0, 1), pair(0, 2)], visible);
}

/// The mean of the nearest infrared pixels is too smooth, and would leave coloured fringes. The
/// detail that it lacks is taken from the pixel itself, against those of its own colour.
#[inline(always)]
fn subtract_at<V: Lanes>(
    mix: &Mix,
    mosaic: Window<4>,
    site: usize,
    share: u16,
    [infrared, alike]: [[Offset; 4]; 2],
    visible: &mut [Plane; 4],
) {
    let [fades, out] = visible.get_disjoint_mut([mix.tile.infrared, site]).expect("sites differ");
    let n = out.blocks();
    let (infrared, alike) = (around(mosaic, site, infrared, n), around(mosaic, site, alike, n));
    let (centre, fades, levels) = (mosaic.pixels(site, 0, 0, n), fades.read(n), out.write(n));
    let (black, zero, white) = (V::splat(mix.black), V::splat(0), V::splat(WHITE));
    for i in 0..n {
        let level = V::load(&centre[i]);
        let smooth = (sum::<V>(&infrared, i) - (black << 2)).mul_q15(V::splat(share));
        let detail = (level - (sum::<V>(&alike, i) >> 2)).mul_q15(V::splat(mix.infrared_detail));
        let left = (level - black - smooth - detail).limit(white);
        let scaled =
            (left << 2).mul_q15(V::splat(mix.gain)).saturating_add(black).clamp(zero, white);
        let fade = V::load(&fades[i]);
        // White balance will amplify red and blue, so they rise later.
        let fade = if site == mix.tile.green { fade } else { fade.mul_q15(fade) };
        levels[i] = scaled.towards(scaled.max(level), fade).block();
    }
    out.extend_edges();
}

/// Green for the infrared site: the mean of the four around it, and the detail that they miss,
/// from red down the columns and from blue along the rows.
#[inline(always)]
pub(super) fn fill_green<V: Lanes>(tile: Tile, visible: Window<4>, green: &mut Plane) {
    let (site, n) = (tile.infrared, green.blocks());
    let (greens, touching) =
        (around(visible, site, DIAGONALS, n), around(visible, site, cross(1), n));
    let reds = around(visible, site, [(-1, -2), (1, -2), (-1, 2), (1, 2)], n);
    let blues = around(visible, site, [(-2, -1), (2, -1), (-2, 1), (2, 1)], n);
    for (i, green) in green.write(n).iter_mut().enumerate() {
        let detail = sum::<V>(&touching, i) - sum::<V>(&reds, i).mean(sum::<V>(&blues, i));
        let level = sum::<V>(&greens, i).saturating_add(detail).mul_q15(V::splat(1 << 13));
        *green = level.clamp(V::splat(0), V::splat(WHITE)).block();
    }
}

/// Brightness from all four kinds of pixel. Weights of 1, 2, 1 each way count the four alike
/// wherever they are centred, so no colour of light leaves a pattern. The pixel's own detail
/// takes back some of the blur, but not so much as to put a dark ring around a lamp.
#[inline(always)]
pub(super) fn blend<V: Lanes>(mix: &Mix, mosaic: Window<4>, grey: &mut [Plane; 4]) {
    let (black, zero, white) = (V::splat(mix.black), V::splat(0), V::splat(WHITE));
    for (site, plane) in grey.iter_mut().enumerate() {
        let n = plane.blocks();
        let (centre, out) = (mosaic.pixels(site, 0, 0, n), plane.write(n));
        let (corners, touching) =
            (around(mosaic, site, DIAGONALS, n), around(mosaic, site, cross(1), n));
        let alike = around(mosaic, site, cross(2), n);
        for i in 0..n {
            let own = V::load(&centre[i]) << 2;
            let smooth = own.mean(sum(&corners, i)).mean(sum(&touching, i)) - (black << 2);
            let detail = (own - sum(&alike, i)).shr_signed(2).limit(smooth.max(zero) >> 2);
            let level = smooth.saturating_add(detail).mul_q15(V::splat(mix.gain));
            out[i] = level.saturating_add(black).clamp(zero, white).block();
        }
    }
}
