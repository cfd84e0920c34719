//! Black level, white balance and lens shading.

use crate::{fixed_point::ROOT_WHITE, input::Input, lanes::Lanes, reader::Finish, rows::Plane};

/// From linear levels to roots.
#[derive(Clone, Copy)]
pub(crate) struct Roots {
    black: u16,
    scale: f32,
}

impl Roots {
    pub(crate) fn new(input: &Input) -> Self {
        Self { black: input.black.round() as u16, scale: input.root_scale() }
    }
}

impl Finish for Roots {
    #[inline(always)]
    fn apply<V: Lanes>(self, levels: V) -> V {
        levels.excess_over(V::splat(self.black)).root(self.scale)
    }
}

/// Applies Q13 gains of at least one. Every channel is cut at the same white, which keeps
/// clipped highlights neutral.
#[inline(always)]
fn amplify<V: Lanes>(roots: V, gain: V) -> V {
    (roots << 3).mul_high(gain).min_unsigned(V::splat(ROOT_WHITE))
}

#[inline(always)]
pub(crate) fn balance<V: Lanes>(gain: u16, site: &mut Plane) {
    for block in site.write(site.blocks()) {
        *block = amplify(V::load(block), V::splat(gain)).block();
    }
}

/// The gains lie a Q15 share of the way from `upper` to `lower`.
#[inline(always)]
pub(crate) fn unshade<V: Lanes>(upper: &Plane, lower: &Plane, share: u16, site: &mut Plane) {
    let n = site.blocks();
    let (upper, lower, site) = (upper.read(n), lower.read(n), site.write(n));
    for i in 0..n {
        let gain = V::load(&upper[i]).towards(V::load(&lower[i]), V::splat(share));
        site[i] = amplify(V::load(&site[i]), gain).block();
    }
}
