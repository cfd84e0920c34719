//! Green along edges (after Hamilton and Adams), then red and blue as differences from green.

use crate::{
    fixed_point::ROOT_WHITE,
    lanes::{Block, Lanes},
    rows::{Plane, Window},
};

/// Added to colour differences, so that they can be averaged as unsigned numbers.
pub(crate) const DIFFERENCE_BIAS: u16 = 8192;

/// Gives green at every site, and red and blue less green at their own sites.
#[inline(always)]
pub(crate) fn find_green<V: Lanes>(
    mosaic: Window<4>,
    colour_sites: Option<[usize; 2]>,
    greens: &mut [Plane; 4],
    differences: &mut [Plane; 2],
) {
    let n = greens[0].blocks();
    for (site, green) in greens.iter_mut().enumerate() {
        match colour_sites {
            Some([red, _]) if site == red => {
                estimate::<V>(mosaic, site, green, &mut differences[0])
            }
            Some([_, blue]) if site == blue => {
                estimate::<V>(mosaic, site, green, &mut differences[1]);
            }
            _ => green.write(n).copy_from_slice(mosaic.pixels(site, 0, 0, n)),
        }
        green.extend_edges();
    }
    for plane in differences {
        if colour_sites.is_none() {
            plane.write(n).as_flattened_mut().fill(DIFFERENCE_BIAS);
        }
        plane.extend_edges();
    }
}

#[inline(always)]
fn estimate<V: Lanes>(mosaic: Window<4>, site: usize, green: &mut Plane, difference: &mut Plane) {
    let n = green.blocks();
    let (centre, greens, differences) =
        (mosaic.pixels(site, 0, 0, n), green.write(n), difference.write(n));
    let (row, column) = (line(mosaic, site, 1, 0, n), line(mosaic, site, 0, 1, n));
    for i in 0..n {
        let colour = V::load(&centre[i]);
        let (across, across_change) = along(colour, &row, i);
        let (down, down_change) = along(colour, &column, i);
        // Where neither direction is clearly smoother, their mean is sharper and less noisy.
        let both = (across + down).shr_signed(1);
        let green = down_change.if_greater(across_change + (across_change >> 1), across, both);
        let green = across_change.if_greater(down_change + (down_change >> 1), down, green);
        let green = green.clamp(V::splat(0), V::splat(ROOT_WHITE));
        greens[i] = green.block();
        differences[i] = (colour - green + V::splat(DIFFERENCE_BIAS)).block();
    }
}

/// The two pixels before a site and the two after it.
#[inline(always)]
fn line(mosaic: Window<'_, 4>, site: usize, dx: isize, dy: isize, n: usize) -> [&[Block]; 4] {
    [
        mosaic.pixels(site, -2 * dx, -2 * dy, n),
        mosaic.pixels(site, -dx, -dy, n),
        mosaic.pixels(site, dx, dy, n),
        mosaic.pixels(site, 2 * dx, 2 * dy, n),
    ]
}

/// Green as one direction suggests it, and how much the picture changes that way.
#[inline(always)]
fn along<V: Lanes>(colour: V, line: &[&[Block]; 4], i: usize) -> (V, V) {
    let (before, after) = (V::load(&line[1][i]), V::load(&line[2][i]));
    let bend = colour - V::load(&line[0][i]).mean(V::load(&line[3][i]));
    (before.mean(after) + bend.shr_signed(1), ((before - after).abs() >> 1) + bend.abs())
}

/// Gives red, green and blue at one site, as roots times four.
#[inline(always)]
pub(crate) fn fill_colours<V: Lanes>(
    site: usize,
    green: &Plane,
    differences: Window<2>,
    colour_sites: [usize; 2],
    [red_out, green_out, blue_out]: &mut [Plane; 3],
) {
    let n = green.blocks();
    let red = nearest(differences, 0, colour_sites[0], site, n);
    let blue = nearest(differences, 1, colour_sites[1], site, n);
    let (greens, red_out, green_out, blue_out) =
        (green.read(n), red_out.write(n), green_out.write(n), blue_out.write(n));
    for i in 0..n {
        let green = V::load(&greens[i]) << 2;
        red_out[i] = add_difference(green, &red, i).block();
        green_out[i] = green.block();
        blue_out[i] = add_difference(green, &blue, i).block();
    }
}

/// The four samples of a colour around a site. Those in line with the site appear twice.
#[inline(always)]
fn nearest(
    differences: Window<'_, 2>,
    plane: usize,
    sampled_at: usize,
    site: usize,
    n: usize,
) -> [&[Block]; 4] {
    let dx = (site % 2) as isize - (sampled_at % 2) as isize;
    let dy = (site / 2) as isize - (sampled_at / 2) as isize;
    [
        differences.quads(plane, 0, 0, n),
        differences.quads(plane, dx, 0, n),
        differences.quads(plane, 0, dy, n),
        differences.quads(plane, dx, dy, n),
    ]
}

#[inline(always)]
fn add_difference<V: Lanes>(green: V, [a, b, c, d]: &[&[Block]; 4], i: usize) -> V {
    let sum = V::load(&a[i]) + V::load(&b[i]) + V::load(&c[i]) + V::load(&d[i]);
    green.saturating_add(sum - V::splat(4 * DIFFERENCE_BIAS)).max(V::splat(0))
}
